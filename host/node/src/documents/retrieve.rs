//! A record's file, from this node or from the peer that has the record.

use std::time::Duration;

use serde_bytes::ByteBuf;
use stationer_model::{Attachment, Digest, Hasher, Record, RecordId};
use stationer_overlay::{PeerId, Protocol};

use crate::error::listed;
use crate::search::Request;
use crate::{Error, Io, Node, Result};

const PART_BYTES: u32 = 1 << 20;
const PART_TIMEOUT: Duration = Duration::from_secs(30);

/// The file called `name`, or else the first.
pub(crate) fn choose_file<'a>(record: &'a Record, name: Option<&str>) -> Result<&'a Attachment> {
    record.files.iter().find(|file| name.is_none_or(|name| file.name == name)).ok_or_else(|| {
        Error::not_found(match (name, listed(record.files.iter().map(|file| &file.name))) {
            (Some(name), names) if !names.is_empty() => {
                format!("the record has no file called {name}; it has {names}")
            }
            _ => "the record has no files; `stationer attach` adds one".into(),
        })
    })
}

/// Streams a file to the output. Its digest can be checked only at the end, so an error there
/// means that what was written is not to be used.
pub(crate) fn write_file(
    node: &Node,
    io: &dyn Io,
    holder: Option<PeerId>,
    id: RecordId,
    file: &Attachment,
) -> Result<()> {
    let remote = holder.zip(node.link.present());
    let (mut hasher, mut offset) = (Hasher::default(), 0);
    while offset < file.size {
        let part = match &remote {
            None => node.library.files.read_part(file.digest, offset, PART_BYTES)?,
            Some((peer, network)) => {
                let request = Request::File { record: id, digest: file.digest, offset };
                let part =
                    network.ask_one::<ByteBuf>(*peer, Protocol::Search, request, PART_TIMEOUT);
                part.map_err(|reason| {
                    Error::failed(format!("{} did not arrive from {peer}: {reason}", file.name))
                })?
                .into_vec()
            }
        };
        if part.is_empty() {
            break;
        }
        hasher.update(&part);
        offset += part.len() as u64;
        io.write(&part)?;
    }
    if hasher.finish() != file.digest {
        return Err(Error::failed(format!(
            "{} is damaged: its bytes do not have the digest {}; importing it again mends it",
            file.name, file.digest
        )));
    }
    Ok(())
}

/// A part of a file for a peer, if a public record has that file. A digest alone opens nothing.
pub(crate) fn read_part(
    node: &Node,
    record: RecordId,
    digest: Digest,
    offset: u64,
) -> Result<ByteBuf> {
    for collection in node.library.public() {
        if collection
            .get(record)?
            .is_some_and(|record| record.files.iter().any(|file| file.digest == digest))
        {
            return Ok(node.library.files.read_part(digest, offset, PART_BYTES)?.into());
        }
    }
    Err(Error::not_found("no public record has that file"))
}
