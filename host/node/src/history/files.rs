//! The files of earlier versions: who may have them, and how two of them differ.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use stationer_merge::{DiffLine, MAX_TEXT_BYTES, diff_lines};
use stationer_model::{Attachment, Record, RecordId};
use stationer_store::Collection;

use super::latest;
use crate::access::{Caller, Clearance, Use};
use crate::branches::Stock;
use crate::documents::{Source, write_file};
use crate::{Error, Io, Node, Result};

const MAX_LINES: usize = 2000;
const MAX_DIFF_BYTES: usize = 256 << 10;

/// How two versions of a file differ.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct TextDiff {
    /// The lines that differ, with those around them.
    pub lines: Vec<DiffLine>,
    /// Why some or all of them are not shown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

impl TextDiff {
    pub(crate) fn between(before: &[u8], after: &[u8]) -> Self {
        let Some(mut lines) = diff_lines([before, after], MAX_LINES + 1) else {
            return Self::withheld("it is not text");
        };
        let mut bytes = 0;
        let fitting = lines.iter().take(MAX_LINES).take_while(|line| {
            bytes += line.text.len();
            bytes <= MAX_DIFF_BYTES
        });
        let note = match (fitting.count(), lines.len()) {
            (_, 0) => Some("only its encoding or its line ends differ"),
            (fitting, all) => {
                lines.truncate(fitting);
                (fitting < all).then_some("further differences are too many to show")
            }
        };
        Self { lines, note: note.map(String::from) }
    }

    pub(super) fn withheld(reason: impl ToString) -> Self {
        Self { lines: Vec::new(), note: Some(reason.to_string()) }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.lines.iter().map(|line| size_of_val(line) + line.text.len()).sum()
    }
}

/// The caller must be somebody who may have both files.
pub(crate) fn compare_files(node: &Node, files: [&Attachment; 2]) -> Result<TextDiff> {
    if files.iter().any(|file| file.size > MAX_TEXT_BYTES) {
        let limit = MAX_TEXT_BYTES >> 20;
        return Ok(TextDiff::withheld(format!("files over {limit} MiB are not compared")));
    }
    if let Some(awaited) = files.iter().find(|file| file.awaited) {
        return Ok(TextDiff::withheld(absent(awaited)));
    }
    let [before, after] = files.map(|file| node.library.files.read(file.digest));
    let Some((before, after)) = before?.zip(after?) else {
        return Ok(TextDiff::withheld(absent(files[0])));
    };
    Ok(TextDiff::between(&before, &after))
}

/// Writes a file that no current version may have, and that peers therefore do not give.
pub(crate) fn write_held(
    node: &Node,
    io: &dyn Io,
    id: RecordId,
    file: &Attachment,
    range: Option<Range<u64>>,
) -> Result<()> {
    if file.awaited || !node.library.files.contains(file.digest) {
        return Err(Error::not_found(absent(file)));
    }
    write_file(node, io, &Source::Here, id, file, range.unwrap_or(0..file.size))
}

/// Makes an earlier version no longer await the files that have been fetched since.
pub(super) fn note_fetched(
    collection: &Collection,
    id: RecordId,
    version: &mut Record,
) -> Result<()> {
    if version.files.iter().any(|file| file.awaited) {
        Stock::of(collection, id)?.settle(version);
    }
    Ok(())
}

fn absent(file: &Attachment) -> String {
    format!(
        "this node does not have the bytes of that version of {}; a branch whose files come on \
         demand has only those that were fetched",
        file.name
    )
}

/// Decides who may have the earlier files of one record. A restriction that came later holds for
/// them too, and a file that was taken off the record is left to its editors.
pub(super) struct Guard {
    pub(super) clearance: Clearance,
    latest: Record,
}

impl Guard {
    pub(super) fn new(caller: &Caller, collection: &Collection, id: RecordId) -> Result<Self> {
        let clearance = caller.clearance(collection);
        let latest = match clearance {
            Clearance::Full => None,
            _ => latest(collection, id)?,
        };
        Ok(Self { clearance, latest: latest.unwrap_or_default() })
    }

    pub(super) fn check(&self, version: &Record, file: &Attachment) -> Result<()> {
        if matches!(self.clearance, Clearance::Full) {
            return Ok(());
        }
        self.clearance.at(version).check(&file.name, Use::Download)?;
        let is_heir = |it: &&Attachment| it.name == file.name || it.digest == file.digest;
        let mut heirs = self.latest.files.iter().filter(is_heir).peekable();
        if heirs.peek().is_none() {
            let name = &file.name;
            return Err(Error::refused(format!("{name} was taken off, and is only for editors")));
        }
        let restrictions = self.clearance.at(&self.latest);
        heirs.try_for_each(|heir| restrictions.check(&heir.name, Use::Download))
    }
}
