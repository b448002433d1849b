//! How much each component has been used since the process started.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::Cause;

/// What a component has done since the process started.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Usage {
    /// The calls into it that have ended. One call may handle many records.
    pub calls: u64,
    /// Their real time together, in microseconds, with their waits for the host.
    pub time_us: u64,
    /// The longest of them, in microseconds.
    pub longest_us: u64,
    /// Its faults. Saying no to bad input is not one.
    pub failures: u64,
    /// The last fault, worded to follow the component's name.
    pub last_failure: Option<String>,
}

#[derive(Default)]
pub(crate) struct Meter {
    calls: AtomicU64,
    time_us: AtomicU64,
    longest_us: AtomicU64,
    failures: AtomicU64,
    last_failure: Mutex<Option<String>>,
}

impl Meter {
    pub(crate) fn count_call(&self, took: Duration) {
        let took = u64::try_from(took.as_micros()).unwrap_or(u64::MAX);
        self.calls.fetch_add(1, Relaxed);
        self.time_us.fetch_add(took, Relaxed);
        self.longest_us.fetch_max(took, Relaxed);
    }

    pub(crate) fn count_if_fault(&self, cause: &Cause) {
        if !matches!(cause, Cause::Refused(_)) {
            self.failures.fetch_add(1, Relaxed);
            *self.last_failure.lock() = Some(cause.to_string());
        }
    }

    pub(crate) fn read(&self) -> Usage {
        Usage {
            calls: self.calls.load(Relaxed),
            time_us: self.time_us.load(Relaxed),
            longest_us: self.longest_us.load(Relaxed),
            failures: self.failures.load(Relaxed),
            last_failure: self.last_failure.lock().clone(),
        }
    }
}
