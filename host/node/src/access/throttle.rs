//! Slowing down whoever guesses passwords.

use std::collections::HashMap;
use std::net::IpAddr;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stationer_model::Digest;

use crate::{Error, Kind, Result};

/// Failures are counted for this long from the first.
const WINDOW: Duration = Duration::from_secs(300);
const MAX_FAILURES_PER_NAME: u32 = 10;
const MAX_FAILURES_PER_ADDRESS: u32 = 30;
const CAPACITY: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Throttle(Mutex<HashMap<Suspect, Failures>>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Suspect {
    /// Whether or not a user has it, so that being throttled tells nothing.
    Name(Digest),
    Address(IpAddr),
}

struct Failures {
    count: u32,
    forgotten_at: Instant,
}

impl Throttle {
    pub(super) fn admit(&self, name: &str, address: Option<IpAddr>, now: Instant) -> Result<()> {
        let all = self.0.lock();
        let barred_until = suspects(name, address).filter_map(|(suspect, limit)| {
            all.get(&suspect).filter(|it| it.count >= limit).map(|it| it.forgotten_at)
        });
        match barred_until.max().filter(|until| *until > now) {
            None => Ok(()),
            Some(until) => Err(Error::new(
                Kind::TooMany,
                format!(
                    "too many wrong passwords; try again in {} s, or use a token",
                    (until - now).as_secs() + 1
                ),
            )),
        }
    }

    pub(super) fn count_failure(&self, name: &str, address: Option<IpAddr>, now: Instant) {
        let mut all = self.0.lock();
        if all.len() >= CAPACITY {
            all.retain(|_, it| it.forgotten_at > now);
        }
        // A flood of new names pushes out its like before anybody who is barred.
        let mut fewest = 1;
        while all.len() >= CAPACITY {
            all.retain(|_, it| it.count > fewest);
            fewest += 1;
        }
        for (suspect, _) in suspects(name, address) {
            let fresh = || Failures { count: 0, forgotten_at: now + WINDOW };
            let failures = all.entry(suspect).or_insert_with(fresh);
            if failures.forgotten_at <= now {
                *failures = fresh();
            }
            failures.count += 1;
        }
    }

    /// For a name that has a new password.
    pub(super) fn forgive(&self, name: &str) {
        self.0.lock().remove(&Suspect::Name(Digest::of(name.as_bytes())));
    }
}

/// Each with its limit. One IPv6 subscriber has a whole /64.
fn suspects(name: &str, address: Option<IpAddr>) -> impl Iterator<Item = (Suspect, u32)> {
    let source = address.map(|address| match address.to_canonical() {
        IpAddr::V6(address) => IpAddr::V6((address.to_bits() >> 64 << 64).into()),
        address => address,
    });
    let source = source.map(|source| (Suspect::Address(source), MAX_FAILURES_PER_ADDRESS));
    [(Suspect::Name(Digest::of(name.as_bytes())), MAX_FAILURES_PER_NAME)].into_iter().chain(source)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_and_a_network_are_each_barred_until_the_window_ends() {
        let (throttle, now) = (Throttle::default(), Instant::now());
        let from = |text: &str| text.parse().ok();
        for attempt in 0..MAX_FAILURES_PER_ADDRESS {
            throttle.count_failure(&attempt.to_string(), from("2001:db8::1"), now);
        }
        assert!(throttle.admit("a", from("2001:db8::2"), now).is_err());
        assert!(throttle.admit("a", from("2001:db8:0:1::1"), now).is_ok());

        (0..MAX_FAILURES_PER_NAME).for_each(|_| throttle.count_failure("a", None, now));
        assert!(throttle.admit("a", from("192.0.2.1"), now).is_err());
        assert!(throttle.admit("a", from("2001:db8::2"), now + WINDOW).is_ok());
    }
}
