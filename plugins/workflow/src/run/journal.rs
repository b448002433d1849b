//! The steps that a run reports.

use serde::{Deserialize, Serialize};
use stationer_flow::{Step, StepState};

use crate::values::shorten;

const MAX_FINISHED_IN_LOOPS: usize = 100;
const MAX_DETAIL_CHARACTERS: usize = 500;

/// The steps in the order that they began, less the older finished ones of loops.
#[derive(Default, Serialize, Deserialize)]
pub struct Journal {
    opened: u64,
    entries: Vec<Entry>,
}

/// A number, whether the step may be dropped once it is finished, and the step.
#[derive(Serialize, Deserialize)]
struct Entry(u64, bool, Step);

impl Journal {
    /// Adds a running step, and gives its number.
    pub fn open(&mut self, name: &str, line: u32, is_in_loop: bool) -> u64 {
        self.opened += 1;
        if self.opened.is_multiple_of(MAX_FINISHED_IN_LOOPS as u64) {
            self.trim();
        }
        let state = StepState::Running;
        let step = Step { name: name.into(), line, state, attempts: 1, detail: String::new() };
        self.entries.push(Entry(self.opened, is_in_loop, step));
        self.opened
    }

    /// Makes a finished step run again, for its undo. It is added if it is not listed.
    pub fn reopen(&mut self, name: &str, line: u32) -> u64 {
        let Some(entry) = self.entries.iter_mut().rfind(|entry| entry.2.name == name) else {
            return self.open(name, line, true);
        };
        entry.2.state = StepState::Running;
        entry.0
    }

    fn change(&mut self, number: Option<u64>, change: impl FnOnce(&mut Step)) {
        if let Ok(index) = self.entries.binary_search_by_key(&number, |entry| Some(entry.0)) {
            change(&mut self.entries[index].2);
        }
    }

    /// Says what a step is doing, or why it failed.
    pub fn describe(&mut self, number: Option<u64>, detail: &str) {
        self.change(number, |step| step.detail = shorten(detail, MAX_DETAIL_CHARACTERS));
    }

    /// Says how often a step has been tried.
    pub fn count(&mut self, number: Option<u64>, attempts: u32) {
        self.change(number, |step| step.attempts = attempts);
    }

    /// Says how a step ended.
    pub fn close(&mut self, number: Option<u64>, state: StepState) {
        self.change(number, |step| step.state = state);
    }

    fn trim(&mut self) {
        let is_spare = |Entry(_, is_in_loop, step): &Entry| {
            *is_in_loop && !matches!(step.state, StepState::Running | StepState::Failed)
        };
        let mut spare = self.entries.iter().filter(|entry| is_spare(entry)).count();
        self.entries.retain(|entry| {
            let is_dropped = spare > MAX_FINISHED_IN_LOOPS && is_spare(entry);
            spare -= usize::from(is_dropped);
            !is_dropped
        });
    }

    /// Takes a step off the list.
    pub fn forget(&mut self, number: u64) {
        self.entries.retain(|entry| entry.0 != number);
    }

    /// The steps to report.
    pub fn steps(&mut self) -> Vec<Step> {
        self.trim();
        self.entries.iter().map(|entry| entry.2.clone()).collect()
    }
}
