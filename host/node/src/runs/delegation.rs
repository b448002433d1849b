//! Giving a part to a worker, and following it there.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use stationer_flow::{Part, STORE};
use stationer_overlay::{MAX_REQUEST_BYTES, Protocol};

use super::book::{Key, Recipes};
use super::conductor::Conductor;
use super::protocol::{Follow, News, Order, Referral, Request};
use super::turns::{Errand, Halted, begin, perform};
use super::{Outcome, PlacedStep};
use crate::network::{PeerId, encode};
use crate::{Error, Kind, Result, calls};

const TIMEOUT: Duration = Duration::from_secs(15);
/// A worker is lost when it has not answered for so long.
const PATIENCE: Duration = Duration::from_secs(3);
/// Between two questions. The pause grows while there is no news.
const SHORTEST_PAUSE: Duration = Duration::from_millis(40);
const LONGEST_PAUSE: Duration = Duration::from_millis(320);
/// How many referrals of one part are seen to at a time.
const MAX_TAKEN: usize = 32;

/// Why a worker gave no outcome.
pub(super) enum Setback {
    Declined(Error),
    Lost(Error),
}

impl Conductor {
    pub(super) fn delegate(
        &self,
        errand: &Errand,
        part: &Part,
        worker: PeerId,
    ) -> Result<Result<Outcome, Setback>, Halted> {
        let mut part = part.clone();
        // Another node may have a collection of the same name.
        part.operations.retain(|it| it != STORE || self.keeper() == Some(worker));
        if let Err(error) = self.order(errand, worker, Order::Start(Box::new(part))) {
            return self.stage.go_on().map(|()| Err(Setback::Declined(error)));
        }
        let mut book = self.stage.book.lock();
        book.delegated.insert(errand.key.clone(), worker);
        book.place(&errand.step, worker);
        book.touch();
        drop(book);
        let (outcome, recipes) = match self.follow(errand, worker)? {
            Ok(ending) => ending,
            Err(error) => return Ok(Err(Setback::Lost(error))),
        };
        let is_sound = |operation: &String| {
            operation != STORE
                && self.plan.whole.operations.contains(operation)
                && self.is_repeatable(operation).unwrap_or(false)
        };
        for (digest, call) in recipes.into_iter().filter(|(_, call)| is_sound(&call.operation)) {
            self.stage.book.lock().recipes.entry(digest).or_insert(call);
        }
        // A worker that does not hear this forgets the part in its own time.
        let _ = self.order(errand, worker, Order::End);
        Ok(Ok(outcome))
    }

    fn follow(
        &self,
        errand: &Errand,
        worker: PeerId,
    ) -> Result<Result<(Outcome, Recipes)>, Halted> {
        let (sender, receiver) = mpsc::channel();
        let (mut taken, mut referred) = (BTreeMap::<Key, Errand>::new(), BTreeSet::new());
        let (mut results, mut since) = (VecDeque::new(), 0);
        let (mut silent_since, mut pause) = (None, SHORTEST_PAUSE);
        thread::scope(|scope| {
            loop {
                if results.is_empty() || silent_since.is_some() {
                    results.extend(receiver.recv_timeout(pause));
                }
                results.extend(receiver.try_iter());
                pause = (2 * pause).min(LONGEST_PAUSE);
                let (batch, cancel) = (batch_of(&results), errand.is_cancelled());
                let (sent, keys) = (batch.len(), taken.keys().cloned().collect());
                let follow = Follow { since, cancel, taken: keys, results: batch };
                let news = self.order(errand, worker, Order::Follow(follow));
                self.stage.go_on()?;
                let news = match news {
                    Ok(news) => news,
                    Err(error) => {
                        let silence = silent_since.get_or_insert_with(Instant::now).elapsed();
                        if error.kind == Kind::Busy && silence < PATIENCE {
                            continue;
                        }
                        return Ok(Err(error));
                    }
                };
                (silent_since, since) = (None, news.version);
                results.drain(..sent).for_each(|(key, _)| _ = taken.remove(&key));
                if sent > 0 {
                    pause = SHORTEST_PAUSE;
                }
                self.hear(news.steps, worker, &referred);
                if let Some(ending) = news.ending {
                    return Ok(Ok(ending));
                }
                for Referral { key, step, work } in news.referrals {
                    if taken.len() < MAX_TAKEN && !taken.contains_key(&key) {
                        referred.insert(step.clone());
                        self.stage.book.lock().place(&step, self.stage.here);
                        let inner = errand.inner(key.clone(), step, news.cancelled.contains(&key));
                        let (inner, sender) =
                            (Errand { is_foreign: true, ..inner }, sender.clone());
                        taken.insert(key.clone(), inner.clone());
                        let work = move || perform(self, &inner, &work, Timestamp::now());
                        begin(scope, &self.stage, work, move |it| {
                            _ = sender.send((key.clone(), it))
                        });
                    }
                }
                news.cancelled.iter().filter_map(|key| taken.get(key)).for_each(Errand::cancel);
            }
        })
    }

    /// Where a step was handed back, this node knows better than the worker who has it.
    fn hear(&self, steps: Vec<PlacedStep>, worker: PeerId, referred: &BTreeSet<String>) {
        let mut book = self.stage.book.lock();
        for PlacedStep { step, .. } in steps {
            let name = step.name.clone();
            book.report(step, worker);
            if !referred.contains(&name) {
                book.place(&name, worker);
            }
        }
    }

    fn order(&self, errand: &Errand, worker: PeerId, order: Order) -> Result<News> {
        let request = Request { ticket: self.plan.ticket, key: errand.key.clone(), order };
        calls::ask(&self.stage.node, worker, Protocol::Runs, request, TIMEOUT)
    }
}

/// The first result, and as many more as fit into a request.
fn batch_of(results: &VecDeque<(Key, Outcome)>) -> Vec<(Key, Outcome)> {
    let mut bytes = 0;
    let fits = |result: &&(Key, Outcome)| {
        let is_first = bytes == 0;
        bytes += encode(result).len();
        is_first || bytes < MAX_REQUEST_BYTES / 2
    };
    results.iter().take_while(fits).cloned().collect()
}
