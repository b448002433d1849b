//! Reading one record, from this node or from whichever peer has it.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::{Attachment, Name, Record, RecordId};
use stationer_overlay::PeerId;
use stationer_store::Collection;

use super::{RecordView, find, missing};
use crate::access::{Caller, Clearance, Role, Rule, Use};
use crate::documents::{Source, choose_file, write_file};
use crate::preservation::resolve;
use crate::search::{Fetched, FromBranch, fetch_anywhere};
use crate::transfer::{Log, Place, Sink, Written};
use crate::{Error, Io, Kind, Node, Operation, Result};

/// Gives a record.
#[derive(Debug, Serialize, Deserialize)]
pub struct Get {
    /// Its identifier; for a record on this node, its source identifier will do.
    pub id: String,
    /// Looks in this collection only.
    pub collection: Option<Name>,
}

/// A record, and where it was found.
pub(super) struct Located {
    pub(super) id: RecordId,
    pub(super) collection: Name,
    pub(super) record: Record,
    pub(super) source: Source,
    pub(super) clearance: Clearance,
    pub(super) from_branch: Option<FromBranch>,
    /// Its collection, if that is on this node.
    pub(super) here: Option<Arc<Collection>>,
}

impl Located {
    fn write_original(&self, io: &dyn Io) -> Result<()> {
        let lacking = || Error::not_found(format!("the record {} has no original", self.id));
        Ok(io.write(&self.record.original.as_ref().ok_or_else(lacking)?.bytes)?)
    }

    /// Writes the file called `name`, or else the first, if its restrictions allow.
    fn download(
        &self,
        node: &Node,
        io: &dyn Io,
        name: Option<&str>,
        range: Option<Range<u64>>,
    ) -> Result<&Attachment> {
        let file = choose_file(&self.record, name)?;
        self.clearance.at(&self.record).check(&file.name, Use::Download)?;
        let range = range.unwrap_or(0..file.size);
        let branch = self.here.as_ref().filter(|_| !range.is_empty());
        let obtained =
            branch.map(|it| crate::branches::obtain(node, it, self.id, file)).transpose()?;
        write_file(node, io, &self.source, self.id, obtained.as_ref().unwrap_or(file), range)?;
        Ok(file)
    }
}

impl Get {
    /// The peer that has the record, if this node does not.
    pub(crate) fn holder(&self, node: &Node, caller: &Caller) -> Option<PeerId> {
        self.locate(node, caller).ok()?.source.owner()
    }

    pub(super) fn locate(&self, node: &Node, caller: &Caller) -> Result<Located> {
        let within = self.collection.as_ref();
        let here = find(node, caller, &self.id, within);
        match (here, self.id.parse()) {
            (Ok(Some(held)), _) => Ok(Located {
                id: held.id,
                collection: held.collection.name(),
                record: held.record,
                source: Source::Here,
                here: Some(held.collection.clone()),
                clearance: caller.clearance(&held.collection),
                from_branch: None,
            }),
            // A collection that is not found here may be a peer's.
            (Ok(None) | Err(Error { kind: Kind::NotFound, .. }), Ok(id)) => {
                elsewhere(node, caller, id, within)
            }
            (Ok(None), Err(_)) => Err(missing(&self.id, within)),
            (Err(error), _) => Err(error),
        }
    }
}

/// From its founder, or else from the copies that others hold, or else from a branch.
fn elsewhere(node: &Node, caller: &Caller, id: RecordId, named: Option<&Name>) -> Result<Located> {
    let clearance = Clearance::Foreign;
    let fetched = fetch_anywhere(node, caller, id, named);
    let copy = match &fetched {
        Ok(Fetched { from_branch: None, .. }) => None,
        Ok(_) => resolve(node, id).unwrap_or_default(),
        Err(_) => resolve(node, id)?,
    };
    if let Some(copy) = copy.filter(|it| named.is_none_or(|name| *name == it.collection)) {
        let (collection, record) = (copy.collection.clone(), copy.record().clone());
        let source = Source::Copies(Box::new(copy));
        return Ok(Located {
            id,
            collection,
            record,
            source,
            clearance,
            from_branch: None,
            here: None,
        });
    }
    let Fetched { path, collection, record, from_branch } = fetched?;
    Ok(Located {
        id,
        collection,
        record,
        source: Source::Peer(path),
        clearance,
        from_branch,
        here: None,
    })
}

impl Operation for Get {
    type Output = RecordView;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<RecordView> {
        let Located { id, collection, record, clearance, from_branch, .. } =
            self.locate(node, &io.caller())?;
        Ok(RecordView { from_branch, ..RecordView::versioned(id, &collection, &record, clearance) })
    }
}

/// Writes a record to the output.
#[derive(Debug, Serialize, Deserialize)]
pub struct Content {
    /// The record.
    pub record: Get,
    /// The format to write; without one, the record's file, or else the bytes that it was read from.
    pub to: Option<Name>,
    /// Which of its files; the first if absent.
    pub file: Option<String>,
}

impl Operation for Content {
    type Output = Written;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Written> {
        let located = self.record.locate(node, &io.caller())?;
        if let Some(format) = &self.to {
            let Located { id, collection, record, clearance, .. } = located;
            return write_as(node, io, format, (id, collection), record, clearance);
        } else if self.file.is_some() || !located.record.files.is_empty() {
            located.download(node, io, self.file.as_deref(), None)?;
        } else {
            located.write_original(io)?;
        }
        Ok(Written { records: 1, problems: Log::default().finish() })
    }
}

/// Writes one stored record to the output, in `format`.
pub(crate) fn write_as(
    node: &Node,
    io: &dyn Io,
    format: &Name,
    (id, collection): (RecordId, Name),
    record: Record,
    clearance: Clearance,
) -> Result<Written> {
    let mut sink = Sink::single(node, io, format, collection)?.seen_with(clearance);
    let (place, mut log) = (Place::stored(&record.source_id), Log::default());
    sink.push(Some(id), record, place, &mut log)?;
    Ok(Written { records: sink.finish(&mut log)?, problems: log.finish() })
}

/// Writes the bytes that a record was read from, whether or not it has files.
#[derive(Debug, Serialize, Deserialize)]
pub struct Original(pub Get);

impl Operation for Original {
    type Output = ();
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<()> {
        self.0.locate(node, &io.caller())?.write_original(io)
    }
}

/// Writes a record's file, or a part of it, to the output.
#[derive(Debug, Serialize, Deserialize)]
pub struct Download {
    /// The record.
    pub record: Get,
    /// Which of its files; the first if absent.
    pub file: Option<String>,
    /// Which bytes, as far as the file has them; all if absent. An empty range only checks the
    /// caller's right. Only a whole file can be checked against its digest.
    pub range: Option<Range<u64>>,
}

impl Operation for Download {
    type Output = Attachment;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn run(self, node: &Node, io: &dyn Io) -> Result<Attachment> {
        let located = self.record.locate(node, &io.caller())?;
        located.download(node, io, self.file.as_deref(), self.range).cloned()
    }
}
