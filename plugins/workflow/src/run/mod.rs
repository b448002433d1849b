//! Steps a program: results in, and the next actions out.
//!
//! A run is a tree of [`Frame`](state::Frame)s, one for each node that is under way. A turn walks
//! it twice: to take the results in, and then to begin what they allow. So no step begins in the
//! turn that brings a failure, in whichever order the results are given.

mod calls;
mod compensation;
mod frames;
mod journal;
mod loops;
mod parts;
mod state;

use std::collections::BTreeMap;
use std::mem;

use stationer_flow::{Action, Fault, File, Part, Turn, Value, Values, Work};
use stationer_sdk::{Error, Result};

use self::state::{State, VERSION};
use crate::program::{Program, Reads};
use crate::values::{self, Evaluated, Scopes};
use crate::{definition, inputs};

const MAX_HELD_BYTES: usize = 16 << 20;

/// The whole of a run, not yet begun.
pub fn pack(definition: &str, inputs: Values) -> Result<Part> {
    let program = definition::compile(definition)?;
    let inputs = Scopes { run: inputs::bind(&program.inputs, inputs)?, rounds: Vec::new() };
    Ok(Part {
        operations: program.operations(program.root()).into_keys().collect(),
        files: inputs.run.values().flat_map(File::all_in).collect(),
        collections: program.collections(&inputs).into_iter().flatten().collect(),
        state: serde_json::to_value(State::new(definition, program.root(), inputs.run))?,
        on: None,
    })
}

/// The first turn of a run.
pub fn start(definition: &str, inputs: Values) -> Result<Turn> {
    resume(pack(definition, inputs)?.state, Vec::new(), false)
}

/// The next turn. A result that no action awaits is ignored.
pub fn resume(
    state: Value,
    results: Vec<(u64, Result<Value, Fault>)>,
    cancel: bool,
) -> Result<Turn> {
    let damaged = |why: &str| Error::new(format!("the state of the run cannot be used: {why}"));
    if state["version"] != VERSION {
        return Err(damaged("it is not from this version of the workflow engine"));
    }
    let held = values::weight(&state);
    let mut state: State = serde_json::from_value(state).map_err(|it| damaged(&it.to_string()))?;
    let program = definition::compile(&state.definition)?;
    if state.part.is_some_and(|part| part > program.root()) {
        return Err(damaged(frames::MISFIT));
    }
    let mut machine = Machine {
        program: &program,
        reads: program.reads_outside(None),
        scopes: Scopes { run: mem::take(&mut state.values), rounds: Vec::new() },
        state,
        results: results.into_iter().rev().collect(),
        actions: Vec::new(),
        may_begin: false,
        held,
    };
    if machine.state.outcome.is_none() {
        machine.turn(cancel);
    }
    let Machine { mut state, scopes, actions, .. } = machine;
    if state.outcome.is_none() {
        state.values = scopes.run;
    }
    let (steps, outcome) = (state.journal.steps(), state.outcome.clone());
    Ok(Turn { state: serde_json::to_value(state)?, actions, steps, outcome })
}

/// A run during one turn.
struct Machine<'a> {
    program: &'a Program,
    /// All that the program reads. No more is kept of a result.
    reads: Reads,
    state: State,
    scopes: Scopes,
    /// Those not yet taken in.
    results: BTreeMap<u64, Result<Value, Fault>>,
    actions: Vec<Action>,
    may_begin: bool,
    /// About how large the state is.
    held: usize,
}

impl Machine<'_> {
    fn turn(&mut self, cancel: bool) {
        if cancel {
            self.stop(lasting("the run was cancelled".into()));
        }
        let path = self.state.path.clone();
        for may_begin in [false, true] {
            self.may_begin = may_begin;
            if let Some(mut frame) = self.state.frame.take() {
                self.state.frame = self.advance(&mut frame, &path).is_none().then_some(frame);
            }
        }
        if self.state.frame.is_some() {
            return;
        }
        if self.state.fault.is_none() {
            match self.output() {
                Ok(output) => {
                    self.state.undos.clear();
                    self.state.outcome = Some(Ok(output));
                    return;
                }
                Err(why) => self.stop(lasting(format!("the output cannot be made: {why}"))),
            }
        }
        if self.compensate() {
            self.state.outcome = self.state.fault.take().map(Err);
        }
    }

    fn output(&mut self) -> Evaluated {
        match (self.state.part, &self.program.output) {
            (Some(part), _) => self.hand_back(part),
            (None, Some(output)) => values::bounded(output.evaluate(&self.scopes)?),
            (None, None) => Ok(Value::Null),
        }
    }

    /// Lets nothing more begin. The first fault is the run's.
    fn stop(&mut self, fault: Fault) {
        self.state.fault.get_or_insert(fault);
    }

    /// Asks the node for `work`, and gives the action's number.
    fn ask(&mut self, step: &str, work: Work) -> u64 {
        self.state.actions += 1;
        self.actions.push(Action { number: self.state.actions, step: step.into(), work });
        self.state.actions
    }

    fn set(&mut self, name: &str, value: Value) -> Evaluated<()> {
        let added = values::weight(&value);
        let old = self.scopes.set(name, value);
        self.release(&old);
        self.hold(added)
    }

    /// Counts more bytes against the state's limit.
    fn hold(&mut self, bytes: usize) -> Evaluated<()> {
        self.held += bytes;
        if self.held > MAX_HELD_BYTES {
            return Err(format!("the run holds over {} MiB of values", MAX_HELD_BYTES >> 20));
        }
        Ok(())
    }

    fn release(&mut self, value: &Value) {
        self.held = self.held.saturating_sub(values::weight(value));
    }
}

/// A fault that trying again would not mend.
fn lasting(message: String) -> Fault {
    Fault { message, may_pass: false }
}
