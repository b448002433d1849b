//! A record as it was at any commit.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use stationer_model::{Attachment, Name, Record, RecordId};
use stationer_store::Past;

use super::files::{Guard, note_fetched};
use super::{commit_named, locate, write_held};
use crate::access::{Role, Rule};
use crate::documents::choose_file;
use crate::records::{RecordView, write_as};
use crate::transfer::{Log, Written};
use crate::{Error, Io, Node, Operation, Result};

/// Gives a record as a commit left it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Show {
    /// Its identifier, or its source identifier. It may have been deleted since.
    pub id: String,
    /// Its collection, where the identifier alone is ambiguous.
    pub collection: Option<Name>,
    /// The commit's number, or the start of its digest.
    pub at: String,
}

struct Version {
    id: RecordId,
    collection: Name,
    record: Record,
    guard: Guard,
}

impl Show {
    fn version(&self, node: &Node, io: &dyn Io) -> Result<Version> {
        let caller = io.caller();
        let (collection, id) = locate(node, &caller, &self.id, self.collection.as_ref())?;
        let (number, name) = (commit_named(&collection, io, &self.at)?, collection.name());
        let state = match collection.at(id, number)? {
            Past::Version(mut record) => {
                note_fetched(&collection, id, &mut record)?;
                let guard = Guard::new(&caller, &collection, id)?;
                return Ok(Version { id, collection: name, record: *record, guard });
            }
            Past::Withheld => "has been purged".into(),
            Past::Absent => match collection.trail(id)?.into_iter().rfind(|&it| it <= number) {
                Some(deletion) => format!("does not exist: commit {deletion} deleted it"),
                None => "does not exist: it was added later".into(),
            },
        };
        Err(Error::not_found(format!(
            "the record {} at commit {number} of {name} {state}",
            self.id
        )))
    }
}

impl Version {
    fn download(
        &self,
        node: &Node,
        io: &dyn Io,
        name: Option<&str>,
        range: Option<Range<u64>>,
    ) -> Result<&Attachment> {
        let file = choose_file(&self.record, name)?;
        self.guard.check(&self.record, file)?;
        write_held(node, io, self.id, file, range).map(|()| file)
    }
}

impl Operation for Show {
    type Output = RecordView;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<RecordView> {
        let Version { id, collection, record, guard } = self.version(node, io)?;
        let mut view = RecordView::versioned(id, &collection, &record, guard.clearance);
        for file in &mut view.files {
            file.reason = guard.check(&record, &file.file).err().map(|it| it.message);
            file.downloadable = file.reason.is_none();
        }
        Ok(view)
    }
}

/// Writes an earlier version of a record to the output.
#[derive(Debug, Serialize, Deserialize)]
pub struct ShowContent {
    /// The version.
    pub version: Show,
    /// The format to write; without one, its file, or else the bytes that it was read from.
    pub to: Option<Name>,
    /// Which of its files; the first if absent.
    pub file: Option<String>,
}

impl Operation for ShowContent {
    type Output = Written;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Written> {
        let version = self.version.version(node, io)?;
        let is_bare = self.file.is_none() && version.record.files.is_empty();
        match (&self.to, &version.record.original) {
            (Some(format), _) => {
                let Version { id, collection, record, guard } = version;
                return write_as(node, io, format, (id, collection), record, guard.clearance);
            }
            (None, Some(original)) if is_bare => io.write(&original.bytes)?,
            (None, _) => _ = version.download(node, io, self.file.as_deref(), None)?,
        }
        Ok(Written { records: 1, problems: Log::default().finish() })
    }
}

/// Describes a file of an earlier version, if the caller may have it and this node has it.
#[derive(Debug, Serialize, Deserialize)]
pub struct ShowFile {
    /// The version.
    pub version: Show,
    /// The file's name.
    pub file: String,
}

impl Operation for ShowFile {
    type Output = Attachment;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Attachment> {
        self.version.version(node, io)?.download(node, io, Some(&self.file), Some(0..0)).cloned()
    }
}
