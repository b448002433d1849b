//! Checking a definition, and starting a run of it.

use std::collections::BTreeMap;
use std::io::Read;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;
use stationer_flow::{File, Input, Outline, Part, Request, STORE, Values};

use super::exchange::as_file;
use super::life::{MAX_ACTIVE, follow, launch};
use super::report::{find, missing};
use super::shelf::Plan;
use super::{Run, RunId, UNKNOWN_TYPE, engine, keeps, providers};
use crate::calls::{Bag, Binding, Ticket};
use crate::documents::{Processor, TEXT};
use crate::network::{PeerId, peer_id};
use crate::operation::InputReader;
use crate::transfer::Stream;
use crate::{Error, Io, Node, Operation, Progress, Result};

/// The size of the largest definition that an engine is shown.
pub const MAX_DEFINITION_BYTES: usize = 1 << 20;
const CHUNK_BYTES: usize = 256 << 10;

/// Checks a definition, and that each of its operations has a provider.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Check {
    /// Its text.
    pub definition: String,
    /// Where its calls may go.
    #[serde(default)]
    pub binding: Binding,
}

/// The report of [`Check`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Checked {
    /// What people call it.
    pub name: String,
    /// What a run of it is given.
    pub inputs: Vec<Input>,
    /// What it may call, in the order of its lines.
    pub operations: Vec<Need>,
}

/// An operation that a definition may call.
#[derive(Debug, Serialize, Deserialize)]
pub struct Need {
    /// Its name.
    pub operation: String,
    /// The line that first calls it.
    pub line: u32,
    /// The nodes that would do it now, the best first.
    pub providers: Vec<PeerId>,
}

impl Operation for Check {
    type Output = Checked;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Checked> {
        let outline = outline(node, &self.definition)?;
        let operations = needs(node, &outline, &[], &self.binding)?;
        Ok(Checked { name: outline.name, inputs: outline.inputs, operations })
    }
}

/// Reads a definition, and asks no peer.
#[derive(Debug, Serialize, Deserialize)]
pub struct Describe(pub String);

impl Operation for Describe {
    type Output = Outline;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Outline> {
        outline(node, &self.0)
    }
}

pub(super) fn outline(node: &Node, definition: &str) -> Result<Outline> {
    if definition.len() > MAX_DEFINITION_BYTES {
        let limit = MAX_DEFINITION_BYTES >> 10;
        return Err(Error::invalid(format!(
            "the definition is larger than the limit of {limit} KiB"
        )));
    }
    engine::ask(node, &Request::Check { definition: definition.into() })
}

/// Fails unless each operation has a provider, and `store` one for each of `collections`.
pub(super) fn needs(
    node: &Node,
    outline: &Outline,
    collections: &[String],
    binding: &Binding,
) -> Result<Vec<Need>> {
    let mut operations: Vec<_> = outline.operations.iter().collect();
    operations.sort_by_key(|(_, line)| **line);
    let need = |(operation, &line): (&String, &u32)| {
        let at = format!("line {line}");
        let found = providers(node, operation, binding).map_err(|error| error.during(&at))?;
        let is_kept = |collection: &&String| found.iter().any(|it| keeps(it, collection));
        let lacking = match collections.iter().find(|it| operation == STORE && !is_kept(it)) {
            Some(collection) => format!("{STORE} for the collection {collection}"),
            None if found.is_empty() => operation.clone(),
            None => {
                let providers = found.iter().map(|provider| provider.peer).collect();
                return Ok(Need { operation: operation.clone(), line, providers });
            }
        };
        Err(Error::invalid(format!(
            "{at}: no node that the run may use offers {lacking}; \
             `stationer service browse` lists what peers offer"
        )))
    };
    operations.into_iter().map(need).collect()
}

/// Takes the input as a file for a run that starts within the hour.
#[derive(Debug, Serialize, Deserialize)]
pub struct Upload;

/// The report of [`Upload`], which [`Start`] takes as it is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Uploaded {
    /// Where the file is kept meanwhile.
    pub ticket: Ticket,
    /// The file.
    pub file: File,
}

impl Operation for Upload {
    type Output = Uploaded;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Uploaded> {
        let input = io.next_input()?.ok_or_else(|| Error::invalid("no file was given"))?;
        let (ticket, name) = (Ticket::new(), Some(input.file_name.as_str()));
        let name = name.filter(|name| !name.is_empty()).unwrap_or("input");
        let put = || {
            let stream = Stream::open(InputReader(io))?;
            let processor =
                Processor::find(node, TEXT, stream.raw_head(), name).unwrap_or_default();
            let media_type = processor.as_ref().map_or(UNKNOWN_TYPE, |it| &it.media_type);
            Bag::open(node, ticket)?.put(name, media_type, stream.into_raw())
        };
        Ok(Uploaded { ticket, file: put().map_err(|error| error.during(&input.label))? })
    }
}

/// Runs a workflow. An output that is one file is written, unless the run is detached.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Start {
    /// The text of its definition.
    pub definition: String,
    /// Its inputs that are no files.
    #[serde(default)]
    pub inputs: Values,
    /// Those that are. Each upload serves one run.
    #[serde(default)]
    pub files: BTreeMap<String, Uploaded>,
    /// Where its calls and parts may go.
    #[serde(default)]
    pub binding: Binding,
    /// Whether to delegate nothing, and pass every input and result through this node.
    #[serde(default)]
    pub central: bool,
    /// Whether to answer once the run is on disk, and not wait for its end.
    #[serde(default)]
    pub detach: bool,
}

impl Operation for Start {
    type Output = Run;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Run> {
        let ticket = Ticket::new();
        let added = self.add(node, io, ticket);
        for upload in self.files.values() {
            Bag::open(node, upload.ticket).into_iter().for_each(Bag::discard);
        }
        let id = added.map(|()| RunId::of(ticket))?;
        if self.detach {
            match node.link.serving() {
                Some(_) => launch(node, &id, MAX_ACTIVE)?,
                None => io.progress(Progress::Notice("the run begins when the node serves".into())),
            }
            return find(node, &id)?.ok_or_else(|| missing(&id));
        }
        let run = follow(node, io, &id)?;
        if let Some(file) = as_file(&run.output) {
            let bag = Bag::open(node, ticket)?;
            let (mut content, mut chunk) = (bag.read(&file)?, vec![0; CHUNK_BYTES]);
            bag.discard();
            while let length @ 1.. = content.read(&mut chunk)? {
                io.write(&chunk[..length])?;
            }
        }
        Ok(run)
    }
}

impl Start {
    fn add(&self, node: &Node, io: &dyn Io, ticket: Ticket) -> Result<()> {
        let outline = outline(node, &self.definition)?;
        let (mut inputs, holder) = (self.inputs.clone(), peer_id(node)?.to_string());
        if !File::all_in(&json!(inputs)).is_empty() {
            return Err(Error::invalid("a file must be uploaded, and given among `files`"));
        }
        let mut files = Vec::new();
        for (name, upload) in &self.files {
            let file = File { holder: holder.clone(), ..upload.file.clone() };
            if inputs.insert(name.clone(), json!(file)).is_some() {
                return Err(Error::invalid(format!("the input {name} is given twice")));
            }
            files.push(file);
        }
        let whole: Part =
            engine::ask(node, &Request::Pack { definition: self.definition.clone(), inputs })?;
        needs(node, &outline, &whole.collections, &self.binding)?;
        let plan = Plan {
            ticket,
            name: outline.name,
            user: io.user(),
            started: Timestamp::now(),
            whole,
            files,
            binding: self.binding.clone(),
            central: self.central,
            deposit: None,
        };
        node.runs.shelf.add(&plan, |file| {
            for upload in self.files.values().filter(|upload| upload.file.digest == file.digest) {
                let bag = Bag::open(node, upload.ticket)?;
                if bag.has(file) {
                    return bag.read(file);
                }
            }
            Err(Error::not_found("its upload has been used, or has expired"))
        })
    }
}
