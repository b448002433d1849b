//! Running a part on this node: the engine's turns, and the actions between them.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread::{self, Scope};
use std::time::Duration;

use jiff::Timestamp;
use parking_lot::Mutex;
use stationer_flow::{Call, Fault, Part, Request, Turn, Value, Work};

use super::book::{Book, Key, Open};
use super::{Outcome, engine, fault};
use crate::calls::Bag;
use crate::network::{PeerId, peer_id};
use crate::{Error, Node, Result};

/// How soon a wait notices that it is cancelled, or that the node stops.
pub(super) const TICK: Duration = Duration::from_millis(50);
/// How many actions of one run are under way on a node, apart from the first of each part.
const MAX_THREADS: usize = 32;
const MAX_DEPTH: u32 = 34;
const STACK_BYTES: usize = 8 << 20;

/// What all the parts of a run on one node share.
pub(super) struct Stage {
    pub(super) node: Arc<Node>,
    pub(super) here: PeerId,
    pub(super) bag: Bag,
    pub(super) book: Mutex<Book>,
    threads: AtomicUsize,
    is_dropped: AtomicBool,
}

/// The work was broken off, and nothing is to be concluded from how it went.
pub(super) struct Halted;

/// An action in hand.
#[derive(Clone, Default)]
pub(super) struct Errand {
    pub(super) key: Key,
    pub(super) step: String,
    pub(super) cancelled: Arc<AtomicBool>,
    /// Whether a worker asked for it, or for a part around it.
    pub(super) is_foreign: bool,
    pub(super) depth: u32,
}

/// Gets actions done: as the node that started a run does, or as a worker does.
pub(super) trait Performer: Sync {
    fn stage(&self) -> &Stage;
    fn call(&self, errand: &Errand, call: &Call) -> Result<Outcome, Halted>;
    fn part(&self, errand: &Errand, part: &Part) -> Result<Outcome, Halted>;
}

impl Stage {
    pub(super) fn new(node: &Node, bag: Bag, book: Book) -> Result<Self> {
        Ok(Self {
            node: node.shared(),
            here: peer_id(node)?,
            bag,
            book: Mutex::new(book),
            threads: AtomicUsize::new(0),
            is_dropped: AtomicBool::new(false),
        })
    }

    pub(super) fn halt(&self) {
        self.is_dropped.store(true, Ordering::Relaxed);
    }

    pub(super) fn go_on(&self) -> Result<(), Halted> {
        let is_halted = self.is_dropped.load(Ordering::Relaxed) || self.node.services.is_stopping();
        if is_halted { Err(Halted) } else { Ok(()) }
    }
}

impl Errand {
    pub(super) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    pub(super) fn inner(&self, key: Key, step: String, is_cancelled: bool) -> Self {
        let cancelled = Arc::new(AtomicBool::new(is_cancelled));
        Self { key, step, cancelled, is_foreign: self.is_foreign, depth: self.depth + 1 }
    }
}

pub(super) fn cancelled() -> Fault {
    Fault { message: "the run was cancelled".into(), may_pass: false }
}

/// A thread with room for the sandbox.
pub(super) fn worker_thread() -> thread::Builder {
    thread::Builder::new().name("workflow".into()).stack_size(STACK_BYTES)
}

/// Does `work` on a thread of its own, and gives its outcome to `done`.
pub(super) fn begin<'scope>(
    scope: &'scope Scope<'scope, '_>,
    stage: &'scope Stage,
    work: impl FnOnce() -> Result<Outcome, Halted> + Send + 'scope,
    done: impl Fn(Outcome) + Clone + Send + 'scope,
) {
    let refused = done.clone();
    stage.threads.fetch_add(1, Ordering::Relaxed);
    let started = worker_thread().spawn_scoped(scope, move || {
        let outcome = catch_unwind(AssertUnwindSafe(work));
        stage.threads.fetch_sub(1, Ordering::Relaxed);
        let failure = || Err(fault(Error::failed("the node failed; its log has the cause")));
        if let Ok(outcome) = outcome.unwrap_or_else(|_| Ok(failure())) {
            done(outcome);
        }
    });
    if let Err(cause) = started {
        stage.threads.fetch_sub(1, Ordering::Relaxed);
        refused(Err(fault(cause.into())));
    }
}

pub(super) fn perform(
    performer: &dyn Performer,
    errand: &Errand,
    work: &Work,
    issued: Timestamp,
) -> Result<Outcome, Halted> {
    match work {
        Work::Call(call) => performer.call(errand, call),
        Work::Part(part) => performer.part(errand, part),
        Work::Wait { milliseconds } => {
            let waited = || Timestamp::now().duration_since(issued).unsigned_abs();
            while waited() < Duration::from_millis(*milliseconds) && !errand.is_cancelled() {
                performer.stage().go_on()?;
                thread::sleep(TICK);
            }
            Ok(Ok(Value::Null))
        }
    }
}

/// Runs a part to its end, from where the book has it.
pub(super) fn drive(
    performer: &dyn Performer,
    errand: &Errand,
    part: &Part,
) -> Result<Outcome, Halted> {
    if errand.depth > MAX_DEPTH {
        return Ok(Err(fault(Error::invalid(format!("parts may nest {MAX_DEPTH} deep")))));
    }
    let (stage, (sender, receiver)) = (performer.stage(), mpsc::channel());
    let (mut running, mut results) = (BTreeMap::<u64, Errand>::new(), Vec::new());
    thread::scope(|scope| {
        loop {
            stage.go_on()?;
            let turn = take_turn(stage, errand, part, std::mem::take(&mut results));
            if let Some(outcome) = turn.unwrap_or_else(|error| Some(Err(fault(error)))) {
                running.values().for_each(Errand::cancel);
                return stage.go_on().map(|()| outcome);
            }
            let mut book = stage.book.lock();
            let (mut begun, frame) = (Vec::new(), book.frames.get(&errand.key));
            for (&number, open) in frame.iter().flat_map(|frame| &frame.open) {
                if let Some(inner) = running.get(&number) {
                    inner.cancelled.fetch_or(open.is_cancelled, Ordering::Relaxed);
                } else if running.is_empty() || stage.threads.load(Ordering::Relaxed) < MAX_THREADS
                {
                    let Open { key, action, issued, is_cancelled } = open.clone();
                    begun.push(action.step.clone());
                    let inner = errand.inner(key, action.step, is_cancelled);
                    running.insert(number, inner.clone());
                    let (sender, work) = (sender.clone(), action.work);
                    let work = move || perform(performer, &inner, &work, issued);
                    begin(scope, stage, work, move |outcome| _ = sender.send((number, outcome)));
                }
            }
            begun.iter().for_each(|step| book.place(step, stage.here));
            drop(book);
            results.extend(receiver.recv_timeout(TICK).into_iter().chain(receiver.try_iter()));
            results.iter().for_each(|(number, _)| _ = running.remove(number));
        }
    })
}

/// Tells the engine the news, if there is any. Gives the part's outcome once it has one.
fn take_turn(
    stage: &Stage,
    errand: &Errand,
    part: &Part,
    results: Vec<(u64, Outcome)>,
) -> Result<Option<Outcome>> {
    let (state, cancel) = match stage.book.lock().frames.get(&errand.key) {
        None => (part.state.clone(), errand.is_cancelled()),
        Some(frame) => match errand.is_cancelled() && !frame.is_cancelled {
            false if results.is_empty() => return Ok(None),
            cancel => (frame.state.clone(), cancel),
        },
    };
    let answered: Vec<_> = results.iter().map(|(number, _)| *number).collect();
    let turn: Turn = engine::ask(&stage.node, &Request::Resume { state, results, cancel })?;

    let mut book = stage.book.lock();
    turn.steps.into_iter().for_each(|step| book.report(step, stage.here));
    if turn.outcome.is_some() {
        // The frame goes when the part around it has taken this outcome.
        return Ok(turn.outcome);
    }
    let mut frame = book.frames.remove(&errand.key).unwrap_or_default();
    for Open { key, .. } in answered.iter().filter_map(|number| frame.open.remove(number)) {
        book.frames.remove(&key);
        book.delegated.remove(&key);
    }
    frame.open.values_mut().for_each(|open| open.is_cancelled |= cancel);
    (frame.state, frame.is_cancelled) = (turn.state, frame.is_cancelled || cancel);
    turn.actions.into_iter().for_each(|action| frame.issue(&errand.key, action));
    if frame.open.is_empty() {
        return Err(Error::failed("the engine neither ends the run, nor asks for anything"));
    }
    book.frames.insert(errand.key.clone(), frame);
    book.touch();
    Ok(None)
}
