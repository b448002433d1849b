//! A collection's history on disk: one file for each commit, numbered in the order this node
//! applied them. A file holds the commit's packs, then the signed commit, then a trailer.

mod branch;
mod commit;
mod pack;

use std::fs::File;
use std::os::unix::fs::FileExt;

use jiff::Timestamp;
use stationer_trust::Signed;

pub use branch::{Acceptance, Ancestor, Branch, Line, MAX_LINE, Point};
pub use commit::{Commit, Head, Settings};
pub use pack::{Check, MAX_PACK_BYTES};
pub(crate) use pack::{Kind, Pack, PackBuilder, Table};

use crate::folder::Staged;
use crate::{Error, Folder, Result};

/// Starts and ends every commit file.
const MAGIC: &[u8; 8] = b"STNRCMT1";

/// When it was applied (8), the length of the signed commit (4), and [`MAGIC`].
const TRAILER_BYTES: usize = 20;

const SUFFIX: &str = ".commit";

#[derive(Debug)]
pub(crate) struct History(pub(crate) Folder);

impl History {
    /// The number of commits, none of which may be missing.
    pub(crate) fn length(&self) -> Result<u64> {
        let mut length = 0;
        for name in self.0.list()?.iter().filter(|name| name.ends_with(SUFFIX)) {
            if *name != file_name(length) {
                return Err(self.0.damaged(
                    &file_name(length),
                    format!("it is missing, though {name} is there"),
                ));
            }
            length += 1;
        }
        Ok(length)
    }

    pub(crate) fn open(&self, sequence: u64) -> Result<CommitFile<'_>> {
        let name = file_name(sequence);
        let file = self.0.open(&name)?;
        let length = file.metadata().map_err(self.0.io(&name))?.len();
        Ok(CommitFile { folder: &self.0, name, file, length, sequence })
    }

    pub(crate) fn start_file(folder: &Folder) -> Result<Staged> {
        let mut staged = folder.stage()?;
        staged.append(MAGIC)?;
        Ok(staged)
    }

    /// Ends a file that holds the packs of `head`, and makes it a durable part of the history.
    pub(crate) fn append(&self, mut staged: Staged, head: &Head) -> Result<()> {
        Self::end_file(&mut staged, head)?;
        staged.publish(&self.0, &file_name(head.sequence))
    }

    pub(crate) fn end_file(staged: &mut Staged, head: &Head) -> Result<()> {
        let mut tail = head.commit.envelope().to_json();
        let length = tail.len() as u32;
        tail.extend(head.applied.as_millisecond().to_le_bytes());
        tail.extend(length.to_le_bytes());
        tail.extend(MAGIC);
        staged.append(&tail)
    }
}

pub(crate) fn file_name(sequence: u64) -> String {
    format!("{sequence:010}{SUFFIX}")
}

pub(crate) struct CommitFile<'a> {
    folder: &'a Folder,
    name: String,
    file: File,
    length: u64,
    sequence: u64,
}

impl CommitFile<'_> {
    /// The commit, with its signature checked.
    pub(crate) fn head(&self) -> Result<Head> {
        let (applied, length) = self.trailer()?;
        let start = self.length.saturating_sub(TRAILER_BYTES as u64 + u64::from(length));
        let json = self.read(start, length as usize)?;
        let envelope = serde_json::from_slice(&json).map_err(|cause| self.damaged(cause))?;
        Ok(Head {
            sequence: self.sequence,
            applied,
            commit: Signed::verify(envelope).map_err(|cause| self.damaged(cause))?,
        })
    }

    pub(crate) fn applied(&self) -> Result<Timestamp> {
        Ok(self.trailer()?.0)
    }

    fn trailer(&self) -> Result<(Timestamp, u32)> {
        let trailer = self.read(self.length.saturating_sub(TRAILER_BYTES as u64), TRAILER_BYTES)?;
        let mut trailer = trailer.as_slice();
        let (applied, length) =
            (i64::from_le_bytes(take(&mut trailer)), u32::from_le_bytes(take(&mut trailer)));
        if trailer != MAGIC {
            return Err(self.damaged("its end is missing"));
        }
        Ok((Timestamp::from_millisecond(applied).map_err(|cause| self.damaged(cause))?, length))
    }

    /// The table of each of the commit's packs, checked against the signed digests.
    pub(crate) fn tables(&self, commit: &Commit) -> Result<Vec<Table>> {
        let mut offset = MAGIC.len() as u64;
        let read = |(number, signed): (u32, &_)| {
            let table = Table::read(self, number, offset)?;
            if table.digest != *signed {
                return Err(self
                    .damaged(format!("the pack at byte {offset} is not the one that was signed")));
            }
            offset = table.end();
            Ok(table)
        };
        (0..).zip(&commit.packs).map(read).collect()
    }

    /// Where the pack with this number starts. `known` has the starts of the packs after the
    /// first, as far as they have been needed.
    pub(crate) fn pack_offset(&self, number: u32, known: &mut Vec<u64>) -> Result<u64> {
        let first = MAGIC.len() as u64;
        while known.len() < number as usize {
            known.push(Table::skip(self, known.last().copied().unwrap_or(first))?);
        }
        Ok(number.checked_sub(1).map_or(first, |before| known[before as usize]))
    }

    fn read(&self, offset: u64, length: usize) -> Result<Vec<u8>> {
        if offset.saturating_add(length as u64) > self.length {
            return Err(self.damaged("it ends too soon"));
        }
        let mut bytes = vec![0; length];
        self.file.read_exact_at(&mut bytes, offset).map_err(self.folder.io(&self.name))?;
        Ok(bytes)
    }

    pub(crate) fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        self.folder.damaged(&self.name, cause)
    }
}

/// Splits off the next `N` bytes of a buffer whose length has been checked.
pub(crate) fn take<const N: usize>(bytes: &mut &[u8]) -> [u8; N] {
    let (first, rest) = bytes.split_first_chunk().expect("the caller knows the length");
    *bytes = rest;
    *first
}
