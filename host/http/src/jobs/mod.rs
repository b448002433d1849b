//! Work that takes longer than a client should wait. Jobs live in memory, and end with the process.

mod job;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use data_encoding::HEXLOWER;
use futures::FutureExt;
use jiff::{SignedDuration, Timestamp};
use parking_lot::Mutex;
use serde::Serialize;
use stationer_node::Error;
use stationer_node::access::Caller;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

pub(crate) use job::{Job, Report, State};

use crate::problem::{Problem, Result};
use crate::visitor::Worker;

const MAX_RUNNING: usize = 2;

/// A job that has ended is forgotten at whichever of these comes first.
const KEPT_JOBS: usize = 256;
const KEPT_FOR: SignedDuration = SignedDuration::from_hours(24);

const RETRY_AFTER: Duration = Duration::from_secs(4);

pub(crate) struct Jobs {
    limit: u32,
    places: Arc<Semaphore>,
    /// Closed once the node is stopping.
    turns: Arc<Semaphore>,
    /// The newest first.
    all: Mutex<VecDeque<Arc<Job>>>,
}

/// Room for one job. It is taken before an upload is read, so it also bounds what is spooled.
pub(crate) struct Place(OwnedSemaphorePermit);

impl Jobs {
    pub(crate) fn new(limit: usize) -> Self {
        let limit = u32::try_from(limit).unwrap_or(u32::MAX);
        Self {
            limit,
            places: Arc::new(Semaphore::new(limit as usize)),
            turns: Arc::new(Semaphore::new(MAX_RUNNING)),
            all: Mutex::default(),
        }
    }

    pub(crate) fn reserve(&self) -> Result<Place> {
        self.places.clone().try_acquire_owned().map(Place).map_err(|_| {
            let detail = format!("the node is at its limit of {} jobs; let one end", self.limit);
            Problem::too_many(detail, RETRY_AFTER)
        })
    }

    /// Queues `work`.
    pub(crate) fn start<T: Serialize>(
        &self,
        Place(place): Place,
        kind: &'static str,
        worker: Worker,
        work: impl FnOnce(&Worker, &Job) -> Result<T> + Send + 'static,
    ) -> Result<Arc<Job>> {
        let mut id = [0; 12];
        getrandom::fill(&mut id).map_err(Error::failed)?;
        let user = worker.caller.name().unwrap_or_default();
        let job = Arc::new(Job::new(HEXLOWER.encode(&id), kind, user));
        self.remembered().push_front(job.clone());
        if self.turns.is_closed() {
            job.end(None);
            return Err(Problem::stopping());
        }

        // It joins the queue here, since spawned tasks may start in any order.
        let (mut waiting, own) = (Box::pin(self.turns.clone().acquire_owned()), job.clone());
        let at_once = waiting.as_mut().now_or_never();
        let turn = async move { if let Some(turn) = at_once { turn } else { waiting.await } };
        tokio::spawn(async move {
            let turn = tokio::select! {
                biased;
                () = own.cancelled() => None,
                turn = turn => turn.ok(),
            };
            let outcome = match turn {
                Some(_) => Some(run(own.clone(), worker, work).await),
                None => None,
            };
            drop(place);
            own.end(outcome);
        });
        Ok(job)
    }

    /// Those that the caller started, or all for an administrator.
    pub(crate) fn seen_by(&self, caller: &Caller) -> Vec<Arc<Job>> {
        let is_seen = |job: &&Arc<Job>| caller.is_administrator() || job.is_of(caller.name());
        self.remembered().iter().filter(is_seen).cloned().collect()
    }

    pub(crate) fn find(&self, caller: &Caller, id: &str) -> Result<Arc<Job>> {
        self.seen_by(caller).into_iter().find(|job| job.id == id).ok_or_else(|| {
            Problem::not_found(format!(
                "you have no job {id}; one is forgotten a day after its end, or when the node stops"
            ))
        })
    }

    pub(crate) fn stop(&self) {
        self.turns.close();
        self.all.lock().iter().for_each(|job| job.cancel());
    }

    /// Completes once no job is waiting or running.
    pub(crate) async fn ended(&self) {
        _ = self.places.acquire_many(self.limit).await;
    }

    fn remembered(&self) -> parking_lot::MutexGuard<'_, VecDeque<Arc<Job>>> {
        let (mut all, mut kept, now) = (self.all.lock(), 0, Timestamp::now());
        all.retain(|job| {
            job.ended().is_none_or(|ended| {
                kept += 1;
                kept <= KEPT_JOBS && now.duration_since(ended) < KEPT_FOR
            })
        });
        all
    }
}

async fn run<T: Serialize>(
    job: Arc<Job>,
    worker: Worker,
    work: impl FnOnce(&Worker, &Job) -> Result<T> + Send + 'static,
) -> Result<serde_json::Value> {
    job.start();
    let work = move || Ok(serde_json::to_value(work(&worker, &job)?).map_err(Error::failed)?);
    tokio::task::spawn_blocking(work).await.map_err(Error::failed)?
}
