//! A user's call of an operation.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};
use stationer_flow::File;
use stationer_model::{Name, Options};

use super::binding::Errand;
use super::invocation::content_type;
use super::{Answered, Bag, Binding, Body, Invocation, Ticket, verify};
use crate::network::{PeerId, peer_id};
use crate::operation::{InputReader, OutputWriter};
use crate::services::{self, Circumstances, Host, Request, Task};
use crate::{Error, Io, Node, Operation, Result};

const MAX_OUTPUT_BYTES: u64 = 4 << 30;

/// How much of a failure's body is read, to be quoted.
const QUOTED_BYTES: u64 = 4096;

/// Calls an operation with the input, if there is one, and writes its output as it is.
#[derive(Debug, Serialize, Deserialize)]
pub struct Call {
    /// The operation.
    pub operation: Name,
    /// Its parameters.
    pub options: Options,
    /// The input's type; empty if that is not known.
    pub media_type: String,
    /// Where it may be done.
    pub binding: Binding,
    /// Whether a second node must give the same result.
    pub verify: bool,
    /// Further hosts that a service of this node's may fetch from. The call then stays here.
    pub hosts: Vec<Host>,
    /// Further collections that it may change, likewise. They are made if need be.
    pub collections: Vec<Name>,
}

/// The report of a [`Call`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Called {
    /// The node that did it.
    pub provider: PeerId,
    /// Whether that is this node.
    pub local: bool,
    /// The node that gave the same result, if one was asked.
    pub verified_by: Option<PeerId>,
    /// A service's status; 200 for a processor.
    pub status: u16,
    /// The output's type; empty if that is not known.
    pub media_type: String,
    /// The output's size in bytes.
    pub size: u64,
    /// Whether the output is text whose last line has no end.
    pub open_line: bool,
    /// A processor's files, which the output has one after another.
    pub files: Vec<File>,
    /// A processor's properties.
    pub properties: BTreeMap<String, Vec<String>>,
}

/// The answer to a [`Call`], with any status. Its files are erased when it is dropped.
pub struct Reply {
    /// All about it but its output.
    pub called: Called,
    answered: Answered,
    bag: Scratch,
}

struct Scratch(Bag);

impl Drop for Scratch {
    fn drop(&mut self) {
        self.0.clone().discard();
    }
}

impl Operation for Call {
    type Output = Called;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Called> {
        let operation = self.operation.clone();
        let reply = self.reply(node, io)?;
        if !(200..300).contains(&reply.called.status) {
            let mut start = Vec::new();
            reply.bag.0.stream(&reply.answered.body)?.take(QUOTED_BYTES).read_to_end(&mut start)?;
            let error = services::failed_with(&operation, reply.called.status, &start);
            return Err(if reply.called.local {
                error
            } else {
                error.during(reply.called.provider)
            });
        }
        reply.write_to(&mut OutputWriter(io))?;
        Ok(reply.called)
    }
}

impl Call {
    /// Makes the call, and leaves the output to be read from the reply.
    pub fn reply(self, node: &Node, io: &dyn Io) -> Result<Reply> {
        io.caller().check(node, Self::RULE, None)?;
        let Self { operation, options, media_type, binding, verify, hosts, collections } = self;
        let bag = Scratch(Bag::open(node, Ticket::new())?);
        let body = match io.next_input()? {
            Some(input) => {
                let file = bag.0.put(&input.file_name, &media_type, InputReader(io));
                Body::File(file.map_err(|error| error.during(&input.label))?)
            }
            None => Body::Empty,
        };
        let (ticket, headers) = (bag.0.ticket(), Vec::new());
        let invocation = Invocation { ticket, operation, options, headers, body };

        let (answered, verified_by) = if !hosts.is_empty() || !collections.is_empty() {
            if verify || binding.elsewhere {
                return Err(Error::invalid("only a call on this node can be given further grants"));
            }
            (as_task(node, io, &bag.0, &invocation, hosts, collections)?, None)
        } else if verify {
            let (answered, by) =
                verify::verified(node, io, &invocation, &binding, MAX_OUTPUT_BYTES)?;
            (answered, Some(by))
        } else {
            let circumstances = Circumstances::default();
            let errand = Errand::new(node, io, &invocation, &circumstances)?;
            (errand.alone(MAX_OUTPUT_BYTES).bind(&binding)?, None)
        };
        let media_type = answered.media_type().to_owned();
        let is_text = media_type.starts_with("text/") || media_type.contains("json");
        let is_open = |bytes: &[u8]| bytes.last().is_some_and(|last| *last != b'\n');
        let called = Called {
            provider: answered.provider,
            local: answered.provider == peer_id(node)?,
            verified_by,
            status: answered.status,
            media_type,
            size: answered.output().map(|part| part.size()).sum(),
            open_line: matches!(&answered.body, Body::Inline { bytes, .. } if is_text && is_open(bytes)),
            files: answered.files.clone(),
            properties: answered.properties.clone(),
        };
        Ok(Reply { called, answered, bag })
    }
}

fn as_task(
    node: &Node,
    io: &dyn Io,
    bag: &Bag,
    invocation: &Invocation,
    hosts: Vec<Host>,
    collections: Vec<Name>,
) -> Result<Answered> {
    invocation.check()?;
    let operation = invocation.operation.clone();
    let (input, within) = Default::default();
    let task = Task { operation, input, hosts, collections, within, public: false };
    let (headers, body) = (invocation.service_headers(), bag.bytes(&invocation.body)?);
    let (response, _) = task.run_from(node, io, Request { headers, body, ..task.request() })?;
    let body = bag.body(response.body, content_type(&response.headers))?;
    let (status, headers) = (response.status, response.headers);
    Ok(Answered { status, headers, body, ..Answered::empty(peer_id(node)?) })
}

impl Reply {
    /// The headers that are safe to show a browser the output under.
    pub fn headers(&self) -> Vec<(String, String)> {
        let mut headers = self.answered.headers.clone();
        if content_type(&headers).is_empty() && !self.called.media_type.is_empty() {
            headers.push(("content-type".into(), self.called.media_type.clone()));
        }
        headers.retain(|(name, _)| name.to_ascii_lowercase().starts_with("content-"));
        services::confine(&mut headers);
        headers
    }

    /// Writes the output.
    pub fn write_to(&self, sink: &mut dyn Write) -> Result<()> {
        for part in self.answered.output() {
            let mut source = io::BufReader::with_capacity(256 << 10, self.bag.0.stream(&part)?);
            io::copy(&mut source, sink)?;
        }
        Ok(())
    }
}
