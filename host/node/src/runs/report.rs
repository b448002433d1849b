//! How runs stand.

use std::cmp::Reverse;
use std::fmt;
use std::str::FromStr;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_flow::{Step, StepState, Value};
use stationer_model::{CollectionId, Digest, Name, RecordId};

use super::book::Book;
use super::shelf::Plan;
use super::{AttachedWorkflow, Outcome, deposits};
use crate::calls::Ticket;
use crate::network::PeerId;
use crate::{Error, Io, Node, Operation, Result};

const ID_DIGITS: usize = 12;

/// The name of a run. Unlike its ticket, it gives no right to its files.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct RunId(String);

/// A run of a workflow.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    /// What commands call it.
    pub id: RunId,
    /// The name of its definition.
    pub name: String,
    /// How it stands.
    pub state: RunState,
    /// Who started it, or attached its definition to a collection.
    pub user: String,
    /// When.
    pub started: Timestamp,
    /// When it ended.
    pub ended: Option<Timestamp>,
    /// Whether every input and result passes through this node.
    pub central: bool,
    /// What set it off, unless a user did.
    pub deposit: Option<Deposit>,
    /// What it gave, once it is done; null in a list.
    pub output: Value,
    /// Why it failed.
    pub error: Option<String>,
    /// The losses that it has made good.
    pub notes: Vec<String>,
    /// Its steps on all nodes, in the order that they began; empty in a list.
    pub steps: Vec<PlacedStep>,
}

/// How a [`Run`] stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RunState {
    /// It goes on when the node serves, and has room for it.
    Waiting,
    /// It is under way.
    Running,
    /// It was given up, and is undoing its steps.
    Cancelling,
    /// It gave its output.
    Done,
    /// A step failed for good.
    Failed,
    /// It was given up.
    Cancelled,
}

/// A step, and where it runs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PlacedStep {
    /// What the engine says of it.
    #[serde(flatten)]
    pub step: Step,
    /// The node that runs it; for a call that is answered, its provider.
    #[serde(with = "as_text")]
    pub node: PeerId,
}

/// The record that set off a run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Deposit {
    /// Its collection.
    pub collection: Name,
    /// That collection's identifier.
    pub collection_id: CollectionId,
    /// The record.
    pub record: RecordId,
    /// Through how many other collections' workflows it has come.
    pub removes: u32,
}

/// Beside flattened keys, serde does not tell a type whether the format is for people.
mod as_text {
    use serde::{Deserialize, Deserializer, Serializer, de};

    use super::PeerId;

    pub fn serialize<S: Serializer>(peer: &PeerId, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(peer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PeerId, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(de::Error::custom)
    }
}

impl RunId {
    pub(super) fn of(ticket: Ticket) -> Self {
        Self(format!("{:.ID_DIGITS$}", Digest::of(ticket.to_string().as_bytes())))
    }

    /// The text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for RunId {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        if text.len() == ID_DIGITS && text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Ok(Self(text.to_ascii_lowercase()));
        }
        Err(Error::invalid(format!(
            "{text:.40?} is not a run: that has {ID_DIGITS} hexadecimal digits"
        )))
    }
}

impl FromStr for RunId {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.to_owned().try_into()
    }
}

impl fmt::Display for RunId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl Run {
    pub(super) fn of(plan: &Plan, book: &Book, state: RunState) -> Self {
        Self {
            id: RunId::of(plan.ticket),
            name: plan.name.clone(),
            state,
            user: plan.user.clone(),
            started: plan.started,
            ended: None,
            central: plan.central,
            deposit: plan.deposit.clone(),
            output: Value::Null,
            error: None,
            notes: book.notes.clone(),
            steps: book.steps(0),
        }
    }

    pub(super) fn ending(mut self, outcome: Outcome) -> Self {
        let last = if outcome.is_ok() { StepState::Done } else { StepState::Failed };
        let unfinished = self.steps.iter_mut().filter(|it| it.step.state == StepState::Running);
        unfinished.for_each(|it| it.step.state = last);
        let (state, output, error) = match (outcome, self.state) {
            (Ok(output), _) => (RunState::Done, output, None),
            (Err(it), RunState::Cancelling) => (RunState::Cancelled, Value::Null, Some(it.message)),
            (Err(it), _) => (RunState::Failed, Value::Null, Some(it.message)),
        };
        Self { state, output, error, ended: Some(Timestamp::now()), ..self }
    }
}

/// Tells how a run stands.
#[derive(Debug, Serialize, Deserialize)]
pub struct Show(pub RunId);

impl Operation for Show {
    type Output = Run;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Run> {
        find(node, &self.0)?.ok_or_else(|| missing(&self.0))
    }
}

pub(super) fn find(node: &Node, id: &RunId) -> Result<Option<Run>> {
    // Held so that the run does not end between two looks.
    let (active, shelf) = (node.runs.active.lock(), &node.runs.shelf);
    if let Some(conductor) = active.get(id) {
        return Ok(Some(conductor.report()));
    } else if let Some(ended) = shelf.report(id)? {
        return Ok(Some(ended));
    }
    let book = shelf.book(id)?.unwrap_or_default();
    Ok(shelf.plan(id)?.map(|plan| Run::of(&plan, &book, RunState::Waiting)))
}

pub(super) fn missing(id: &RunId) -> Error {
    Error::not_found(format!(
        "there is no run {id}; `stationer workflow list` has those that are kept"
    ))
}

/// Lists the runs, and the workflows that collections run on each deposit.
#[derive(Debug, Serialize, Deserialize)]
pub struct List;

/// The report of [`List`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Listing {
    /// The latest first.
    pub runs: Vec<Run>,
    /// In the order they were attached.
    pub attached: Vec<AttachedWorkflow>,
}

impl Operation for List {
    type Output = Listing;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Listing> {
        let mut ids = [node.runs.shelf.open_runs()?, node.runs.shelf.ended_runs()?].concat();
        ids.sort_unstable();
        ids.dedup();
        let mut runs = Vec::new();
        for id in ids {
            let brief = |run| Run { output: Value::Null, steps: Vec::new(), ..run };
            runs.extend(find(node, &id)?.map(brief));
        }
        runs.sort_by_key(|run| Reverse(run.started));
        Ok(Listing { runs, attached: deposits::list(node)? })
    }
}
