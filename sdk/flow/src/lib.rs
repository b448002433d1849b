//! What a node and a workflow engine say to each other.
//!
//! An engine is a service component that offers the operation [`OPERATION`], and needs no grant.
//! It knows a definition language and its control flow. The node does all the rest: it calls the
//! operations, moves the files, chooses the nodes, and keeps the engine's state on disk between
//! turns. Each body is JSON: a [`Request`] in, and the answer that it names out.
//!
//! Readers ignore the keys that they do not know.

#![warn(missing_docs)]

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
pub use serde_json::Value;

/// The operation of an engine.
pub const OPERATION: &str = "workflow";

/// The node's own operation that makes a record, with its files, in one commit.
pub const STORE: &str = "store";

/// The key that makes a JSON object a [`File`].
pub const FILE: &str = "$file";

/// Values by their names.
pub type Values = BTreeMap<String, Value>;

/// What a node asks of an engine.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Request {
    /// Answered by an [`Outline`]; or by a failure that has the line and the place of the fault.
    Check {
        /// The text of a definition.
        definition: String,
    },
    /// Answered by the first [`Turn`].
    Start {
        /// The text of a definition.
        definition: String,
        /// The run's inputs.
        inputs: Values,
    },
    /// Answered by a [`Part`] that is the whole run, not yet begun, for another node to take on.
    Pack {
        /// The text of a definition.
        definition: String,
        /// The run's inputs.
        inputs: Values,
    },
    /// Answered by the next [`Turn`]. A delegated part begins with its state and no results.
    Resume {
        /// That of the turn before.
        state: Value,
        /// What came of some of the actions, by their numbers.
        results: Vec<(u64, Result<Value, Fault>)>,
        /// Whether the user has given the run up. The engine then compensates, and fails.
        #[serde(default)]
        cancel: bool,
    },
}

/// What a sound definition needs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Outline {
    /// What people call it.
    pub name: String,
    /// Its inputs.
    pub inputs: Vec<Input>,
    /// Each operation that it may call, with the line that first does.
    pub operations: BTreeMap<String, u32>,
}

/// One input of a definition.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    /// Its name.
    pub name: String,
    /// Whether it is a [`File`].
    pub is_file: bool,
    /// Whether it has no default.
    pub is_required: bool,
}

/// Where a run stands, and what it needs done.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Turn {
    /// All that the engine must be told again. It includes the definition.
    pub state: Value,
    /// The actions that are new. They may run at the same time, and each gets one result.
    pub actions: Vec<Action>,
    /// The steps so far, in the order that they began.
    pub steps: Vec<Step>,
    /// Its output, once it has ended. No action is then unanswered.
    pub outcome: Option<Result<Value, Fault>>,
}

/// Something for the node to do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Action {
    /// No other of its run has this number.
    pub number: u64,
    /// The [`Step::name`] that it belongs to.
    pub step: String,
    /// What it is.
    #[serde(flatten)]
    pub work: Work,
}

/// The kinds of [`Action`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Work {
    /// Its result is a [`Reply`].
    Call(Call),
    /// Its result is null.
    Wait {
        /// How long.
        milliseconds: u64,
    },
    /// A branch that can run by itself, on this node or another. Its result is its outcome.
    Part(Part),
}

/// One call of an operation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Call {
    /// The operation.
    pub operation: String,
    /// The body: a [`File`]; a string as it is; nothing for null; and any other value as JSON.
    pub input: Value,
    /// The type of a body that is no file, if it matters.
    #[serde(default)]
    pub media_type: Option<String>,
    /// A processor's or a service's options.
    #[serde(default)]
    pub options: BTreeMap<String, String>,
    /// The peer that must do it.
    #[serde(default)]
    pub on: Option<String>,
}

/// A branch, with all that it needs of the run around it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part {
    /// The state to [resume](Request::Resume) it from. It has only the values that the branch uses.
    pub state: Value,
    /// The operations that it may call.
    pub operations: Vec<String>,
    /// The files that it starts from.
    pub files: Vec<File>,
    /// For a whole run, the collections that it may [store](STORE) into. Empty unless its
    /// definition and its inputs settle every one.
    #[serde(default)]
    pub collections: Vec<String>,
    /// The peer that must run it.
    #[serde(default)]
    pub on: Option<String>,
}

/// A file, by its digest. As a value it is `{"$file": DIGEST, "size": …}`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct File {
    /// Its SHA-256, in hexadecimal.
    #[serde(rename = "$file")]
    pub digest: String,
    /// Its size in bytes.
    pub size: u64,
    /// Its name, without folders.
    pub name: String,
    /// Its type.
    pub media_type: String,
    /// The page that it was made of, from 1; 0 for none.
    #[serde(default)]
    pub page: u32,
    /// A peer that has it.
    pub holder: String,
}

/// What an operation gave.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reply {
    /// The peer that did it.
    pub provider: String,
    /// A service's body, if that is small: as a value if it is JSON, and else as a string.
    pub value: Value,
    /// A processor's files, or its text as one file; or a service's body, if that is large.
    pub files: Vec<File>,
    /// A processor's properties.
    pub properties: BTreeMap<String, Vec<String>>,
    /// The highest page that a processor's outputs come from.
    pub pages: u32,
}

/// Why an action or a run failed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fault {
    /// The cause.
    pub message: String,
    /// Whether trying again may help.
    pub may_pass: bool,
}

/// How far one step is.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    /// Its name, with those around it: `pages/3/thumbnail`.
    pub name: String,
    /// Its line in the definition.
    pub line: u32,
    /// How it stands.
    pub state: StepState,
    /// How often it has been tried.
    pub attempts: u32,
    /// Its operation, or its fault.
    pub detail: String,
}

/// How a [`Step`] stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "the names say it")]
pub enum StepState {
    Running,
    Done,
    Skipped,
    Failed,
    Compensated,
}

impl File {
    /// Every file in `value`, at any depth.
    pub fn all_in(value: &Value) -> Vec<Self> {
        match value {
            Value::Object(keys) if keys.contains_key(FILE) => {
                Self::deserialize(value).into_iter().collect()
            }
            Value::Object(keys) => keys.values().flat_map(Self::all_in).collect(),
            Value::Array(items) => items.iter().flat_map(Self::all_in).collect(),
            _ => Vec::new(),
        }
    }
}
