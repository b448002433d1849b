//! Service components: on routes, as tasks and on schedules, and what stands behind their grants.

mod call;
mod catalog;
mod fetch;
mod host;
mod ingest;
mod list;
mod passwords;
mod routes;
mod schedule;
mod state;
mod steps;
mod task;

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use stationer_model::{CollectionId, Name};
pub use stationer_sandbox::{Request, Response};
use stationer_store::Folder;

pub(crate) use call::{Call, Circumstances, Trigger, refusal};
pub use host::Host;
pub use list::{Callable, List, Summaries, Summary};
pub use routes::{Route, answer, routes};
pub(crate) use routes::{check_route, confine};
pub(crate) use schedule::keep_schedules;
pub use schedule::{AddSchedule, LastRun, RemoveSchedule, Schedule, ScheduleList, Schedules};
pub(crate) use steps::{failed_with, header, take_steps};
pub use task::{MAX_INPUT_BYTES, Outcome, Task};

use self::schedule::Timetable;
use self::state::States;
use crate::Result;
use crate::turns::Turns;

crate::operations![AddSchedule, List, RemoveSchedule, Schedules, Task];

/// What a node keeps for its services.
pub(crate) struct Services {
    states: States,
    timetable: Timetable,
    /// The collections that a task is at work on.
    busy: Mutex<HashSet<CollectionId>>,
    /// The components with an exclusive operation that are in a call.
    turns: Turns<Name>,
    is_stopping: AtomicBool,
}

impl Services {
    pub(crate) fn open(root: &Folder) -> Result<Self> {
        let folder = root.folder("services")?;
        Ok(Self {
            states: States::new(folder.folder("state")?),
            timetable: Timetable::open(folder)?,
            busy: Mutex::default(),
            turns: Turns::default(),
            is_stopping: AtomicBool::new(false),
        })
    }

    /// Ends scheduled tasks after their present step, and starts no more.
    pub(crate) fn stop(&self) {
        self.is_stopping.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_stopping(&self) -> bool {
        self.is_stopping.load(Ordering::Relaxed)
    }
}
