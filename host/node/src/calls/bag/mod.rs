//! The files of a call or a run, kept apart from the library and moved between nodes by digest.

mod ledger;

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::time::Duration;

use serde_bytes::ByteBuf;
use stationer_flow::File;
use stationer_model::Digest;
use stationer_overlay::Protocol;
use stationer_store::Files;

pub(super) use ledger::Bags;

use self::ledger::ENTRY_BYTES;
use super::protocol::{BRIEF_PATIENCE, Request};
use super::{Body, Ticket, ask};
use crate::network::{PeerId, peer_id};
use crate::{Error, Kind, Node, Result};

/// The largest body that is held in memory whole, as a service's must be.
pub(super) const MAX_BODY_BYTES: u64 = 64 << 20;

/// The largest body that travels within a request or a reply.
const MAX_INLINE_BYTES: usize = 256 << 10;

const PART_BYTES: u32 = 2 << 20;
const PART_PATIENCE: Duration = Duration::from_secs(120);

/// How long a call waits for another that is fetching the same file.
const TURN_PATIENCE: Duration = Duration::from_secs(1800);

/// The files of one ticket on this node. They outlast a restart, and go an hour after their last
/// use. Opening one costs nothing until a file is put in.
#[derive(Clone)]
pub(crate) struct Bag {
    node: Arc<Node>,
    here: PeerId,
    ticket: Ticket,
    /// The peer whose share of the room it takes.
    guest: Option<PeerId>,
}

impl Bag {
    pub(crate) fn open(node: &Node, ticket: Ticket) -> Result<Self> {
        Ok(Self { node: node.shared(), here: peer_id(node)?, ticket, guest: None })
    }

    /// For work that `peer` has asked for.
    pub(crate) fn open_for(node: &Node, ticket: Ticket, peer: PeerId) -> Result<Self> {
        Ok(Self { guest: Some(peer), ..Self::open(node, ticket)? })
    }

    pub(crate) fn ticket(&self) -> Ticket {
        self.ticket
    }

    pub(crate) fn put(&self, name: &str, media_type: &str, content: impl Read) -> Result<File> {
        let (digest, size) = self.take_in(content, None)?;
        let (name, media_type, holder) = (name.into(), media_type.into(), self.here.to_string());
        Ok(File { digest: digest.to_string(), size, name, media_type, page: 0, holder })
    }

    /// `bytes` as a body that can travel: as they are, or as a file if they are many.
    pub(super) fn body(&self, bytes: Vec<u8>, media_type: &str) -> Result<Body> {
        let body = Body::Inline { bytes, media_type: media_type.into() };
        Ok(self.spilled(&body)?.unwrap_or(body))
    }

    /// `body` as a file, if it is too large to travel as it is.
    pub(super) fn spilled(&self, body: &Body) -> Result<Option<Body>> {
        match body {
            Body::Inline { bytes, media_type } if bytes.len() > MAX_INLINE_BYTES => {
                Ok(Some(Body::File(self.put("body", media_type, bytes.as_slice())?)))
            }
            _ => Ok(None),
        }
    }

    /// Gets a file from its holder, unless it is here, and gives it with this node as its holder.
    pub(crate) fn fetch(&self, file: &File) -> Result<File> {
        let digest = digest_of(file)?;
        let _turn = self.bags().fetching.take_within((self.ticket, digest), TURN_PATIENCE);
        if !self.has(file) {
            let holder = file.holder.parse().ok().filter(|holder| *holder != self.here);
            let holder = holder.ok_or_else(|| gone(&file.name))?;
            let (offset, part) = (0, Cursor::default());
            let mut pull =
                Pull { bag: self, holder, digest, size: file.size, offset, part, fault: None };
            let outcome = self.take_in(&mut pull, Some(digest));
            let outcome = pull.fault.map_or(outcome, Err);
            outcome.map_err(|it| it.during(format!("cannot fetch {:.100}", file.name)))?;
        }
        Ok(File { holder: self.here.to_string(), ..file.clone() })
    }

    /// Opens a file, which is fetched if need be.
    pub(crate) fn read(&self, file: &File) -> Result<std::fs::File> {
        self.fetch(file)?;
        Ok(self.files(&file.name)?.open(digest_of(file)?)?)
    }

    /// Reads any body.
    pub(super) fn stream<'a>(&self, body: &'a Body) -> Result<Box<dyn Read + 'a>> {
        Ok(match body {
            Body::Empty => Box::new(io::empty()),
            Body::Inline { bytes, .. } => Box::new(bytes.as_slice()),
            Body::File(file) => Box::new(self.read(file)?),
        })
    }

    /// The whole of a body, which may have at most [`MAX_BODY_BYTES`].
    pub(crate) fn bytes(&self, body: &Body) -> Result<Vec<u8>> {
        if body.size() > MAX_BODY_BYTES {
            let limit = MAX_BODY_BYTES >> 20;
            return Err(Error::invalid(format!("a service's message may have {limit} MiB")));
        }
        let mut bytes = Vec::with_capacity(body.size() as usize);
        self.stream(body)?.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// Whether the file is here, with the size that it is said to have.
    pub(crate) fn has(&self, file: &File) -> bool {
        let size = || Ok::<_, Error>(self.files("")?.open(digest_of(file)?)?.metadata()?.len());
        size().is_ok_and(|size| size == file.size)
    }

    /// Keeps the files for another hour.
    pub(crate) fn touch(&self) {
        let _ = self.bags().files(self.ticket);
    }

    /// Erases the files on this node.
    pub(crate) fn discard(self) {
        if let Err(error) = self.bags().erase(self.ticket) {
            tracing::warn!("cannot erase the files of a call: {error}");
        }
    }

    /// What a peer gets for one request.
    pub(super) fn part(&self, digest: Digest, offset: u64) -> Result<ByteBuf> {
        let name = digest.to_string();
        let files = Some(self.files(&name)?).filter(|files| files.contains(digest));
        Ok(files.ok_or_else(|| gone(&name))?.read_part(digest, offset, PART_BYTES)?.into())
    }

    fn bags(&self) -> &Bags {
        &self.node.calls.bags
    }

    /// `wanted` is what the error calls the file, if there is none at all.
    fn files(&self, wanted: &str) -> Result<Files> {
        self.bags().files(self.ticket)?.ok_or_else(|| gone(wanted))
    }

    /// Room is taken as the bytes come, and given back unless they are new and as `expected`.
    fn take_in(&self, content: impl Read, expected: Option<Digest>) -> Result<(Digest, u64)> {
        self.bags().charge(self.ticket, self.guest, ENTRY_BYTES)?;
        let files = self.files("a file")?;
        let mut metered = Metered { bag: self, content, charged: ENTRY_BYTES, fault: None };
        let stored = files.put_noting_repeat(&mut metered);
        let is_wrong = |digest| expected.is_some_and(|expected| expected != digest);
        let (is_kept, outcome) = match stored {
            Ok((digest, _, is_repeat)) if is_wrong(digest) => {
                let removed = if is_repeat { Ok(()) } else { files.remove(digest) };
                let wrong = Error::failed("what its holder sent does not have its digest");
                (false, Err(removed.map_or_else(Error::from, |()| wrong)))
            }
            Ok((digest, size, is_repeat)) => (!is_repeat, Ok((digest, size))),
            Err(error) => (false, Err(metered.fault.unwrap_or(error.into()))),
        };
        if !is_kept {
            self.bags().refund(self.ticket, metered.charged);
        }
        outcome
    }
}

/// Whether a file's holder still answers, and has it. Nothing is moved.
pub(crate) fn holds(node: &Node, ticket: Ticket, file: &File) -> bool {
    let Some((bag, holder)) = Bag::open(node, ticket).ok().zip(file.holder.parse().ok()) else {
        return false;
    };
    if holder == bag.here {
        return bag.has(file);
    }
    let request = Request::Has { ticket, file: file.clone() };
    ask(node, holder, Protocol::Calls, request, BRIEF_PATIENCE).unwrap_or(false)
}

fn digest_of(file: &File) -> Result<Digest> {
    let wrong = |_| Error::invalid(format!("{:.100?} is not the digest of a file", file.digest));
    file.digest.parse().map_err(wrong)
}

fn gone(name: &str) -> Error {
    Error::not_found(format!("{name:.100} is no longer among the files of this call"))
}

/// Charges a bag for what is read.
struct Metered<'a, R> {
    bag: &'a Bag,
    content: R,
    charged: u64,
    fault: Option<Error>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (length, Bag { ticket, guest, .. }) = (self.content.read(buffer)?, self.bag);
        let charged = self.bag.bags().charge(*ticket, *guest, length as u64);
        charged.map_err(|error| io::Error::other(self.fault.insert(error).clone()))?;
        self.charged += length as u64;
        Ok(length)
    }
}

/// A file on a peer, read part by part.
struct Pull<'a> {
    bag: &'a Bag,
    holder: PeerId,
    digest: Digest,
    size: u64,
    offset: u64,
    part: Cursor<Vec<u8>>,
    fault: Option<Error>,
}

impl Pull<'_> {
    /// Each part is whole, so that a holder cannot draw a transfer out.
    fn next_part(&self) -> Result<Vec<u8>> {
        let Self { bag, holder, digest, size, offset, .. } = *self;
        let request = Request::Read { ticket: bag.ticket, digest, offset };
        let part: ByteBuf = ask(&bag.node, holder, Protocol::Calls, request, PART_PATIENCE)?;
        if part.len() as u64 != (size - offset).min(PART_BYTES.into()) {
            return Err(Error::new(Kind::Failed, format!("{holder} has it in another size")));
        }
        Ok(part.into_vec())
    }
}

impl Read for Pull<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.part.position() == self.part.get_ref().len() as u64 && self.offset < self.size {
            let part = self.next_part();
            let part = part.map_err(|error| io::Error::other(self.fault.insert(error).clone()))?;
            self.offset += part.len() as u64;
            self.part = Cursor::new(part);
        }
        self.part.read(buffer)
    }
}
