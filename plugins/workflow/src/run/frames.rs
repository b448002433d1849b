//! Takes each kind of node as far as it can go.

use std::mem;

use stationer_flow::{Fault, StepState, Work};

use super::state::{Frame, Round, Stage};
use super::{Machine, compensation, lasting};
use crate::program::{Expression, Kind, Node};
use crate::values::{self, Evaluated, is_true};

const MAX_BEGUN: u32 = 1_000_000;
const MAX_FAULT_CHARACTERS: usize = 2000;

/// What is said of a state whose frames are not those of its definition.
pub const MISFIT: &str = "it does not fit its definition";

/// How a frame ended; `None` while it is under way. Only the step that is itself at fault gives an
/// error: those around it, and those that it interrupts, are [`STOPPED`].
pub type Stepped = Result<Option<StepState>, Failure>;

/// The end of a step that another's fault cut short.
pub const STOPPED: Stepped = Ok(Some(StepState::Failed));

/// The end of a step that did all its work.
pub const DONE: Stepped = Ok(Some(StepState::Done));

/// Why a step failed.
pub struct Failure(pub Fault);

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self(lasting(message))
    }
}

fn join(path: &str, name: &str) -> String {
    if path.is_empty() || name.is_empty() { [path, name].concat() } else { [path, name].join("/") }
}

impl Machine<'_> {
    /// Advances a frame that is inside the step `around`, and says how it ended if it has.
    pub(super) fn advance(&mut self, frame: &mut Frame, around: &str) -> Option<StepState> {
        let Some(node) = self.program.nodes.get(frame.node) else {
            self.stop(lasting(format!("the state of the run cannot be used: {MISFIT}")));
            return Some(StepState::Failed);
        };
        let path = join(around, &node.name);
        let stepped = match frame.stage {
            Stage::New if self.state.fault.is_some() => STOPPED,
            Stage::New if !self.may_begin => Ok(None),
            Stage::New => self.begin(frame, node, around, &path),
            _ => self.proceed(frame, node, &path),
        };
        let end = stepped.unwrap_or_else(|Failure(fault)| {
            let (cause, undos) = compensation::split(&fault.message);
            let mut message = values::shorten(cause, MAX_FAULT_CHARACTERS);
            self.state.journal.describe(frame.entry, &message);
            // A fault from inside a part already names its step.
            if !(matches!(frame.stage, Stage::Delegated(_)) && message.starts_with("step ")) {
                message = format!("step {path} (line {}) failed: {message}", node.line);
            }
            self.stop(Fault { message, may_pass: fault.may_pass });
            if !undos.is_empty() {
                self.name_failed_undos(undos);
            }
            frame.is_stopped = true;
            frame.children.is_empty().then_some(StepState::Failed)
        })?;
        self.state.journal.close(frame.entry, end);
        Some(end)
    }

    fn begin(&mut self, frame: &mut Frame, node: &Node, around: &str, path: &str) -> Stepped {
        if !node.name.is_empty() || !matches!(node.kind, Kind::Sequence(_) | Kind::Parallel(_)) {
            let is_in_loop = !self.scopes.rounds.is_empty();
            frame.entry = Some(self.state.journal.open(path, node.line, is_in_loop));
        }
        self.state.begun += 1;
        if self.state.begun > MAX_BEGUN {
            return Err(format!("the run has taken over {MAX_BEGUN} steps").into());
        }
        // Whether and where a part runs was settled by the run that made it.
        if self.state.part != Some(frame.node) {
            if let Some(condition) = &node.condition
                && !self.holds(condition)?
            {
                return Ok(Some(StepState::Skipped));
            }
            if let Some(part) = self.part(frame.node, around)? {
                self.state.journal.describe(frame.entry, "a part");
                frame.stage = Stage::Delegated(self.ask(path, Work::Part(part)));
                return Ok(None);
            }
        }
        frame.stage = Stage::Group(0);
        match &node.kind {
            Kind::Call { target, .. } => {
                frame.stage = self.begin_call(frame.entry, target, path)?
            }
            Kind::Set(values) => {
                for (name, value) in values {
                    self.set(name, values::bounded(value.evaluate(&self.scopes)?)?)?;
                }
            }
            &Kind::Wait(milliseconds) => {
                frame.stage = Stage::Waiting(self.ask(path, Work::Wait { milliseconds }));
            }
            Kind::Fail(message) => {
                return Err(values::text(&message.evaluate(&self.scopes)?).into());
            }
            Kind::Parallel(branches) => {
                frame.children.extend(branches.iter().copied().map(Frame::new));
            }
            Kind::Choice(arms) => {
                for (condition, arm) in arms {
                    if self.holds(condition)? {
                        frame.children.push(Frame::new(*arm));
                        break;
                    }
                }
            }
            Kind::ForEach(each) => frame.stage = Stage::Looping(self.begin_loop(each)?),
            Kind::Sequence(_) | Kind::While(..) => {}
        }
        self.proceed(frame, node, path)
    }

    fn proceed(&mut self, frame: &mut Frame, node: &Node, path: &str) -> Stepped {
        match (&frame.stage, &node.kind) {
            (Stage::Calling(_), _) => self.proceed_call(frame, node, path),
            (Stage::Waiting(action), _) => match self.results.remove(action) {
                Some(result) => result.map_err(Failure).and(DONE),
                None => Ok(None),
            },
            (Stage::Delegated(action), _) => match self.results.remove(action) {
                Some(outcome) => self.take_back(frame.node, outcome.map_err(Failure)?),
                None => Ok(None),
            },
            (_, Kind::ForEach(each)) => self.proceed_loop(frame, each, path),
            _ => self.proceed_group(frame, node, path),
        }
    }

    fn proceed_group(&mut self, frame: &mut Frame, node: &Node, path: &str) -> Stepped {
        loop {
            self.advance_children(frame, path);
            match &mut frame.stage {
                _ if !frame.children.is_empty() => return Ok(None),
                _ if frame.is_stopped => return STOPPED,
                Stage::Group(begun) => {
                    let next = match &node.kind {
                        Kind::Sequence(steps) => steps.get(*begun).copied().map(Frame::new),
                        Kind::While(condition, body) => self.repeat(condition, *body, *begun)?,
                        _ => None,
                    };
                    let Some(next) = next else { return DONE };
                    *begun += 1;
                    frame.children.push(next);
                }
                _ => return Err(MISFIT.to_owned().into()),
            }
        }
    }

    /// Advances each child, drops those that end, and gives the rounds that they were.
    pub(super) fn advance_children(&mut self, frame: &mut Frame, path: &str) -> Vec<Round> {
        let mut ended = Vec::new();
        frame.children.retain_mut(|child| {
            let end = match child.round.take() {
                None => self.advance(child, path),
                Some(mut round) => {
                    self.scopes.rounds.push(mem::take(&mut round.locals));
                    let end = self.advance(child, &join(path, &round.number.to_string()));
                    round.locals = self.scopes.rounds.pop().unwrap_or_default();
                    child.round = Some(round);
                    end
                }
            };
            frame.is_stopped |= end == Some(StepState::Failed);
            ended.extend(child.round.take_if(|_| end.is_some_and(|it| it != StepState::Failed)));
            end.is_none()
        });
        ended
    }

    pub(super) fn holds(&self, condition: &Expression) -> Evaluated<bool> {
        Ok(is_true(&condition.evaluate(&self.scopes)?))
    }
}
