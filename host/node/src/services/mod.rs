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
mod task;

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;
use stationer_model::CollectionId;
pub use stationer_sandbox::{Request, Response};
use stationer_store::Folder;

pub(crate) use call::{Call, refusal};
pub use host::Host;
pub use list::{List, Summaries, Summary};
pub(crate) use routes::check_route;
pub use routes::{Route, answer, routes};
pub(crate) use schedule::keep_schedules;
pub use schedule::{AddSchedule, LastRun, RemoveSchedule, Schedule, ScheduleList, Schedules};
pub use task::{MAX_INPUT_BYTES, Outcome, Task};

use self::schedule::Timetable;
use self::state::States;
use crate::Result;

crate::operations![AddSchedule, List, RemoveSchedule, Schedules, Task];

/// What a node keeps for its services.
pub(crate) struct Services {
    states: States,
    timetable: Timetable,
    /// The collections that a task is at work on.
    busy: Mutex<HashSet<CollectionId>>,
    is_stopping: AtomicBool,
}

impl Services {
    pub(crate) fn open(root: &Folder) -> Result<Self> {
        let folder = root.folder("services")?;
        Ok(Self {
            states: States::new(folder.folder("state")?),
            timetable: Timetable::open(folder)?,
            busy: Mutex::default(),
            is_stopping: AtomicBool::new(false),
        })
    }

    /// Ends scheduled tasks after their present step, and starts no more.
    pub(crate) fn stop(&self) {
        self.is_stopping.store(true, Ordering::Relaxed);
    }

    fn is_stopping(&self) -> bool {
        self.is_stopping.load(Ordering::Relaxed)
    }
}
