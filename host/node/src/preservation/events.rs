//! The history of what was done to keep collections, in the terms of PREMIS.

use std::fmt::{self, Display};
use std::io::{BufRead, BufReader, Seek, SeekFrom};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Name};
use stationer_overlay::PeerId;

use crate::{Error, Io, Node, Operation, Result};

const FILE: &str = "events.jsonl";

/// One thing that this node did or found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    /// When.
    pub time: Timestamp,
    /// What kind of thing.
    pub event: Happening,
    /// Whether it went well.
    pub success: bool,
    /// The collection's identifier.
    pub collection: CollectionId,
    /// Its name, if it is this node's.
    pub name: Option<Name>,
    /// The lot, if it is about one.
    pub lot: Option<u32>,
    /// The other node, if there is one.
    pub peer: Option<PeerId>,
    /// The rest, in words.
    pub detail: String,
}

/// The kinds of [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Happening {
    /// The owner signed a new deed.
    Packing,
    /// A copy was made, or brought up to date.
    Replication,
    /// Bytes were checked, here or by a challenge.
    FixityCheck,
    /// What was damaged or lost was put back.
    Recovery,
    /// A holder fell silent, or came back.
    Availability,
    /// A copy was dropped or withdrawn.
    Deletion,
}

impl Display for Happening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Packing => "packing",
            Self::Replication => "replication",
            Self::FixityCheck => "fixity-check",
            Self::Recovery => "recovery",
            Self::Availability => "availability",
            Self::Deletion => "deletion",
        })
    }
}

/// Writes events about one collection, and perhaps one lot and one peer.
#[derive(Clone, Copy)]
pub(super) struct Journal<'a> {
    node: &'a Node,
    collection: CollectionId,
    lot: Option<u32>,
    peer: Option<PeerId>,
}

impl<'a> Journal<'a> {
    pub(super) fn of(node: &'a Node, collection: CollectionId) -> Self {
        Self { node, collection, lot: None, peer: None }
    }

    pub(super) fn lot(self, lot: u32) -> Self {
        Self { lot: Some(lot), ..self }
    }

    pub(super) fn peer(self, peer: PeerId) -> Self {
        Self { peer: Some(peer), ..self }
    }

    pub(super) fn done(self, event: Happening, detail: impl Display) {
        self.write(event, true, detail.to_string());
    }

    pub(super) fn failed(self, event: Happening, detail: impl Display) {
        tracing::warn!(collection = %self.collection, lot = self.lot, peer = ?self.peer, "{event}: {detail}");
        self.write(event, false, detail.to_string());
    }

    /// A full disk must not stop the repair that the event tells of.
    fn write(self, event: Happening, success: bool, detail: String) {
        let Self { node, collection, lot, peer } = self;
        let name = node.library.collections.get(collection).map(|it| it.name());
        let event =
            Event { time: Timestamp::now(), event, success, collection, name, lot, peer, detail };
        let append = || -> Result<()> {
            let line = serde_json::to_string(&event).map_err(Error::failed)?;
            Ok(node.preservation.folder()?.append_line(FILE, &line)?)
        };
        if let Err(error) = append() {
            tracing::warn!("a preservation event is not in the history: {error}");
        }
    }
}

/// Reads one page of the history, oldest first.
#[derive(Debug, Serialize, Deserialize)]
pub struct Events {
    /// Only those of the collections that have or had this name.
    pub collection: Option<Name>,
    /// The `next` of the page before.
    pub cursor: Option<u64>,
}

/// The report of [`Events`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct History {
    /// At most 10,000.
    pub events: Vec<Event>,
    /// How many lines could not be read, such as one that a crash cut short.
    pub unreadable: u64,
    /// The cursor of the next page; absent at the end.
    pub next: Option<u64>,
}

const PAGE_EVENTS: usize = 10_000;

impl Operation for Events {
    type Output = History;

    fn run(self, node: &Node, _: &dyn Io) -> Result<History> {
        let (folder, mut history) = (node.preservation.folder()?, History::default());
        if !folder.contains(FILE) {
            return Ok(history);
        }
        let named = self.collection.as_ref().and_then(|name| node.library.collections.named(name));
        let is_wanted = |event: &Event| {
            self.collection.is_none()
                || event.name == self.collection
                || named.as_ref().is_some_and(|it| it.id() == event.collection)
        };
        let (mut file, mut offset) = (folder.open(FILE)?, self.cursor.unwrap_or(0));
        file.seek(SeekFrom::Start(offset.min(file.metadata()?.len())))?;
        for line in BufReader::new(file).split(b'\n') {
            if history.events.len() == PAGE_EVENTS {
                return Ok(History { next: Some(offset), ..history });
            }
            let line = line?;
            offset += line.len() as u64 + 1;
            match serde_json::from_slice(&line) {
                Ok(event) => history.events.extend(Some(event).filter(is_wanted)),
                Err(_) => history.unreadable += 1,
            }
        }
        Ok(history)
    }
}
