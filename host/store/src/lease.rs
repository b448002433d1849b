//! Keeping files that are stored, and not yet named by a commit, from being taken for garbage.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use stationer_model::Digest;

/// While it lives, no file that is stored after its start is swept away.
#[derive(Debug)]
#[must_use = "it ends when it is dropped"]
pub struct Lease {
    leases: Leases,
    since: u64,
}

/// The leases on one set of files.
#[derive(Clone, Debug, Default)]
pub(crate) struct Leases(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    clock: u64,
    starts: Vec<u64>,
    /// When each file was last stored, if that was after the oldest of `starts`.
    stored: HashMap<Digest, u64>,
}

impl Leases {
    pub(crate) fn begin(&self) -> Lease {
        let mut state = self.0.lock();
        state.clock += 1;
        let since = state.clock;
        state.starts.push(since);
        Lease { leases: self.clone(), since }
    }

    /// A lease that also prolongs all the present ones.
    pub(crate) fn prolong(&self) -> Lease {
        let mut state = self.0.lock();
        let since = state.starts.iter().copied().min().unwrap_or(state.clock);
        state.starts.push(since);
        Lease { leases: self.clone(), since }
    }

    /// To be called before the file takes its name.
    pub(crate) fn note(&self, digest: Digest) {
        let mut state = self.0.lock();
        if !state.starts.is_empty() {
            let now = state.clock;
            state.stored.insert(digest, now);
        }
    }

    /// Runs `act` unless the file is under a lease. It cannot come under one meanwhile.
    pub(crate) fn unless_held<T>(&self, digest: Digest, act: impl FnOnce() -> T) -> Option<T> {
        let state = self.0.lock();
        (!state.stored.contains_key(&digest)).then(act)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut state = self.leases.0.lock();
        if let Some(place) = state.starts.iter().position(|&start| start == self.since) {
            state.starts.swap_remove(place);
        }
        let oldest = state.starts.iter().copied().min().unwrap_or(u64::MAX);
        if oldest > self.since {
            state.stored.retain(|_, stored| *stored >= oldest);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_whose_writer_ends_during_a_sweep_is_held_until_the_sweep_ends() {
        let (leases, digest) = (Leases::default(), Digest::of(b"file"));
        let writer = leases.begin();
        leases.note(digest);
        let sweep = leases.prolong();
        drop(writer);
        assert_eq!(leases.unless_held(digest, || ()), None);
        let _later_writer = leases.begin();
        drop(sweep);
        assert_eq!(leases.unless_held(digest, || ()), Some(()));
    }
}
