//! Reading one record, from this node or from whichever peer has it.

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Record, RecordId};
use stationer_overlay::PeerId;

use super::{RecordView, find, missing};
use crate::documents::{choose_file, write_file};
use crate::search::fetch_anywhere;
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
struct Located {
    id: RecordId,
    collection: Name,
    record: Record,
    /// `None` for this node.
    peer: Option<PeerId>,
}

impl Get {
    fn locate(&self, node: &Node) -> Result<Located> {
        let within = self.collection.as_ref();
        let here = find(node, &self.id, within);
        match (here, self.id.parse()) {
            (Ok(Some(held)), _) => Ok(Located {
                id: held.id,
                collection: held.collection.name(),
                record: held.record,
                peer: None,
            }),
            // A collection that is not found here may be a peer's.
            (Ok(None) | Err(Error { kind: Kind::NotFound, .. }), Ok(id)) => {
                let (peer, collection, record) = fetch_anywhere(node, id)?;
                if within.is_some_and(|name| *name != collection) {
                    return Err(missing(&self.id, within));
                }
                Ok(Located { id, collection, record, peer: Some(peer) })
            }
            (Ok(None), Err(_)) => Err(missing(&self.id, within)),
            (Err(error), _) => Err(error),
        }
    }
}

impl Operation for Get {
    type Output = RecordView;

    fn run(self, node: &Node, _: &dyn Io) -> Result<RecordView> {
        let Located { id, collection, record, .. } = self.locate(node)?;
        Ok(RecordView::new(Some((id, &collection)), &record))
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

    fn run(self, node: &Node, io: &dyn Io) -> Result<Written> {
        let (Located { id, collection, record, peer }, mut log) =
            (self.record.locate(node)?, Log::default());
        let records = if let Some(format) = &self.to {
            let (mut sink, place) =
                (Sink::open(node, io, format, Some(collection))?, Place::stored(&record.source_id));
            sink.push(Some(id), record, place, &mut log)?;
            sink.finish(&mut log)?
        } else if self.file.is_some() || !record.files.is_empty() {
            write_file(node, io, peer, id, choose_file(&record, self.file.as_deref())?)?;
            1
        } else {
            io.write(
                &record
                    .original
                    .ok_or_else(|| Error::not_found(format!("the record {id} has no original")))?
                    .bytes,
            )?;
            1
        };
        Ok(Written { records, problems: log.finish() })
    }
}
