//! A run from its launch to its end: keeping it on disk, following it, and giving it up.

use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_flow::StepState;

use super::conductor::Conductor;
use super::exchange::as_file;
use super::placement::Survey;
use super::report::{find, missing};
use super::turns::{Errand, Halted, Stage, TICK, begin, worker_thread};
use super::{Outcome, Run, RunId, RunState, fault};
use crate::calls::Bag;
use crate::operation::go_on;
use crate::{Error, Io, Kind, Node, Operation, Progress, Result};

/// Further runs wait.
pub(super) const MAX_ACTIVE: usize = 16;
/// The turns of this long are written to disk together.
const SAVE_INTERVAL: Duration = Duration::from_millis(250);

/// Sets an open run going, unless `limit` runs are under way.
pub(super) fn launch(node: &Node, id: &RunId, limit: usize) -> Result<()> {
    let (mut active, shelf) = (node.runs.active.lock(), &node.runs.shelf);
    if active.contains_key(id) || active.len() >= limit || node.services.is_stopping() {
        return Ok(());
    } else if let Some(ended) = shelf.report(id)? {
        return if shelf.is_open(id) { shelf.close(&ended) } else { Ok(()) };
    }
    let Some(plan) = shelf.plan(id)? else { return Ok(()) };
    let conductor = Arc::new(Conductor {
        stage: Stage::new(
            node,
            Bag::open(node, plan.ticket)?,
            shelf.book(id)?.unwrap_or_default(),
        )?,
        plan,
        slot: shelf.slot(id)?,
        survey: Survey::default(),
        errand: Errand::default(),
        saved: Mutex::new(0),
    });
    if conductor.slot.is_cancelled() {
        conductor.errand.cancel();
    }
    let (own, own_id) = (conductor.clone(), id.clone());
    worker_thread().spawn(move || own.see_through(&own_id))?;
    active.insert(id.clone(), conductor);
    Ok(())
}

impl Conductor {
    pub(super) fn report(&self) -> Run {
        let state =
            if self.errand.is_cancelled() { RunState::Cancelling } else { RunState::Running };
        Run::of(&self.plan, &self.stage.book.lock(), state)
    }

    fn see_through(&self, id: &RunId) {
        let (runs, (sender, receiver)) = (&self.stage.node.runs, mpsc::channel());
        let outcome = thread::scope(|scope| {
            begin(scope, &self.stage, || self.conduct(), move |outcome| _ = sender.send(outcome));
            let mut has_warned = false;
            loop {
                let outcome = receiver.recv_timeout(SAVE_INTERVAL);
                self.stage.bag.touch();
                if let Err(error) = self.save()
                    && !std::mem::replace(&mut has_warned, true)
                {
                    tracing::warn!("cannot save the run {id}: {error}");
                }
                if outcome != Err(mpsc::RecvTimeoutError::Timeout) {
                    return outcome.ok();
                }
            }
        });
        let Some(outcome) = outcome.filter(|_| self.stage.go_on().is_ok()) else {
            runs.active.lock().remove(id);
            return;
        };
        let run = self.report().ending(outcome);
        run.error.iter().for_each(|error| tracing::info!("the run {id} failed: {error:?}"));
        // It stays active until it is closed, or it would be launched again.
        while self.stage.go_on().is_ok() {
            let mut active = runs.active.lock();
            let Err(error) = runs.shelf.close(&run) else {
                // An output that is a file is left for whoever follows the run, until the bag expires.
                if as_file(&run.output).is_none() {
                    self.stage.bag.clone().discard();
                }
                active.remove(id);
                return;
            };
            drop(active);
            tracing::warn!("cannot note the end of the run {id}, and will try again: {error}");
            thread::sleep(240 * SAVE_INTERVAL);
        }
    }

    fn conduct(&self) -> Result<Outcome, Halted> {
        if let Err(error) = self.slot.fill(&self.stage.bag, &self.plan.files) {
            return Ok(Err(fault(error)));
        }
        let output = match self.place(&self.errand, &self.plan.whole)? {
            Ok(output) if as_file(&output).is_some() => output,
            outcome => return Ok(outcome),
        };
        let fetched = self.recover(&self.errand, &output, 0).and_then(|_| {
            let file = as_file(&self.rehoused(&output)).unwrap_or_default();
            Ok(serde_json::json!(self.stage.bag.fetch(&file)?))
        });
        Ok(fetched.map_err(fault))
    }
}

/// Tells of a run's progress until it has ended. It goes on if the user leaves.
pub(super) fn follow(node: &Node, io: &dyn Io, id: &RunId) -> Result<Run> {
    let mut told = 0;
    loop {
        launch(node, id, MAX_ACTIVE)?;
        let run = find(node, id)?.ok_or_else(|| missing(id))?;
        run.notes.iter().skip(told).for_each(|note| io.progress(Progress::Notice(note.clone())));
        told = run.notes.len();
        if run.ended.is_some() {
            return Ok(run);
        } else if node.services.is_stopping() {
            let message = format!("the node is stopping; the run {id} goes on when it next serves");
            return Err(Error::new(Kind::Busy, message));
        }
        let count = |state| run.steps.iter().filter(|it| it.step.state == state).count();
        let latest = run.steps.iter().rfind(|it| it.step.state == StepState::Running);
        let latest =
            latest.map(|it| format!("; {} on {}", it.step.name, it.node)).unwrap_or_default();
        io.progress(Progress::Stage(format!(
            "run {id}: {} steps done{latest}",
            count(StepState::Done)
        )));
        go_on(io)?;
        thread::sleep(2 * TICK);
    }
}

/// Gives a run up: it begins no further step, and undoes those that can be undone. A node that
/// does not serve sees to that before it answers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Cancel(pub RunId);

impl Operation for Cancel {
    type Output = Run;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Run> {
        let (id, shelf, active) = (&self.0, &node.runs.shelf, node.runs.active.lock());
        if shelf.report(id)?.is_some() {
            return Err(Error::new(Kind::Conflict, format!("the run {id} has already ended")));
        } else if !shelf.is_open(id) {
            return Err(missing(id));
        }
        shelf.slot(id)?.cancel()?;
        active.get(id).iter().for_each(|conductor| conductor.errand.cancel());
        drop(active);
        if node.link.serving().is_none() {
            return follow(node, io, id);
        }
        launch(node, id, 2 * MAX_ACTIVE)?;
        find(node, id)?.ok_or_else(|| missing(id))
    }
}
