//! All that a node knows of a run under way. A copy from any moment is enough to go on from.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_flow::{Action, Call, File, Step, StepState, Value};
use stationer_model::Digest;

use super::{Outcome, PlacedStep};
use crate::network::PeerId;

/// Beyond so many, the older half of the steps that are done is forgotten.
const MAX_STEPS: usize = 4000;
const MAX_NOTES: usize = 100;
const MAX_TEXT_CHARS: usize = 1000;

/// Names an action in its run. It is the same on any node, and when its part is run again.
pub(super) type Key = String;

/// The call that made each file, by the file's digest.
pub(super) type Recipes = BTreeMap<String, Call>;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Book {
    /// The parts that run on this node.
    pub(super) frames: BTreeMap<Key, Frame>,
    /// The parts that run on others.
    pub(super) delegated: BTreeMap<Key, PeerId>,
    /// The calls that must not be made twice, each with its outcome once that is known.
    pub(super) journal: BTreeMap<Key, Option<Outcome>>,
    pub(super) recipes: Recipes,
    /// The new holder of each file that was made again.
    pub(super) remade: BTreeMap<String, String>,
    pub(super) notes: Vec<String>,
    steps: BTreeMap<String, Entry>,
    /// Goes up with each change.
    pub(super) version: u64,
}

/// One part, between two of its turns.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Frame {
    pub(super) state: Value,
    /// The actions that are unanswered, by their numbers.
    pub(super) open: BTreeMap<u64, Open>,
    /// How many actions each step has had.
    counts: BTreeMap<String, u32>,
    /// Whether the engine has been told to give up.
    pub(super) is_cancelled: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Open {
    pub(super) key: Key,
    pub(super) action: Action,
    pub(super) issued: Timestamp,
    pub(super) is_cancelled: bool,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    step: PlacedStep,
    /// The versions of the book at which it began, and last changed.
    began: u64,
    changed: u64,
}

impl Frame {
    /// `own` is the key of the part.
    pub(super) fn issue(&mut self, own: &str, action: Action) {
        let count = self.counts.entry(action.step.clone()).or_default();
        *count += 1;
        let key = Digest::of(format!("{own}\n{}\n{count}", action.step).as_bytes());
        let (key, issued) = (format!("{key:.20}"), Timestamp::now());
        self.open.insert(action.number, Open { key, action, issued, is_cancelled: false });
    }
}

impl Book {
    pub(super) fn touch(&mut self) -> u64 {
        self.version += 1;
        self.version
    }

    pub(super) fn note(&mut self, note: &str) {
        if self.notes.len() < MAX_NOTES {
            self.notes.push(format!("{note:.MAX_TEXT_CHARS$}"));
            self.touch();
        }
    }

    /// Takes news of a step. One that is new is on `node`.
    pub(super) fn report(&mut self, step: Step, node: PeerId) {
        let (name, detail) = (&step.name, &step.detail);
        let (name, detail) =
            (format!("{name:.MAX_TEXT_CHARS$}"), format!("{detail:.MAX_TEXT_CHARS$}"));
        let (step, next) = (Step { name, detail, ..step }, self.version + 1);
        match self.steps.get_mut(&step.name) {
            Some(Entry { step: PlacedStep { step: known, .. }, .. })
                if (known.state, known.attempts, &known.detail)
                    == (step.state, step.attempts, &step.detail) =>
            {
                return;
            }
            Some(entry) => (entry.step.step, entry.changed) = (step, next),
            None => {
                self.make_room();
                let (name, step) = (step.name.clone(), PlacedStep { step, node });
                self.steps.insert(name, Entry { step, began: next, changed: next });
            }
        }
        self.touch();
    }

    /// Says which node has a step.
    pub(super) fn place(&mut self, step: &str, node: PeerId) {
        if let Some(entry) = self.steps.get_mut(step).filter(|entry| entry.step.node != node) {
            self.version += 1;
            (entry.step.node, entry.changed) = (node, self.version);
        }
    }

    /// Forgets the steps that a lost node had not finished.
    pub(super) fn abandon(&mut self, node: PeerId) {
        self.steps.retain(|_, Entry { step: it, .. }| {
            it.node != node || it.step.state != StepState::Running
        });
        self.touch();
    }

    /// The steps that changed after the version `since`, in the order that they began.
    pub(super) fn steps(&self, since: u64) -> Vec<PlacedStep> {
        let mut entries: Vec<_> = self.steps.values().filter(|it| it.changed > since).collect();
        entries.sort_by_key(|entry| entry.began);
        entries.into_iter().map(|entry| entry.step.clone()).collect()
    }

    /// The recipes of the files in `value`, and of those that they were made of.
    pub(super) fn recipes_for(&self, value: &Value) -> Recipes {
        let (mut wanted, mut found) = (File::all_in(value), Recipes::new());
        while let Some(File { digest, .. }) = wanted.pop() {
            if let Some(call) = self.recipes.get(&digest)
                && found.insert(digest, call.clone()).is_none()
            {
                wanted.extend(File::all_in(&call.input));
            }
        }
        found
    }

    fn make_room(&mut self) {
        if self.steps.len() >= MAX_STEPS {
            let rank = |it: &Entry| (it.step.step.state != StepState::Done, it.changed);
            let mut ranks: Vec<_> = self.steps.values().map(rank).collect();
            let middle = *ranks.select_nth_unstable(MAX_STEPS / 2).1;
            self.steps.retain(|_, entry| rank(entry) >= middle);
        }
    }
}
