//! A run, on the node that started it. Every call that another node does not make for itself is
//! made from here, with this node's rights and within the run's list of providers.

use std::collections::{BTreeMap, BTreeSet};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stationer_flow::{Call, Fault, File, Part, Reply, STORE, Value};

use super::placement::Survey;
use super::shelf::{Plan, Slot};
use super::turns::{Errand, Halted, Performer, Stage, cancelled};
use super::{Outcome, exchange, fault};
use crate::access::Caller;
use crate::calls::{self, Bag, Binding, Ticket};
use crate::{Error, Io, Kind, Result};

/// How long a call is tried again while its providers are busy, before the engine hears of it.
const BUSY_PATIENCE: Duration = Duration::from_secs(10);
const BUSY_PAUSE: Duration = Duration::from_millis(500);
/// How often the inputs of one call are made again, and through how many steps back.
const MAX_RECOVERIES: u32 = 3;
const MAX_RECOVERY_DEPTH: u32 = 32;

pub(super) struct Conductor {
    pub(super) stage: Stage,
    pub(super) plan: Plan,
    pub(super) slot: Slot,
    pub(super) survey: Survey,
    /// That of the whole run.
    pub(super) errand: Errand,
    /// The version of the book that is on disk.
    pub(super) saved: Mutex<u64>,
}

impl Performer for Conductor {
    fn stage(&self) -> &Stage {
        &self.stage
    }

    fn call(&self, errand: &Errand, call: &Call) -> Result<Outcome, Halted> {
        if let Some(known) = self.stage.book.lock().journal.get(&errand.key) {
            return Ok(known.clone().unwrap_or_else(|| Err(unknown_outcome(call))));
        } else if errand.is_cancelled() {
            return Ok(Err(cancelled()));
        }
        let outcome = self.check(errand, call).and_then(|()| {
            if !self.is_repeatable(&call.operation)? {
                return self.call_once(errand, call);
            }
            let reply = self.call_patiently(errand, call, 0)?;
            Ok(exchange::record(&self.stage, errand, Some(call), reply))
        });
        self.stage.go_on().map(|()| outcome.unwrap_or_else(|error| Err(fault(error))))
    }

    fn part(&self, errand: &Errand, part: &Part) -> Result<Outcome, Halted> {
        self.place(errand, part)
    }
}

impl Conductor {
    /// Writes the book to disk, if it has changed.
    pub(super) fn save(&self) -> Result<()> {
        let (mut saved, book) = (self.saved.lock(), self.stage.book.lock());
        if book.version != *saved {
            let (version, json) =
                (book.version, serde_json::to_vec(&*book).map_err(Error::failed)?);
            drop(book);
            self.slot.save(&json)?;
            *saved = version;
        }
        Ok(())
    }

    /// Workers ask for calls, and shape the engine's state, so neither is taken on trust.
    fn check(&self, errand: &Errand, call: &Call) -> Result<()> {
        let Part { operations, collections, .. } = &self.plan.whole;
        let named = call.input.get("collection").and_then(Value::as_str);
        let is_foreseen = collections.iter().any(|it| Some(it.as_str()) == named)
            || collections.is_empty() && !errand.is_foreign;
        if operations.contains(&call.operation) && (call.operation != STORE || is_foreseen) {
            return Ok(());
        }
        Err(Error::refused(format!("the definition has no such call of {:.100}", call.operation)))
    }

    /// The journal has the call before any provider does.
    fn call_once(&self, errand: &Errand, call: &Call) -> Result<Outcome> {
        self.recover(errand, &call.input, 0)?;
        let enter = |outcome| {
            let mut book = self.stage.book.lock();
            book.journal.insert(errand.key.clone(), outcome);
            book.touch();
        };
        enter(None);
        self.save()?;
        let reply = self.invoke(errand, call).unwrap_or_else(|error| Err(fault(error)));
        let outcome = exchange::record(&self.stage, errand, None, reply);
        if outcome.is_ok() || self.stage.go_on().is_ok() {
            enter(Some(outcome.clone()));
            self.save().unwrap_or_else(|error| tracing::warn!("cannot save a run: {error}"));
        }
        Ok(outcome)
    }

    fn call_patiently(
        &self,
        errand: &Errand,
        call: &Call,
        depth: u32,
    ) -> Result<Result<Reply, Fault>> {
        let (mut deadline, mut recoveries) = (None, 0..MAX_RECOVERIES);
        loop {
            let error = match self.invoke(errand, call) {
                Err(error) if !Attendant(self, errand).is_cancelled() => error,
                ended => return ended,
            };
            if recoveries.next().is_some() && self.recover(errand, &call.input, depth)? {
                continue;
            }
            let deadline = *deadline.get_or_insert_with(|| Instant::now() + BUSY_PATIENCE);
            if !matches!(error.kind, Kind::Busy | Kind::TooMany) || Instant::now() >= deadline {
                return Err(error);
            }
            thread::sleep(BUSY_PAUSE);
        }
    }

    /// Makes those files in `input` again that have gone with their holders. Says whether any had.
    pub(super) fn recover(&self, errand: &Errand, input: &Value, depth: u32) -> Result<bool> {
        let (Stage { node, bag, book, .. }, mut answers) = (&self.stage, BTreeMap::new());
        // Another node keeps a run's files together, so one of them speaks for all.
        let mut is_lost = |file: &File| {
            let holds = || calls::holds(node, bag.ticket(), file);
            !*answers.entry(file.holder.clone()).or_insert_with(holds)
        };
        let lost: Vec<_> =
            File::all_in(&self.rehoused(input)).into_iter().filter(&mut is_lost).collect();
        let mut made = BTreeSet::new();
        for File { digest, name, holder, .. } in &lost {
            if made.contains(digest) {
                continue;
            }
            let failure = |cause: &str| {
                Error::failed(format!(
                    "{name} was lost with {holder}, and cannot be made again: {cause}"
                ))
            };
            let recipe = book.lock().recipes.get(digest).cloned();
            let recipe = recipe.filter(|_| depth < MAX_RECOVERY_DEPTH);
            let recipe = recipe.ok_or_else(|| failure("no repeatable call is known to give it"))?;
            let reply = self.call_patiently(errand, &recipe, depth + 1);
            let reply = reply.map_err(|error| failure(&error.message))?;
            let mut book = book.lock();
            for file in reply.map_err(|fault| failure(&fault.message))?.files {
                made.insert(file.digest.clone());
                book.remade.insert(file.digest, file.holder);
            }
            if !made.contains(digest) {
                return Err(failure(&format!("{} now gives another file", recipe.operation)));
            }
            book.note(&format!("{name} was lost with {holder}, and has been made again"));
            book.touch();
        }
        Ok(!lost.is_empty())
    }

    pub(super) fn rehoused(&self, value: &Value) -> Value {
        let book = self.stage.book.lock();
        exchange::rehoused(value, &|digest| book.remade.get(digest).cloned())
    }

    fn invoke(&self, errand: &Errand, call: &Call) -> Result<Result<Reply, Fault>> {
        let call = Call { input: self.rehoused(&call.input), ..call.clone() };
        let files = File::all_in(&call.input);
        let on = call.on.as_deref().map(super::peer_named).transpose()?;
        let prefer = self.holder_of_largest(&files).into_iter().collect();
        let binding = Binding { on, prefer, ..self.plan.binding.clone() };
        let (node, own) = (&self.stage.node, &self.stage.bag);
        let invoke = |bag: &Bag| {
            let invocation = exchange::invocation(bag, &call)?;
            let answered = calls::invoke(node, &Attendant(self, errand), &invocation, &binding)?;
            exchange::reply(bag, &call, answered)
        };
        if !self.plan.central {
            return invoke(own);
        }
        // With a ticket of its own, the call has no files but those that go with it.
        let bag = Bag::open(node, Ticket::new())?;
        let reply = copy(&files, own, &bag).and_then(|_| match invoke(&bag)? {
            Ok(reply) => Ok(Ok(Reply { files: copy(&reply.files, &bag, own)?, ..reply })),
            fault => Ok(fault),
        });
        bag.discard();
        reply
    }
}

fn copy(files: &[File], from: &Bag, to: &Bag) -> Result<Vec<File>> {
    let copy = |file: &File| {
        Ok(File { page: file.page, ..to.put(&file.name, &file.media_type, from.read(file)?)? })
    };
    files.iter().map(copy).collect()
}

fn unknown_outcome(call: &Call) -> Fault {
    let message = format!(
        "the node stopped during the call of {}, which is not safe to repeat, so its outcome is unknown",
        call.operation
    );
    Fault { message, may_pass: false }
}

/// An administrator started the run, so its calls have the operator's rights.
struct Attendant<'a>(&'a Conductor, &'a Errand);

impl Io for Attendant<'_> {
    fn caller(&self) -> Caller {
        Caller::operator()
    }

    fn user(&self) -> String {
        self.0.plan.user.clone()
    }

    fn is_cancelled(&self) -> bool {
        self.1.is_cancelled() || self.0.stage.go_on().is_err()
    }
}
