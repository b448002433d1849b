//! Running a part of a peer's run.
//!
//! A worker does only the calls that the peer could make here itself. It hands all others back, so
//! it lends the peer none of its own standing with other nodes, and sends the run's data to none.
//! It keeps nothing on disk but files: after a restart, the peer has the part run again.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use stationer_flow::{Call, OPERATION, Part, Work};
use stationer_model::Name;

use super::book::{Book, Key};
use super::protocol::{Follow, News, Order, Referral, Request};
use super::turns::{Errand, Halted, Performer, Stage, TICK, cancelled, drive, worker_thread};
use super::{Outcome, exchange, providers};
use crate::calls::{self, Bag, Binding, Ticket};
use crate::network::PeerId;
use crate::{Error, Kind, Node, Result};

/// A part is dropped when its peer has not asked after it for so long.
const MAX_SILENCE: Duration = Duration::from_secs(300);
/// With those that have ended, and have yet to be asked after.
const MAX_PARTS: usize = 256;
const MAX_KEY_BYTES: usize = 64;

#[derive(Default)]
pub(super) struct Jobs(Mutex<BTreeMap<(PeerId, Ticket, Key), Arc<Job>>>);

struct Job {
    stage: Stage,
    peer: PeerId,
    /// Those that the peer wants done here, where they can be.
    operations: Vec<String>,
    errand: Errand,
    desk: Mutex<Desk>,
    answered: Condvar,
}

/// What passes between a job and its peer.
struct Desk {
    heard: Instant,
    referrals: BTreeMap<Key, (Referral, Errand)>,
    results: BTreeMap<Key, Outcome>,
    outcome: Option<Outcome>,
}

impl Jobs {
    pub(super) fn respond(&self, node: &Node, peer: PeerId, request: Request) -> Result<News> {
        let (name, mut jobs) = ((peer, request.ticket, request.key), self.0.lock());
        match request.order {
            Order::Start(_) if jobs.contains_key(&name) => {}
            Order::Start(_) if jobs.len() >= MAX_PARTS || name.2.len() > MAX_KEY_BYTES => {
                return Err(Error::new(Kind::Busy, "it has no room for another part"));
            }
            Order::Start(part) => _ = jobs.insert(name.clone(), Job::start(node, name, *part)?),
            Order::Follow(follow) => {
                let job = jobs.get(&name).cloned();
                drop(jobs);
                return Ok(job
                    .ok_or_else(|| Error::not_found("it has dropped the part"))?
                    .news(follow));
            }
            Order::End => jobs.remove(&name).iter().for_each(|job| job.stage.halt()),
        }
        Ok(News::default())
    }

    /// Drops the parts of peers that have fallen silent, or are no longer welcome.
    pub(super) fn sweep(&self, node: &Node) -> Result<()> {
        let terms = calls::terms(node, &operation()?);
        self.0.lock().retain(|(peer, ..), job| {
            let to = terms.as_ref().map(|terms| terms.to.as_ref());
            let is_welcome = to.is_some_and(|to| to.is_none_or(|peers| peers.contains(peer)));
            let stays = is_welcome && job.desk.lock().heard.elapsed() < MAX_SILENCE;
            if stays {
                job.stage.bag.touch()
            } else {
                job.stage.halt()
            }
            stays
        });
        Ok(())
    }
}

fn operation() -> Result<Name> {
    OPERATION.parse().map_err(Error::failed)
}

impl Job {
    fn start(
        node: &Node,
        (peer, ticket, key): (PeerId, Ticket, Key),
        part: Part,
    ) -> Result<Arc<Self>> {
        let admission = calls::admit(node, peer, &operation()?)?;
        let (referrals, results) = Default::default();
        let job = Arc::new(Self {
            stage: Stage::new(node, Bag::open_for(node, ticket, peer)?, Book::default())?,
            peer,
            operations: part.operations.clone(),
            errand: Errand { key, ..Errand::default() },
            desk: Mutex::new(Desk { heard: Instant::now(), referrals, results, outcome: None }),
            answered: Condvar::new(),
        });
        let own = job.clone();
        worker_thread().spawn(move || {
            let outcome = drive(&*own, &own.errand, &part);
            drop(admission);
            own.desk.lock().outcome = outcome.ok();
        })?;
        Ok(job)
    }

    fn news(&self, follow: Follow) -> News {
        if follow.cancel {
            self.errand.cancel();
        }
        let mut desk = self.desk.lock();
        desk.heard = Instant::now();
        for (key, outcome) in follow.results {
            if desk.referrals.remove(&key).is_some() {
                desk.results.insert(key, outcome);
            }
        }
        self.answered.notify_all();
        let (open, book) = (|| desk.referrals.values(), self.stage.book.lock());
        let new = open().map(|(it, _)| it).filter(|it| !follow.taken.contains(&it.key));
        let unwanted = open().filter(|(_, errand)| errand.is_cancelled());
        let ending = desk.outcome.clone().map(|outcome| {
            let recipes = outcome.as_ref().map(|value| book.recipes_for(value)).unwrap_or_default();
            (outcome, recipes)
        });
        News {
            version: book.version,
            steps: book.steps(follow.since),
            referrals: new.cloned().collect(),
            cancelled: unwanted.map(|(it, _)| it.key.clone()).collect(),
            ending,
        }
    }

    /// A call that must not be repeated is left to the peer, whose journal outlasts this node.
    fn may_do(&self, operation: &str) -> bool {
        let (node, local) = (&self.stage.node, Binding { local: true, ..Binding::default() });
        self.operations.iter().any(|it| it == operation)
            && operation.parse().is_ok_and(|name| calls::terms(node, &name).is_some())
            && providers(node, operation, &local)
                .is_ok_and(|own| own.iter().any(|it| it.repeatable))
    }

    fn is_meant(&self, on: Option<&str>) -> bool {
        on.is_none_or(|peer| peer == self.stage.here.to_string())
    }

    fn refer(&self, errand: &Errand, work: Work) -> Result<Outcome, Halted> {
        let referral = Referral { key: errand.key.clone(), step: errand.step.clone(), work };
        let mut desk = self.desk.lock();
        desk.referrals.insert(errand.key.clone(), (referral, errand.clone()));
        loop {
            self.stage.go_on()?;
            if let Some(outcome) = desk.results.remove(&errand.key) {
                return Ok(outcome);
            }
            self.answered.wait_for(&mut desk, TICK);
        }
    }
}

impl Performer for Job {
    fn stage(&self) -> &Stage {
        &self.stage
    }

    fn call(&self, errand: &Errand, call: &Call) -> Result<Outcome, Halted> {
        let Stage { node, bag, .. } = &self.stage;
        if self.is_meant(call.on.as_deref()) && self.may_do(&call.operation) {
            if errand.is_cancelled() {
                return Ok(Err(cancelled()));
            }
            let answered = exchange::invocation(bag, call)
                .and_then(|invocation| calls::perform_for(node, self.peer, &invocation));
            match answered.and_then(|answered| exchange::reply(bag, call, answered)) {
                Ok(reply) => return Ok(exchange::record(&self.stage, errand, Some(call), reply)),
                // The peer may know another provider, or how to make a lost input again.
                Err(error) => {
                    tracing::debug!("a call of {} is handed back: {error}", call.operation)
                }
            }
        }
        self.refer(errand, Work::Call(call.clone()))
    }

    fn part(&self, errand: &Errand, part: &Part) -> Result<Outcome, Halted> {
        let is_of_use = || part.on.is_some() || part.operations.iter().any(|it| self.may_do(it));
        if self.is_meant(part.on.as_deref()) && is_of_use() {
            drive(self, errand, part)
        } else {
            self.refer(errand, Work::Part(part.clone()))
        }
    }
}
