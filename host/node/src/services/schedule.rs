//! Tasks that a serving node runs again and again.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Name};
use stationer_store::Folder;

use super::call::Trigger;
use super::{Task, passwords};
use crate::access::Caller;
use crate::error::listed;
use crate::{Error, Io, Node, Operation, Result, trust};

const FILE: &str = "schedules.json";
const TICK: Duration = Duration::from_millis(250);
const MAX_SCHEDULES: usize = 1000;
const MAX_RUNNING: usize = 4;
const MAX_INTERVAL_SECONDS: u64 = 366 * 24 * 3600;
const MAX_INPUT_BYTES: usize = 64 << 10;
const MAX_MESSAGE_CHARS: usize = 1000;

/// A task, and when it runs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Schedule {
    /// What commands call it.
    pub name: Name,
    /// The time from the end of one run to the start of the next.
    pub every_seconds: u64,
    /// What runs.
    pub task: Task,
    /// How it last went. One that has never run is due at once.
    pub last: Option<LastRun>,
}

/// A finished run of a [`Schedule`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LastRun {
    /// When it ended.
    pub ended: Timestamp,
    /// Whether it succeeded.
    pub ok: bool,
    /// The start of its output, or why it failed.
    pub message: String,
}

impl Schedule {
    /// As reports have it. Only the stored file has the passwords in its input.
    fn shown(mut self) -> Self {
        self.task.input = passwords::masked(&self.task.input);
        self
    }

    /// A run that seems to lie ahead means that the clock was set back.
    fn is_due(&self, now: Timestamp) -> bool {
        let waiting = SignedDuration::ZERO..SignedDuration::from_secs(self.every_seconds as i64);
        self.last.as_ref().is_none_or(|last| !waiting.contains(&now.duration_since(last.ended)))
    }
}

pub(super) struct Timetable {
    folder: Folder,
    schedules: Mutex<Vec<Schedule>>,
    running: Mutex<BTreeSet<Name>>,
}

impl Timetable {
    pub(super) fn open(folder: Folder) -> Result<Self> {
        let schedules = Mutex::new(folder.read_json(FILE)?.unwrap_or_default());
        Ok(Self { folder, schedules, running: Mutex::default() })
    }

    /// Makes a durable change, or none if `change` fails.
    fn change<T>(&self, change: impl FnOnce(&mut Vec<Schedule>) -> Result<T>) -> Result<T> {
        let mut schedules = self.schedules.lock();
        let mut changed = schedules.clone();
        let outcome = change(&mut changed)?;
        self.folder.write_json(FILE, &changed)?;
        *schedules = changed;
        Ok(outcome)
    }

    /// The one that has waited longest, which is marked as running.
    fn take_due(&self) -> Option<Schedule> {
        let (schedules, mut running, now) =
            (self.schedules.lock(), self.running.lock(), Timestamp::now());
        let due = schedules.iter().filter(|it| it.is_due(now) && !running.contains(&it.name));
        let next = due.min_by_key(|it| it.last.as_ref().map(|last| last.ended))?;
        (running.len() < MAX_RUNNING && running.insert(next.name.clone())).then(|| next.clone())
    }

    /// The run is noted even if that cannot be written down, or it would be repeated at once.
    fn finish(&self, name: &Name, last: LastRun) {
        let mut schedules = self.schedules.lock();
        if let Some(schedule) = schedules.iter_mut().find(|schedule| schedule.name == *name) {
            schedule.last = Some(last);
        }
        if let Err(error) = self.folder.write_json(FILE, &*schedules) {
            tracing::warn!("cannot note the run of the schedule {name}: {error}");
        }
        self.running.lock().remove(name);
    }
}

/// Runs the schedules as they fall due, until the node stops.
pub(crate) fn keep_schedules(node: &Node) -> Result<()> {
    let node = node.this.clone();
    thread::Builder::new().name("schedules".into()).spawn(move || {
        while let Some(node) = node.upgrade().filter(|node| !node.services.is_stopping()) {
            match node.services.timetable.take_due() {
                Some(schedule) => drop(thread::spawn(move || Scheduled { node, schedule }.run())),
                None => {
                    drop(node);
                    thread::sleep(TICK);
                }
            }
        }
    })?;
    Ok(())
}

/// One run. An administrator made the schedule, so it has the operator's rights.
struct Scheduled {
    node: Arc<Node>,
    schedule: Schedule,
}

impl Scheduled {
    fn run(self) {
        let Schedule { name, task, .. } = &self.schedule;
        let outcome = task.carry_out(&self.node, &self, Trigger::Schedule);
        // A run that was cut short is due again at the next start.
        if self.node.services.is_stopping() {
            return;
        }
        let ok = outcome.is_ok();
        let message = outcome.map_or_else(|error| error.message, |outcome| outcome.body);
        let message: String = message.chars().take(MAX_MESSAGE_CHARS).collect();
        if ok {
            tracing::info!("the schedule {name} ran: {message:?}");
        } else {
            tracing::warn!("the schedule {name} failed: {message:?}");
        }
        self.node.services.timetable.finish(name, LastRun { ended: Timestamp::now(), ok, message });
    }
}

impl Io for Scheduled {
    fn caller(&self) -> Caller {
        Caller::operator()
    }

    fn is_cancelled(&self) -> bool {
        let services = &self.node.services;
        services.is_stopping()
            || !services.timetable.schedules.lock().iter().any(|it| it.name == self.schedule.name)
    }
}

/// Has a task run regularly while the node serves. It replaces a schedule of the same name.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AddSchedule {
    /// What commands are to call it.
    pub name: Name,
    /// The time from the end of one run to the start of the next.
    pub every_seconds: u64,
    /// What runs. Its collections are made and published now, and not again at each run.
    pub task: Task,
}

impl AddSchedule {
    /// One that is named for its operation, its collection and its `source`, so that it replaces
    /// any other with the same three.
    pub fn of_source(source: &str, every_seconds: u64, task: Task) -> Result<Self> {
        let collection = listed(&task.collections);
        let digest = Digest::of(format!("{collection}/{source}").as_bytes()).to_string();
        let name = format!("{}-{collection:.40}-{}", task.operation, &digest[digest.len() - 6..]);
        Ok(Self { name: name.parse().map_err(Error::invalid)?, every_seconds, task })
    }
}

impl Operation for AddSchedule {
    type Output = Schedule;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Schedule> {
        let Self { name, every_seconds, task } = self;
        if !(1..=MAX_INTERVAL_SECONDS).contains(&every_seconds) {
            return Err(Error::invalid("the interval must be from a second to a year"));
        } else if task.input.len() > MAX_INPUT_BYTES {
            let limit = MAX_INPUT_BYTES >> 10;
            return Err(Error::invalid(format!("a schedule's input may have {limit} KiB")));
        }
        task.check(node)?;
        task.make_collections(node, io)?;
        task.publish_collections(node, io)?;
        let grants =
            format!("hosts [{}], collections [{}]", listed(&task.hosts), listed(&task.collections));
        let detail = format!("{} every {every_seconds} s, {grants}", task.operation);
        let schedule =
            Schedule { name, every_seconds, task: Task { public: false, ..task }, last: None };
        node.services.timetable.change(|schedules| {
            schedules.retain(|other| other.name != schedule.name);
            if schedules.len() >= MAX_SCHEDULES {
                return Err(Error::invalid(format!("a node may have {MAX_SCHEDULES} schedules")));
            }
            schedules.push(schedule.clone());
            Ok(())
        })?;
        trust::audit(node, io, "schedule", &schedule.name, detail)?;
        Ok(schedule.shown())
    }
}

/// Lists the schedules.
#[derive(Debug, Serialize, Deserialize)]
pub struct Schedules;

/// The report of [`Schedules`].
#[derive(Debug, Serialize, Deserialize)]
pub struct ScheduleList {
    /// In the order they were added.
    pub schedules: Vec<Schedule>,
}

impl Operation for Schedules {
    type Output = ScheduleList;

    fn run(self, node: &Node, _: &dyn Io) -> Result<ScheduleList> {
        let schedules = node.services.timetable.schedules.lock().clone();
        Ok(ScheduleList { schedules: schedules.into_iter().map(Schedule::shown).collect() })
    }
}

/// Removes a schedule. A run in progress ends after its present step.
#[derive(Debug, Serialize, Deserialize)]
pub struct RemoveSchedule(pub Name);

impl Operation for RemoveSchedule {
    type Output = Schedule;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Schedule> {
        let removed = node.services.timetable.change(|schedules| {
            let at = schedules.iter().position(|schedule| schedule.name == self.0);
            at.map(|at| schedules.remove(at))
                .ok_or_else(|| Error::not_found(format!("there is no schedule called {}", self.0)))
        })?;
        trust::audit(node, io, "unschedule", &removed.name, &removed.task.operation)?;
        Ok(removed.shown())
    }
}
