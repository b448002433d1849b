//! A record's file, from this node or from the peer that has the record.

use std::ops::Range;
use std::time::Duration;

use serde_bytes::ByteBuf;
use stationer_model::{Attachment, Digest, Hasher, Record, RecordId};

use crate::access::{Caller, Use};
use crate::error::listed;
use crate::federation::{Federation, Path};
use crate::network::PeerId;
use crate::preservation::{Preserved, resolve};
use crate::search::Request;
use crate::{Error, Io, Node, Result};

const PART_BYTES: u32 = 1 << 20;
const PART_TIMEOUT: Duration = Duration::from_secs(30);

/// Where a record was found.
pub(crate) enum Source {
    Here,
    Peer(Path),
    /// With those who preserve it.
    Copies(Box<Preserved>),
}

impl Source {
    /// Unless it is this node.
    pub(crate) fn owner(&self) -> Option<PeerId> {
        match self {
            Self::Here => None,
            Self::Peer(path) => Some(path.peer()),
            Self::Copies(copy) => Some(copy.owner),
        }
    }

    /// Some of a file's bytes from `offset` on.
    fn part(
        &self,
        node: &Node,
        record: RecordId,
        file: &Attachment,
        offset: u64,
    ) -> Result<Vec<u8>> {
        match self {
            Self::Here => {
                check_here(file)?;
                Ok(node.library.files.read_part(file.digest, offset, PART_BYTES)?)
            }
            Self::Copies(copy) => copy.part(node, file, offset),
            Self::Peer(peer) => {
                let request = Request::File { record, digest: file.digest, offset };
                let part = Federation::alone(node).ask_one::<ByteBuf>(peer, request, PART_TIMEOUT);
                part.map(ByteBuf::into_vec).map_err(|reason| {
                    Error::failed(format!("{} did not arrive from {peer}: {reason}", file.name))
                })
            }
        }
    }
}

/// Fails for a file that a branch has not fetched.
pub(super) fn check_here(file: &Attachment) -> Result<()> {
    match file.awaited {
        true => Err(Error::not_found(format!(
            "this branch has not fetched {} from its source",
            file.name
        ))),
        false => Ok(()),
    }
}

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

/// Streams `range` of a file to the output. The digest of a whole file can be checked only at its
/// end, so the last part is kept back until then: a damaged file never arrives complete.
pub(crate) fn write_file(
    node: &Node,
    io: &dyn Io,
    source: &Source,
    id: RecordId,
    file: &Attachment,
    range: Range<u64>,
) -> Result<()> {
    let (mut offset, end) = (range.start, range.end.min(file.size));
    let mut hasher = (offset == 0 && end == file.size).then(Hasher::default);
    let mut fallback = None;
    while offset < end {
        let mut part = match fallback.as_ref().unwrap_or(source).part(node, id, file, offset) {
            // The owner may have gone meanwhile, or a super-peer may have answered for it.
            Err(error) if matches!((source, &fallback), (Source::Peer(_), None)) => {
                let copy = resolve(node, id).ok().flatten().ok_or(error)?;
                fallback = Some(Source::Copies(Box::new(copy)));
                continue;
            }
            other => other?,
        };
        part.truncate((end - offset).try_into().unwrap_or(usize::MAX));
        offset += part.len() as u64;
        hasher.iter_mut().for_each(|hasher| hasher.update(&part));
        let digest = hasher.take_if(|_| offset == end).map(Hasher::finish);
        if part.is_empty() || digest.is_some_and(|digest| digest != file.digest) {
            return Err(Error::failed(format!(
                "{} is damaged: its bytes do not have the digest {}; importing it again mends it",
                file.name, file.digest
            )));
        }
        io.write(&part)?;
    }
    Ok(())
}

/// A part of a file for a peer, if it may download it from that record. A digest alone opens nothing.
pub(crate) fn read_part(
    node: &Node,
    caller: &Caller,
    record: RecordId,
    digest: Digest,
    offset: u64,
) -> Result<ByteBuf> {
    let mut refusal = Error::not_found("no public record has that file");
    for collection in caller.visible(node) {
        let Some(record) = collection.get(record)? else { continue };
        let restrictions = caller.clearance(&collection).at(&record);
        for file in record.files.iter().filter(|file| file.digest == digest) {
            match restrictions.check(&file.name, Use::Download).and_then(|()| check_here(file)) {
                Ok(()) if collection.is_replica() => {
                    refusal = Error::not_found(
                        "the library that has it is off, and its super-peer holds only its \
                         catalogue; try again later",
                    );
                }
                Ok(()) => {
                    return Ok(node.library.files.read_part(digest, offset, PART_BYTES)?.into());
                }
                // As far as a peer is concerned it is not here, which is no failure of this node.
                Err(error) => refusal = Error::not_found(error),
            }
        }
    }
    Err(refusal)
}
