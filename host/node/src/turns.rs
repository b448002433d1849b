//! One worker at a time for each key.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use crate::{Error, Kind, Result};

const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Turns<K> {
    taken: Mutex<BTreeSet<K>>,
    freed: Condvar,
}

/// Ends when it is dropped.
pub(crate) struct Turn<'a, K: Ord>(&'a Turns<K>, K);

impl<K> Default for Turns<K> {
    fn default() -> Self {
        Self { taken: Mutex::default(), freed: Condvar::new() }
    }
}

impl<K: Ord + Clone> Turns<K> {
    /// `what` is what the key stands for, in the error of waiting too long.
    pub(crate) fn take(&self, key: K, what: impl Display) -> Result<Turn<'_, K>> {
        self.take_within(key, PATIENCE).ok_or_else(|| {
            Error::new(Kind::Busy, format!("another command is working on {what}; try again later"))
        })
    }

    pub(crate) fn try_take(&self, key: K) -> Option<Turn<'_, K>> {
        self.take_within(key, Duration::ZERO)
    }

    pub(crate) fn take_within(&self, key: K, patience: Duration) -> Option<Turn<'_, K>> {
        let (deadline, mut taken) = (Instant::now() + patience, self.taken.lock());
        self.freed.wait_while_until(&mut taken, |taken| taken.contains(&key), deadline);
        taken.insert(key.clone()).then(|| Turn(self, key))
    }
}

impl<K: Ord> Drop for Turn<'_, K> {
    fn drop(&mut self) {
        self.0.taken.lock().remove(&self.1);
        self.0.freed.notify_all();
    }
}
