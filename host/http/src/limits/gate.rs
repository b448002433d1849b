//! How many requests are at work, and how fast each caller's come.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::Limits;
use crate::problem::{Problem, Result};

/// Callers whose recent requests are remembered.
const MAX_CALLERS: usize = 16_384;

/// Whom a request is counted against.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Who {
    User(String),
    Address(Option<IpAddr>),
}

impl Who {
    /// One IPv6 machine commonly has a whole /64 to choose from.
    pub(crate) fn at(address: Option<IpAddr>) -> Self {
        Self::Address(address.map(|address| match address {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            other => other,
        }))
    }
}

pub(crate) struct Gate {
    limits: Limits,
    at_work: Arc<Mutex<AtWork>>,
    /// For each caller, when its requests so far would have been spread out at the rate.
    paid_until: Mutex<HashMap<Who, Instant>>,
}

#[derive(Default)]
struct AtWork {
    total: usize,
    by_caller: HashMap<Who, usize>,
}

/// A place among the requests at work, until it is dropped.
pub(crate) struct Pass {
    at_work: Arc<Mutex<AtWork>>,
    who: Who,
}

impl Gate {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self { limits: *limits, at_work: Arc::default(), paid_until: Mutex::default() }
    }

    pub(crate) fn at_work(&self) -> usize {
        self.at_work.lock().total
    }

    pub(crate) fn enter(&self, who: Who) -> Result<Pass> {
        let Limits { requests, requests_per_caller, .. } = self.limits;
        let mut at_work = self.at_work.lock();
        let refusal = if at_work.total >= requests {
            format!("the node is at its limit of {requests} requests at work; try again shortly")
        } else if at_work.by_caller.get(&who).is_some_and(|&own| own >= requests_per_caller) {
            format!("you are at the limit of {requests_per_caller} requests at work; let one end")
        } else {
            at_work.total += 1;
            *at_work.by_caller.entry(who.clone()).or_default() += 1;
            return Ok(Pass { at_work: self.at_work.clone(), who });
        };
        Err(Problem::too_many(refusal, Duration::ZERO))
    }

    /// Counts a request against the caller's rate. A refused one is not counted.
    pub(crate) fn charge(&self, who: &Who, now: Instant) -> Result<()> {
        let Limits { rate, burst, .. } = self.limits;
        let Some(cost) = Duration::from_secs(1).checked_div(rate) else { return Ok(()) };
        let mut table = self.paid_until.lock();
        let due = table.get(who).map_or(now, |&until| until.max(now)) + cost;
        let wait = (due - now).saturating_sub(cost * burst);
        if !wait.is_zero() {
            let detail = format!("you are over the limit of {rate} requests a second; slow down");
            return Err(Problem::too_many(detail, wait));
        }
        if table.len() >= MAX_CALLERS {
            forget_lightest(&mut table);
        }
        table.insert(who.clone(), due);
        Ok(())
    }
}

/// Halves the table, keeping those who are nearest to their limit.
fn forget_lightest(table: &mut HashMap<Who, Instant>) {
    let mut times: Vec<_> = table.values().copied().collect();
    let median = *times.select_nth_unstable(table.len() / 2).1;
    table.retain(|_, until| *until > median);
}

impl Drop for Pass {
    fn drop(&mut self) {
        let mut at_work = self.at_work.lock();
        at_work.total -= 1;
        if let Some(own) = at_work.by_caller.remove(&self.who).filter(|&own| own > 1) {
            at_work.by_caller.insert(self.who.clone(), own - 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn user(name: impl ToString) -> Who {
        Who::User(name.to_string())
    }

    #[test]
    fn a_burst_is_allowed_and_then_the_rate() {
        let (gate, start) =
            (Gate::new(&Limits { rate: 2, burst: 3, ..Limits::default() }), Instant::now());
        let allowed = |seconds| {
            let now = start + Duration::from_secs(seconds);
            (0..10).filter(|_| gate.charge(&user("a"), now).is_ok()).count()
        };
        assert_eq!([0, 0, 1, 2, 100].map(allowed), [3, 0, 2, 2, 3]);
    }

    #[test]
    fn a_crowd_neither_fills_the_table_nor_frees_a_heavy_caller() {
        let (gate, now) =
            (Gate::new(&Limits { rate: 1, burst: 3, ..Limits::default() }), Instant::now());
        (0..3).for_each(|_| gate.charge(&user("heavy"), now).unwrap());
        (0..3 * MAX_CALLERS).for_each(|number| gate.charge(&user(number), now).unwrap());
        assert!(gate.paid_until.lock().len() <= MAX_CALLERS);
        assert!(gate.charge(&user("heavy"), now).is_err());
    }

    #[test]
    fn one_caller_cannot_take_every_place() {
        let gate = Gate::new(&Limits { requests: 3, requests_per_caller: 2, ..Limits::default() });
        let passes = ["a", "a", "a", "b", "c"].map(|name| gate.enter(user(name)).ok());
        assert_eq!(passes.each_ref().map(Option::is_some), [true, true, false, true, false]);
        drop(passes);
        assert_eq!((gate.at_work(), gate.at_work.lock().by_caller.len()), (0, 0));
    }
}
