//! Takes back what a failed run had done.

use stationer_flow::{Fault, StepState};

use super::Machine;
use super::calls::Tried;
use super::state::Undo;
use crate::program::{Id, Kind, Program, Target};
use crate::values::{self, Evaluated};

/// Once a run's message is this long, further undos that fail are no longer named or listed.
const MAX_MESSAGE_BYTES: usize = 4000;
const THE_UNDO_OF: &str = "; the undo of ";
const AND_OTHERS: &str = "; other undos failed too";

/// The undo that the definition gives a node, and the node's line.
pub fn undo_of(program: &Program, id: Id) -> Option<(&Target, u32)> {
    let node = program.nodes.get(id)?;
    let Kind::Call { undo, .. } = &node.kind else { return None };
    Some((undo.as_ref()?, node.line))
}

/// A part's message, as its cause and what it says of undos that failed.
pub fn split(message: &str) -> (&str, &str) {
    message.split_at(message.find(THE_UNDO_OF).unwrap_or(message.len()))
}

impl Machine<'_> {
    /// Keeps an undo. It is kept even when it brings the run over its limit, which fails the run.
    pub(super) fn remember(&mut self, undo: Undo) -> Evaluated<()> {
        let bytes = serde_json::to_vec(&undo).map_or(0, |json| json.len());
        self.state.undos.push(undo);
        self.hold(bytes)
    }

    /// Calls the undos one at a time, the latest first. Says whether all have been answered.
    pub(super) fn compensate(&mut self) -> bool {
        while let Some(undo) = self.state.undos.pop() {
            let Some((target, line)) = undo_of(self.program, undo.node) else { continue };
            let (entry, attempt) = match self.state.undoing.take() {
                None => {
                    let entry = self.state.journal.reopen(&undo.step, line);
                    self.state
                        .journal
                        .describe(Some(entry), &format!("undo: {}", target.operation));
                    (entry, self.attempt(&undo.step, undo.call.clone(), 1))
                }
                Some((entry, mut attempt)) => {
                    match self.poll(&mut attempt, &target.retry, Some(entry), &undo.step) {
                        Tried::Pending => (entry, attempt),
                        Tried::Due => {
                            (entry, self.attempt(&undo.step, undo.call.clone(), attempt.count + 1))
                        }
                        Tried::Ended(Ok(_)) => {
                            self.state.journal.close(Some(entry), StepState::Compensated);
                            continue;
                        }
                        Tried::Ended(Err(fault)) => {
                            self.undo_failed(entry, &undo.step, &fault);
                            continue;
                        }
                    }
                }
            };
            self.state.undoing = Some((entry, attempt));
            self.state.undos.push(undo);
            return false;
        }
        true
    }

    fn undo_failed(&mut self, entry: u64, step: &str, cause: &Fault) {
        let cause = values::shorten(&cause.message, 300);
        if self.name_failed_undos(&format!("{THE_UNDO_OF}{step} failed: {cause}")) {
            self.state.journal.describe(Some(entry), &format!("its undo failed: {cause}"));
            self.state.journal.close(Some(entry), StepState::Failed);
        } else {
            self.state.journal.forget(entry);
        }
    }

    /// Adds to the run's message, and says whether there was room.
    pub(super) fn name_failed_undos(&mut self, words: &str) -> bool {
        let fault = self.state.fault.get_or_insert_default();
        // Some of its work stands, so it must not simply be run again.
        fault.may_pass = false;
        let has_room = fault.message.len() < MAX_MESSAGE_BYTES;
        if has_room {
            fault.message += &values::shorten(words, MAX_MESSAGE_BYTES);
        } else if !fault.message.ends_with(AND_OTHERS) {
            fault.message += AND_OTHERS;
        }
        has_room
    }
}
