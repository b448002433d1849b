//! The current records of a public collection, in a form that anybody can read without its owner.
//!
//! They are in pages, and a root lists the pages with a fingerprint of each record on them. A page
//! ends where a record's identifier says so, and so an edit changes only its own page and the root.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Record, RecordId};
use stationer_preservation::Block;

use super::cut::Cutter;
use super::ledger::{Name, Object};
use crate::network::encode;
use crate::{Error, Result};

/// A page also ends once it is this large.
const PAGE_BYTES: usize = 2 << 20;

/// No page or root is larger, before or after compression.
const MAX_BYTES: usize = 256 << 20;
const COMPRESSION_LEVEL: i32 = 3;

#[derive(Serialize, Deserialize)]
pub(in crate::preservation) struct Entry {
    pub(in crate::preservation) id: RecordId,
    pub(in crate::preservation) record: Record,
    /// The blocks of those of its files that anybody may download.
    pub(in crate::preservation) files: Vec<(Digest, Vec<Block>)>,
}

#[derive(Serialize, Deserialize)]
struct Root {
    name: stationer_model::Name,
    pages: Vec<Page>,
}

#[derive(Serialize, Deserialize)]
struct Page {
    blocks: Vec<Block>,
    /// The last four bytes of each record's identifier.
    #[serde(with = "serde_bytes")]
    fingerprints: Vec<u8>,
}

pub(super) struct Writer<'a> {
    cutter: &'a Cutter<'a>,
    root: Root,
    entries: Vec<Entry>,
    bytes: usize,
    objects: Vec<Object>,
}

impl<'a> Writer<'a> {
    pub(super) fn new(cutter: &'a Cutter<'a>, name: stationer_model::Name) -> Self {
        let root = Root { name, pages: Vec::new() };
        Self { cutter, root, entries: Vec::new(), bytes: 0, objects: Vec::new() }
    }

    pub(super) fn push(&mut self, entry: Entry) -> Result<()> {
        let original = entry.record.original.as_ref().map_or(0, |it| it.bytes.len());
        self.bytes += entry.record.fields.text_bytes() + original;
        let is_last = fingerprint(entry.id)[0] == 0 || self.bytes >= PAGE_BYTES;
        self.entries.push(entry);
        if is_last { self.end_page() } else { Ok(()) }
    }

    /// Gives the root's blocks, and every object.
    pub(super) fn finish(mut self) -> Result<(Vec<Block>, Vec<Object>)> {
        if !self.entries.is_empty() {
            self.end_page()?;
        }
        Ok((self.write(&encode(&self.root))?, self.objects))
    }

    fn end_page(&mut self) -> Result<()> {
        let entries = std::mem::take(&mut self.entries);
        let fingerprints = entries.iter().flat_map(|entry| fingerprint(entry.id)).collect();
        let blocks = self.write(&encode(&entries))?;
        self.root.pages.push(Page { blocks, fingerprints });
        self.bytes = 0;
        Ok(())
    }

    fn write(&mut self, encoded: &[u8]) -> Result<Vec<Block>> {
        let bytes = zstd::bulk::compress(encoded, COMPRESSION_LEVEL)?;
        let object = self.cutter.make(Name::Page(Digest::of(&bytes)), &bytes, false)?;
        self.objects.push(object.clone());
        Ok(object.blocks)
    }
}

/// A record of the catalogue whose root is in the blocks `root`, with its collection's name.
pub(in crate::preservation) fn find(
    root: &[Block],
    id: RecordId,
    fetch: impl Fn(Block) -> Result<Vec<u8>>,
) -> Result<Option<(stationer_model::Name, Entry)>> {
    let Root { name, pages } = read(root, &fetch)?;
    for page in pages.iter().filter(|it| it.fingerprints.as_chunks().0.contains(&fingerprint(id))) {
        let entries: Vec<Entry> = read(&page.blocks, &fetch)?;
        if let Some(entry) = entries.into_iter().find(|entry| entry.id == id) {
            return Ok(Some((name, entry)));
        }
    }
    Ok(None)
}

fn read<T: DeserializeOwned>(
    blocks: &[Block],
    fetch: impl Fn(Block) -> Result<Vec<u8>>,
) -> Result<T> {
    let malformed = || Error::failed("its catalogue is malformed, or of a newer Stationer");
    if blocks.iter().map(|block| block.weight()).sum::<u64>() > MAX_BYTES as u64 {
        return Err(malformed());
    }
    let compressed = blocks.iter().map(|&block| fetch(block)).collect::<Result<Vec<_>>>()?.concat();
    let bytes = std::io::Read::take(zstd::Decoder::new(compressed.as_slice())?, MAX_BYTES as u64);
    ciborium::from_reader(std::io::BufReader::new(bytes)).map_err(|_| malformed())
}

fn fingerprint(id: RecordId) -> [u8; 4] {
    *id.as_bytes().last_chunk().expect("an identifier is longer than that")
}
