//! Packs: a table of changes, and the changed records compressed together.
//!
//! A commit signs only the table, which names each record by digest. So a record's content can be
//! compressed differently, or purged, and the history still verifies.

use std::ops::Range;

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

/// No pack is larger, even if its records do not compress.
pub const MAX_PACK_BYTES: usize = MAX_RECORD_BYTES + (1 << 20);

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
    /// Its place among its commit's packs.
    pub(crate) number: u32,
    /// Where the pack starts in its commit's file. A purge moves it.
    offset: u64,
    pub(crate) digest: Digest,
    pub(crate) entries: Vec<Entry>,
    body_length: u32,
}

impl Table {
    pub(crate) fn read(file: &CommitFile<'_>, number: u32, offset: u64) -> Result<Self> {
        let (table_length, body_length) = lengths(&file.read(offset, HEADER_BYTES)?);
        let bytes = file.read(offset + HEADER_BYTES as u64, table_length)?;
        Self::parse(number, offset, &bytes, body_length)
            .ok_or_else(|| file.damaged(format!("the pack at byte {offset} is malformed")))
    }

    fn parse(number: u32, offset: u64, bytes: &[u8], body_length: u32) -> Option<Self> {
        let entries = bytes.chunks_exact(ENTRY_BYTES).map(Entry::read).collect::<Option<_>>()?;
        Some(Self { number, offset, digest: Digest::of(bytes), entries, body_length })
    }

    /// Where the pack at `offset` ends.
    pub(super) fn skip(file: &CommitFile<'_>, offset: u64) -> Result<u64> {
        let (table_length, body_length) = lengths(&file.read(offset, HEADER_BYTES)?);
        Ok(offset + (HEADER_BYTES + table_length) as u64 + u64::from(body_length))
    }

    /// Its pack, as it lies in the file.
    pub(crate) fn whole_pack(&self, file: &CommitFile<'_>) -> Result<Vec<u8>> {
        file.read(self.offset, (self.end() - self.offset) as usize)
    }

    /// The size of its pack, with the body as it is stored or decompressed, whichever is larger.
    pub(crate) fn weight(&self) -> u64 {
        let body = self.records_length().max(self.body_length as usize);
        (HEADER_BYTES + self.entries.len() * ENTRY_BYTES + body) as u64
    }

    fn records_length(&self) -> usize {
        self.entries.iter().map(|entry| entry.length as usize).sum()
    }

    fn body_offset(&self) -> u64 {
        self.offset + (HEADER_BYTES + self.entries.len() * ENTRY_BYTES) as u64
    }

    pub(super) fn end(&self) -> u64 {
        self.body_offset() + u64::from(self.body_length)
    }
}

/// The bytes of the table and of the compressed body, according to a pack's header.
fn lengths(mut header: &[u8]) -> (usize, u32) {
    let count = u32::from_le_bytes(take(&mut header));
    (count as usize * ENTRY_BYTES, u32::from_le_bytes(take(&mut header)))
}

fn encode(entries: &[Entry], body: &[u8]) -> Vec<u8> {
    let mut pack = Vec::with_capacity(HEADER_BYTES + entries.len() * ENTRY_BYTES + body.len());
    pack.extend((entries.len() as u32).to_le_bytes());
    pack.extend((body.len() as u32).to_le_bytes());
    entries.iter().for_each(|entry| entry.write(&mut pack));
    pack.extend(body);
    pack
}

/// A pack with its body decompressed.
#[derive(Debug)]
pub(crate) struct Pack {
    pub(crate) table: Table,
    body: Vec<u8>,
}

impl Pack {
    pub(crate) fn read(file: &CommitFile<'_>, table: Table) -> Result<Self> {
        let offset = table.offset;
        let compressed = file.read(table.body_offset(), table.body_length as usize)?;
        Self::decompress(table, &compressed)
            .map_err(|cause| file.damaged(format!("the pack at byte {offset}: {cause}")))
    }

    fn decompress(table: Table, compressed: &[u8]) -> Result<Self, String> {
        let length = table.records_length();
        if length > TARGET_BYTES + MAX_RECORD_BYTES {
            return Err("it is impossibly large".into());
        }
        match zstd::bulk::decompress(compressed, length) {
            Ok(body) if body.len() == length => Ok(Self { table, body }),
            Ok(_) => Err("it is shorter than its table says".into()),
            Err(cause) => Err(cause.to_string()),
        }
    }

    /// A pack from elsewhere, whose table must have the digest `signed`. The error says what is
    /// wrong with it.
    pub(crate) fn received(bytes: &[u8], signed: Digest) -> Result<Self, String> {
        let (header, rest) = bytes.split_at_checked(HEADER_BYTES).ok_or("ends too soon")?;
        let (table_length, body_length) = lengths(header);
        let (table, body) = rest.split_at_checked(table_length).ok_or("ends too soon")?;
        if Digest::of(table) != signed {
            return Err("is not the one that was signed".into());
        } else if body.len() != body_length as usize {
            return Err("does not have the length that it states".into());
        }
        let table = Table::parse(0, 0, table, body_length)
            .filter(|table| table.entries.len() <= MAX_ENTRIES)
            .ok_or("is malformed")?;
        Self::decompress(table, body).map_err(|cause| format!("cannot be read: {cause}"))
    }

    /// Its records, each checked against its digest; or else the first that fails.
    pub(crate) fn verified_records(
        &self,
        may_withhold: bool,
    ) -> Result<Vec<(RecordId, Record)>, RecordId> {
        let is_present = |(index, entry): &(usize, &Entry)| match entry.kind {
            Kind::Delete => entry.length > 0,
            Kind::Add | Kind::Update => !(may_withhold && self.is_withheld(*index)),
        };
        let read = |(index, entry): (usize, &Entry)| {
            let record = self.record(index, entry.id, Check::Digest);
            Ok((entry.id, record.filter(|_| entry.kind != Kind::Delete).ok_or(entry.id)?))
        };
        self.table.entries.iter().enumerate().filter(is_present).map(read).collect()
    }

    /// The pack as it is sent, with zeros for the records of these entries.
    pub(crate) fn without(mut self, withheld: &[usize]) -> Vec<u8> {
        for &index in withheld {
            let place = self.place(index);
            self.body[place].fill(0);
        }
        let body = zstd::bulk::compress(&self.body, COMPRESSION_LEVEL);
        encode(&self.table.entries, &body.expect("compression into memory succeeds"))
    }

    /// Whether zeros stand in for the record of entry `index`. No encoded record starts with one.
    pub(crate) fn is_withheld(&self, index: usize) -> bool {
        let bytes = &self.body[self.place(index)];
        !bytes.is_empty() && bytes.iter().all(|byte| *byte == 0)
    }

    fn place(&self, index: usize) -> Range<usize> {
        let mut lengths = self.table.entries.iter().map(|entry| entry.length as usize);
        let start = lengths.by_ref().take(index).sum();
        start..start + lengths.next().unwrap_or(0)
    }

    pub(crate) fn is_small(&self) -> bool {
        self.body.len() < 4 * TARGET_BYTES
    }

    /// The record of entry `index`, if it is `id` and passes `check`.
    pub(crate) fn record(&self, index: usize, id: RecordId, check: Check) -> Option<Record> {
        let entry = self.table.entries.get(index).filter(|entry| entry.id == id)?;
        let bytes = &self.body[self.place(index)];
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
    pub(crate) fn write(&mut self, number: u32, file: &mut Staged) -> Result<Table> {
        let body = self.compressor.compress(&self.body).expect("compression into memory succeeds");
        let (entries, body_length) = (std::mem::take(&mut self.entries), body.len() as u32);
        let pack = encode(&entries, &body);
        let table = Table {
            number,
            offset: file.length(),
            digest: Digest::of(&pack[HEADER_BYTES..pack.len() - body.len()]),
            entries,
            body_length,
        };
        self.body.clear();
        file.append(&pack)?;
        Ok(table)
    }
}
