//! Cuts out the branches that can run by themselves, and takes their outcomes back.

use std::mem;

use serde::{Deserialize, Serialize};
use stationer_flow::{File, Part, Value, Values};

use super::Machine;
use super::compensation::undo_of;
use super::frames::{DONE, Stepped};
use super::state::{State, Undo};
use crate::program::Id;
use crate::values::Evaluated;

/// What a part that succeeds gives to the run around it.
#[derive(Serialize, Deserialize)]
struct Outcome {
    values: Values,
    undos: Vec<Undo>,
}

impl Machine<'_> {
    /// The node `id`, inside the step `around`, as a part; `None` if it is to run in this one.
    pub(super) fn part(&self, id: Id, around: &str) -> Evaluated<Option<Part>> {
        let (program, node) = (self.program, &self.program.nodes[id]);
        let on = self.peer(node.on.as_ref())?;
        let is_all = |part| program.calls(part) == program.calls(id);
        if on.is_none() && (!node.is_movable || self.state.part.is_some_and(is_all)) {
            return Ok(None);
        }
        let reads = program.reads_in(id);
        let read =
            |name: &str| Some((name.into(), reads.keep(name, self.scopes.get(name).clone())?));
        let values: Values = reads.names().filter_map(read).collect();
        let mut files: Vec<_> = values.values().flat_map(File::all_in).collect();
        files.sort_by(|one, other| one.digest.cmp(&other.digest));
        files.dedup_by(|one, other| one.digest == other.digest);
        if on.is_none() && files.is_empty() {
            return Ok(None);
        }
        let state = State::new(&self.state.definition, id, values);
        let state = State { part: Some(id), path: around.into(), ..state };
        let state = serde_json::to_value(state).map_err(|cause| cause.to_string())?;
        let operations = program.operations(id).into_keys().collect();
        Ok(Some(Part { state, operations, files, collections: Vec::new(), on }))
    }

    /// The outcome of this part: of all that it set, only what may be read after it.
    pub(super) fn hand_back(&mut self, id: Id) -> Evaluated {
        let later = self.program.reads_outside((!self.program.reassigns).then_some(id));
        let written = self.program.writes(id).into_iter();
        let values = written.filter_map(|name| {
            Some((name.into(), later.keep(name, self.scopes.run.remove(name)?)?))
        });
        let outcome = Outcome { values: values.collect(), undos: mem::take(&mut self.state.undos) };
        serde_json::to_value(outcome).map_err(|cause| cause.to_string())
    }

    /// Takes in a part's outcome. It comes from another node, so it can set only the part's own
    /// names, and ask only for the undos that the definition gives the part's steps.
    pub(super) fn take_back(&mut self, id: Id, outcome: Value) -> Stepped {
        let Outcome { mut values, undos } = serde_json::from_value(outcome)
            .map_err(|cause| format!("its part gave a wrong outcome: {cause}"))?;
        let (program, mut held) = (self.program, Ok(()));
        for undo in undos {
            let target =
                undo_of(program, undo.node).filter(|_| program.span(id).contains(&undo.node));
            held = held.and(match target {
                Some((target, _)) if target.operation == undo.call.operation => self.remember(undo),
                _ => Err("its part asked for an undo that the definition does not have".into()),
            });
        }
        held?;
        for name in program.writes(id) {
            if let Some(value) = values.remove(name) {
                self.set(name, value)?;
            }
        }
        DONE
    }
}
