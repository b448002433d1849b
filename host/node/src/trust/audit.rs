//! Who trusted, installed, granted, published and restricted what. Whoever can write to the data
//! directory can edit it.

use std::collections::VecDeque;
use std::fmt::Display;
use std::io::{BufRead, BufReader};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{Error, Io, Node, Operation, Result};

const FILE: &str = "audit.jsonl";

/// One entry of the audit log.
#[derive(Debug, Serialize, Deserialize)]
pub struct Event {
    /// When.
    pub time: Timestamp,
    /// Who: the system's name for the user who ran the command, or `network`.
    pub user: String,
    /// What they did.
    pub action: String,
    /// To what.
    pub subject: String,
    /// Keys, digests, grants or a reason.
    pub detail: String,
}

pub(crate) fn audit(
    node: &Node,
    io: &dyn Io,
    action: &str,
    subject: impl Display,
    detail: impl Display,
) -> Result<()> {
    let event = Event {
        time: Timestamp::now(),
        user: io.user(),
        action: action.into(),
        subject: subject.to_string(),
        detail: detail.to_string(),
    };
    let line = serde_json::to_string(&event).map_err(Error::failed)?;
    node.registry
        .folder
        .append_line(FILE, &line)
        .map_err(|error| Error::from(error).during("it is done, but not in the audit log"))
}

/// Reads the end of the audit log.
#[derive(Debug, Serialize, Deserialize)]
pub struct Audit {
    /// How many events.
    pub limit: usize,
}

/// The report of [`Audit`].
#[derive(Debug, Serialize, Deserialize)]
pub struct AuditLog {
    /// The latest last.
    pub events: VecDeque<Event>,
    /// How many lines could not be read, such as one that a crash cut short.
    pub unreadable: u64,
}

impl Operation for Audit {
    type Output = AuditLog;

    fn run(self, node: &Node, _: &dyn Io) -> Result<AuditLog> {
        let (folder, mut log) =
            (&node.registry.folder, AuditLog { events: VecDeque::new(), unreadable: 0 });
        if folder.contains(FILE) {
            for line in BufReader::new(folder.open(FILE)?).split(b'\n') {
                match serde_json::from_slice(&line?) {
                    Ok(event) => log.events.push_back(event),
                    Err(_) => log.unreadable += 1,
                }
                log.events.drain(..log.events.len().saturating_sub(self.limit));
            }
        }
        Ok(log)
    }
}
