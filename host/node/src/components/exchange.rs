//! `/stationer/components/1`: a component's bytes, from any peer that holds them.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use stationer_model::{Description, Digest, MAX_COMPONENT_BYTES};
use stationer_overlay::{PeerId, Protocol};

use super::inherit::{Handler, passed_on};
use crate::network::{Network, answer};
use crate::{Error, Node, Result};

const PART_BYTES: u32 = 1 << 20;
const PROBE_TIMEOUT: Duration = Duration::from_secs(3);
const PART_TIMEOUT: Duration = Duration::from_secs(20);
const DOWNLOAD_TIMEOUT: Duration = Duration::from_secs(300);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Request {
    /// Answered by the bytes, or by none if the peer lacks the component.
    Part { digest: Digest, offset: u64, length: u32 },
    /// Answered by what a super-peer passes on to its peers.
    Handlers,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Reply {
    Part(Option<ByteBuf>),
    Handlers(Vec<Handler>),
}

pub(crate) fn respond(node: &Node, request: &[u8]) -> Vec<u8> {
    answer(request, |request| match request {
        Request::Part { digest, offset, length } => {
            let files = &node.registry.files;
            let read = || files.read_part(digest, offset, length.min(PART_BYTES));
            Ok(Reply::Part(files.contains(digest).then(read).transpose()?.map(ByteBuf::from)))
        }
        Request::Handlers => Ok(Reply::Handlers(passed_on(node))),
    })
}

/// The bytes with the digest that `component` states, from here or else from a peer. They are
/// kept, so that this node can pass them on.
pub(crate) fn obtain(node: &Node, component: &Description) -> Result<Vec<u8>> {
    obtain_from(node, component, None)
}

/// As [`obtain`], but `source` is asked first, whether or not it is a member.
pub(super) fn obtain_from(
    node: &Node,
    component: &Description,
    source: Option<PeerId>,
) -> Result<Vec<u8>> {
    let files = &node.registry.files;
    let mut failures = Vec::new();
    match files.read(component.digest) {
        Ok(Some(bytes)) => return Ok(bytes),
        Ok(None) => {}
        Err(error) => failures.push(error.to_string()),
    }
    if let Some(network) = node.link.reach(node)?.filter(|_| component.size <= MAX_COMPONENT_BYTES)
    {
        let members = network.peers().into_iter().filter(|peer| Some(*peer) != source);
        let probes = source
            .into_iter()
            .chain(members)
            .map(|peer| (peer, Request::Part { digest: component.digest, offset: 0, length: 0 }));
        for (peer, held) in
            network.ask(Protocol::Components, probes, PROBE_TIMEOUT).wait::<Option<ByteBuf>>()
        {
            match held
                .and_then(|held| held.map(|_| download(&network, peer, component)).transpose())
            {
                Ok(Some(bytes)) => return Ok(files.put(bytes.as_slice()).map(|_| bytes)?),
                Ok(None) => {}
                Err(reason) => failures.push(format!("{peer}: {reason}")),
            }
        }
    }
    Err(Error::failed(match failures.is_empty() {
        true => format!("neither this node nor a peer holds the bytes of {component}"),
        false => format!("no intact copy of {component} could be had: {}", failures.join("; ")),
    }))
}

fn download(network: &Network, peer: PeerId, component: &Description) -> Result<Vec<u8>, String> {
    let (mut bytes, started) = (Vec::new(), Instant::now());
    while (bytes.len() as u64) < component.size {
        if started.elapsed() > DOWNLOAD_TIMEOUT {
            return Err("it is too slow".into());
        }
        let request = Request::Part {
            digest: component.digest,
            offset: bytes.len() as u64,
            length: PART_BYTES,
        };
        let part: Option<ByteBuf> =
            network.ask_one(peer, Protocol::Components, request, PART_TIMEOUT)?;
        match part.filter(|part| !part.is_empty()) {
            Some(part) => bytes.extend_from_slice(&part),
            None => break,
        }
    }
    match Digest::of(&bytes) {
        digest if digest == component.digest => Ok(bytes),
        digest => Err(format!(
            "its copy was altered, and has the digest {digest} instead of the signed one"
        )),
    }
}
