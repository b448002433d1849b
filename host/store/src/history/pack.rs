//! Packs: a table of changes, and the changed records compressed together.
//!
//! A commit signs only the table, which names each record by digest. So a record's content can be
//! compressed differently, or purged, and the history still verifies.

use stationer_model::{Digest, Record, RecordId};
use zstd::bulk::Compressor;

use super::{CommitFile, take};
use crate::folder::Staged;
use crate::{Error, Result};

/// A pack closes at this size. Larger ones compress better; smaller ones are quicker to read one
/// record from.
const TARGET_BYTES: usize = 128 << 10;
const MAX_ENTRIES: usize = 1024;
const MAX_RECORD_BYTES: usize = 64 << 20;
/// The fastest levels skip entropy coding. Readers take any level.
const COMPRESSION_LEVEL: i32 = -1;

/// The number of entries (4) and the length of the compressed body (4).
const HEADER_BYTES: usize = 8;
const ENTRY_BYTES: usize = 1 + RecordId::LEN + Digest::LEN + 4;

/// What a commit does to a record, compared with its first parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Add = 1,
    Update = 2,
    Delete = 3,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) kind: Kind,
    pub(crate) id: RecordId,
    /// Of the encoded record, which is empty for a deletion.
    digest: Digest,
    pub(crate) length: u32,
}

impl Entry {
    fn write(&self, table: &mut Vec<u8>) {
        table.push(self.kind as u8);
        table.extend(self.id.as_bytes());
        table.extend(self.digest.as_bytes());
        table.extend(self.length.to_le_bytes());
    }

    fn read(mut bytes: &[u8]) -> Option<Self> {
        let [code] = take(&mut bytes);
        Some(Self {
            kind: [Kind::Add, Kind::Update, Kind::Delete]
                .into_iter()
                .find(|kind| *kind as u8 == code)?,
            id: RecordId::from_bytes(take(&mut bytes)),
            digest: Digest::from_bytes(take(&mut bytes)),
            length: u32::from_le_bytes(take(&mut bytes)),
        })
    }
}

/// A pack without its body.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// Where the pack starts in its commit's file.
    pub(crate) offset: u64,
    pub(crate) digest: Digest,
    pub(crate) entries: Vec<Entry>,
    body_length: u32,
}

impl Table {
    pub(crate) fn read(file: &CommitFile<'_>, offset: u64) -> Result<Self> {
        let header = file.read(offset, HEADER_BYTES)?;
        let mut header = header.as_slice();
        let (count, body_length) =
            (u32::from_le_bytes(take(&mut header)), u32::from_le_bytes(take(&mut header)));
        let bytes = file.read(offset + HEADER_BYTES as u64, count as usize * ENTRY_BYTES)?;
        let entries = bytes.chunks_exact(ENTRY_BYTES).map(Entry::read).collect::<Option<_>>();
        let entries = entries
            .ok_or_else(|| file.damaged(format!("the pack at byte {offset} is malformed")))?;
        Ok(Self { offset, digest: Digest::of(&bytes), entries, body_length })
    }

    fn body_offset(&self) -> u64 {
        self.offset + (HEADER_BYTES + self.entries.len() * ENTRY_BYTES) as u64
    }

    pub(super) fn end(&self) -> u64 {
        self.body_offset() + u64::from(self.body_length)
    }
}

/// A pack with its body decompressed.
#[derive(Debug)]
pub(crate) struct Pack {
    pub(crate) table: Table,
    body: Vec<u8>,
}

impl Pack {
    pub(crate) fn read(file: &CommitFile<'_>, table: Table) -> Result<Self> {
        let damaged = |cause: &dyn std::fmt::Display| {
            file.damaged(format!("the pack at byte {}: {cause}", table.offset))
        };
        let length: usize = table.entries.iter().map(|entry| entry.length as usize).sum();
        if length > TARGET_BYTES + MAX_RECORD_BYTES {
            return Err(damaged(&"it is impossibly large"));
        }
        let compressed = file.read(table.body_offset(), table.body_length as usize)?;
        match zstd::bulk::decompress(&compressed, length) {
            Ok(body) if body.len() == length => Ok(Self { table, body }),
            Ok(_) => Err(damaged(&"it is shorter than its table says")),
            Err(cause) => Err(damaged(&cause)),
        }
    }

    pub(crate) fn is_small(&self) -> bool {
        self.body.len() < 4 * TARGET_BYTES
    }

    /// The record of entry `index`, if it is `id` and passes `check`.
    pub(crate) fn record(&self, index: usize, id: RecordId, check: Check) -> Option<Record> {
        let entry = self.table.entries.get(index).filter(|entry| entry.id == id)?;
        let start: usize =
            self.table.entries[..index].iter().map(|entry| entry.length as usize).sum();
        let bytes = &self.body[start..][..entry.length as usize];
        (check == Check::Structure || Digest::of(bytes) == entry.digest)
            .then(|| ciborium::from_reader(bytes).ok())?
    }
}

/// How closely a stored record is examined when it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// Against the digest that was signed.
    Digest,
    /// Only that it decodes. For an index that follows a commit written a moment ago.
    Structure,
}

/// Gathers changes into packs.
pub(crate) struct PackBuilder {
    entries: Vec<Entry>,
    body: Vec<u8>,
    compressor: Compressor<'static>,
}

impl PackBuilder {
    pub(crate) fn new() -> Self {
        let compressor =
            Compressor::new(COMPRESSION_LEVEL).expect("the compression level is valid");
        Self { entries: Vec::new(), body: Vec::new(), compressor }
    }

    pub(crate) fn push(&mut self, kind: Kind, id: RecordId, record: Option<&Record>) -> Result<()> {
        let start = self.body.len();
        if let Some(record) = record {
            ciborium::into_writer(record, &mut self.body).expect("a record serializes into memory");
        }
        let bytes = self.body.len() - start;
        if bytes > MAX_RECORD_BYTES {
            self.body.truncate(start);
            return Err(Error::RecordTooLarge { bytes, limit: MAX_RECORD_BYTES });
        }
        self.entries.push(Entry {
            kind,
            id,
            digest: Digest::of(&self.body[start..]),
            length: bytes as u32,
        });
        Ok(())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.body.len() >= TARGET_BYTES || self.entries.len() >= MAX_ENTRIES
    }

    /// Appends the gathered changes to `file` as one pack, and starts the next.
    pub(crate) fn write(&mut self, file: &mut Staged) -> Result<Table> {
        let body = self.compressor.compress(&self.body).expect("compression into memory succeeds");
        let (entries, body_length) = (std::mem::take(&mut self.entries), body.len() as u32);
        let mut pack = Vec::with_capacity(HEADER_BYTES + entries.len() * ENTRY_BYTES + body.len());
        pack.extend((entries.len() as u32).to_le_bytes());
        pack.extend(body_length.to_le_bytes());
        entries.iter().for_each(|entry| entry.write(&mut pack));
        let table = Table {
            offset: file.length(),
            digest: Digest::of(&pack[HEADER_BYTES..]),
            entries,
            body_length,
        };
        pack.extend(body);
        self.body.clear();
        file.append(&pack)?;
        Ok(table)
    }
}
