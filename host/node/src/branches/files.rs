//! Files that come from another node.
//!
//! A foreign record can name any digest. So its file counts as here only once its bytes have
//! arrived, or if this collection's record has had it before; and its text is derived here.

use std::collections::HashMap;
use std::io::{self, Cursor, Read};
use std::sync::Arc;

use serde_bytes::ByteBuf;
use stationer_merge::{MAX_TEXT_BYTES, merge_lines};
use stationer_model::{Attachment, Digest, Hasher, Record, RecordId, Value};
use stationer_store::{Collection, Files};

use super::{Effort, Remote, branch_of, reach};
use crate::access::Caller;
use crate::documents::extract_text;
use crate::network::peer_of;
use crate::{Error, Node, Result, search};

/// The files that one record may name, each with its text.
#[derive(Default)]
pub(crate) struct Stock(HashMap<Digest, Option<Digest>>);

impl Stock {
    /// Those of all its versions in `collection`.
    pub(crate) fn of(collection: &Collection, id: RecordId) -> Result<Self> {
        let mut stock = Self::default();
        for sequence in collection.trail(id)? {
            let version = collection.at(id, sequence)?.record();
            let files = version.iter().flat_map(Record::all_files).filter(|file| !file.awaited);
            stock.0.extend(files.map(|file| (file.digest, file.text)));
        }
        Ok(stock)
    }

    pub(crate) fn has(&self, file: &Attachment) -> bool {
        self.0.contains_key(&file.digest)
    }

    /// Adds a file whose bytes have just been stored.
    pub(crate) fn add(&mut self, node: &Node, file: &Attachment) -> Result<()> {
        self.0.insert(file.digest, extract_text(node, file)?);
        Ok(())
    }

    pub(super) fn join(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Makes a record say of its files what is true on this node.
    pub(crate) fn settle(&self, record: &mut Record) {
        let kept = record.conflicts.iter_mut().filter_map(|conflict| match &mut conflict.theirs {
            Value::File(file) => Some(file),
            _ => None,
        });
        for file in record.files.iter_mut().chain(kept) {
            let text = self.0.get(&file.digest);
            (file.awaited, file.text) = (text.is_none(), text.copied().flatten());
        }
    }
}

/// Bytes that arrive in parts, and are stored only if they have their digest.
pub(crate) struct Download<'a> {
    /// What to call them in messages.
    pub(crate) name: &'a str,
    pub(crate) digest: Digest,
    pub(crate) size: u64,
    /// Gives some of them, from an offset on.
    pub(crate) part: &'a dyn Fn(u64) -> Result<ByteBuf>,
}

struct Arriving<'a> {
    download: &'a Download<'a>,
    offset: u64,
    part: Cursor<Vec<u8>>,
    hasher: Hasher,
    failure: Option<Error>,
}

impl Download<'_> {
    pub(crate) fn store(&self, node: &Node, files: &Files) -> Result<()> {
        let Self { name, size, .. } = *self;
        if node.directory.root().free_bytes().is_ok_and(|free| free > 0 && free < size) {
            return Err(Error::failed(format!("the disk has no room for {name} ({size} bytes)")));
        }
        let (part, hasher) = Default::default();
        let mut arriving = Arriving { download: self, offset: 0, part, hasher, failure: None };
        let stored = files.put(&mut arriving).map(drop);
        arriving.failure.map_or(stored.map_err(Error::from), |failure| Err(failure.during(name)))
    }
}

impl Arriving<'_> {
    /// Leaves the part empty at the end.
    fn advance(&mut self) -> Result<()> {
        let Download { digest, size, part, .. } = *self.download;
        let part = if self.offset < size { part(self.offset)?.into_vec() } else { Vec::new() };
        self.offset += part.len() as u64;
        self.hasher.update(&part);
        let has_ended = part.is_empty() || self.offset > size;
        if has_ended && (self.offset != size || self.hasher.clone().finish() != digest) {
            return Err(Error::not_found("the bytes that arrived do not have its digest"));
        }
        self.part = Cursor::new(part);
        Ok(())
    }
}

impl Read for Arriving<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.part.position() == self.part.get_ref().len() as u64
            && let Err(failure) = self.advance()
        {
            return Err(io::Error::other(self.failure.insert(failure).clone()));
        }
        self.part.read(buffer)
    }
}

/// Stores a file of a current record of a remote node.
pub(super) fn fetch(node: &Node, from: &Remote<'_>, id: RecordId, file: &Attachment) -> Result<()> {
    let Attachment { ref name, digest, size, .. } = *file;
    let part = &|offset| from.ask(search::Request::File { record: id, digest, offset });
    Download { name, digest, size, part }.store(node, &node.library.files)
}

/// Stores a file from the first collection in a branch's line that gives it.
pub(super) fn fetch_by_line(
    node: &Node,
    line: &[stationer_store::Ancestor],
    branch: &Collection,
    id: RecordId,
    file: &Attachment,
) -> Result<()> {
    let (caller, effort) = (Caller::operator(), Effort::Lineage(branch.head().commit.lineage));
    let mut first_failure = None;
    for ancestor in line {
        let peer = peer_of(ancestor.owner)?;
        // The operator's rights here are for a branch that the operator took from this node.
        if peer == crate::network::peer_id(node)? && *ancestor != *branch_of(branch)?.source() {
            continue;
        }
        match reach(node, &caller, (peer, effort), |remote| fetch(node, remote, id, file)) {
            Ok(_) => return Ok(()),
            Err(error) => _ = first_failure.get_or_insert(error),
        }
    }
    Err(first_failure.unwrap_or_else(|| Error::not_found("no other source has it")))
}

/// A file of a branch's record, fetched now if it is awaited. The record then says that it is here.
pub(crate) fn obtain(
    node: &Node,
    branch: &Arc<Collection>,
    id: RecordId,
    file: &Attachment,
) -> Result<Attachment> {
    if !file.awaited {
        return Ok(file.clone());
    }
    let (_lease, mut stock) = (node.library.files.lease(), Stock::of(branch, id)?);
    if !stock.has(file) {
        let fetched =
            branch_of(branch).and_then(|it| fetch_by_line(node, &it.line, branch, id, file));
        fetched.map_err(|error| error.during(format!("{} has not been fetched yet", file.name)))?;
        stock.add(node, file)?;
    }
    let mut transaction = branch.begin(&node.key)?;
    if let Some(before) = transaction.committed(id)? {
        let mut after = before.clone();
        stock.join(Stock::of(branch, id)?);
        stock.settle(&mut after);
        if after != before {
            transaction.put(id, &after)?;
            transaction.commit("fetch a file")?;
        }
    }
    Ok(Attachment { awaited: false, text: stock.0[&file.digest], ..file.clone() })
}

/// The text that has both sides' changes, if all three are texts that `read` has, and they combine.
/// It has no line that is only in the base, so the base may be any file.
pub(crate) fn merge_texts(
    sides: [&Attachment; 3],
    read: impl Fn(&Attachment) -> Option<Vec<u8>>,
) -> Option<(Attachment, Vec<u8>)> {
    let [_, ours, theirs] = sides;
    if ours.awaited || theirs.awaited || sides.iter().any(|file| file.size > MAX_TEXT_BYTES) {
        return None;
    }
    let [base, own, other] = sides.map(read);
    let bytes = merge_lines([&base?, &own?, &other?])?;
    let (digest, size) = (Digest::of(&bytes), bytes.len() as u64);
    Some((Attachment { digest, size, text: None, ..ours.clone() }, bytes))
}

/// As [`merge_texts`], for stored files. What cannot be merged or stored is left as a conflict.
pub(crate) fn store_merged(node: &Node, sides: [&Attachment; 3]) -> Option<Attachment> {
    let files = &node.library.files;
    let (file, bytes) = merge_texts(sides, |file| read_text(files, file))?;
    files.put(bytes.as_slice()).ok()?;
    Some(Attachment { text: extract_text(node, &file).ok()?, ..file })
}

/// A file that is small enough to be compared as text, whatever size its record claims.
pub(crate) fn read_text(files: &Files, file: &Attachment) -> Option<Vec<u8>> {
    let size = files.open(file.digest).ok()?.metadata().ok()?.len();
    (size <= MAX_TEXT_BYTES).then(|| files.read(file.digest).ok()?)?
}
