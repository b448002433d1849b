//! What a run remembers between turns.
//!
//! It holds the definition as text and names its nodes by number, so each turn checks it anew.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use stationer_flow::{Call, Fault, Value, Values};

use super::journal::Journal;
use crate::program::Id;

/// Changes with the state's shape, and with the way that nodes are numbered.
pub const VERSION: u32 = 1;

/// A run, or a part of one.
#[derive(Default, Serialize, Deserialize)]
pub struct State {
    pub version: u32,
    pub definition: String,
    /// The node that it runs, if it is a part.
    pub part: Option<Id>,
    /// The name of the step around it, if it is a part.
    pub path: String,
    pub values: Values,
    /// What is under way; `None` once that has ended or stopped.
    pub frame: Option<Frame>,
    /// How many actions it has asked for.
    pub actions: u64,
    /// How many nodes it has begun.
    pub begun: u32,
    /// What would take its work back, the earliest first.
    pub undos: Vec<Undo>,
    /// The call of the last of the undos.
    pub undoing: Option<(u64, Attempt)>,
    /// Why it is stopping.
    pub fault: Option<Fault>,
    pub journal: Journal,
    pub outcome: Option<Result<Value, Fault>>,
}

impl State {
    /// One that is about to begin `node`.
    pub fn new(definition: &str, node: Id, values: Values) -> Self {
        let (definition, frame) = (definition.into(), Some(Frame::new(node)));
        Self { version: VERSION, definition, values, frame, ..Self::default() }
    }
}

/// A node that is under way.
#[derive(Default, Serialize, Deserialize)]
pub struct Frame {
    pub node: Id,
    pub stage: Stage,
    /// Its entry in the journal.
    pub entry: Option<u64>,
    /// The round that it is the body of.
    pub round: Option<Round>,
    /// Whether something in it failed or was left undone.
    pub is_stopped: bool,
    pub children: Vec<Frame>,
}

impl Frame {
    /// One that has not begun.
    pub fn new(node: Id) -> Self {
        Self { node, ..Self::default() }
    }
}

/// How far a [`Frame`] is.
#[derive(Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    #[default]
    New,
    Calling(Attempt),
    /// Awaits the action of this number.
    Waiting(u64),
    /// Awaits the action of this number.
    Delegated(u64),
    /// Has begun so many children, or rounds.
    Group(usize),
    Looping(Progress),
}

/// A call that is under way, or the pause before it is made again.
#[derive(Serialize, Deserialize)]
pub struct Attempt {
    pub action: u64,
    /// How often it has been made.
    pub count: u32,
    pub is_pausing: bool,
}

/// One round of a loop.
#[derive(Serialize, Deserialize)]
pub struct Round {
    /// What the names of its steps call it.
    pub number: i64,
    pub locals: Values,
}

/// How far a for-each is.
#[derive(Serialize, Deserialize)]
pub struct Progress {
    /// The next round's number.
    pub next: i64,
    /// How many rounds have not begun, and how many there are.
    pub left: usize,
    pub total: usize,
    /// The items of the rounds that have not begun, the last first; empty for a range.
    pub items: Vec<Value>,
    /// For each name that is read after the loop, its values with their rounds.
    pub gathered: BTreeMap<String, Vec<(i64, Value)>>,
}

/// The call that takes a finished step back.
#[derive(Serialize, Deserialize)]
pub struct Undo {
    pub node: Id,
    pub step: String,
    pub call: Call,
}
