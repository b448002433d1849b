//! Limits how often each peer may ask. No clock: times are uptimes.

use std::{collections::HashMap, time::Duration};

use libp2p::PeerId;

/// How far ahead of its rate a peer may get.
const BURST: Duration = Duration::from_secs(5);

/// The generic cell rate algorithm. A peer's debt outlives its connection.
pub(super) struct Throttle {
    /// What one request costs. Zero for no limit.
    cost: Duration,
    /// When each peer's requests so far will have been paid for.
    paid_at: HashMap<PeerId, Duration>,
}

impl Throttle {
    pub fn new(per_second: u32) -> Self {
        let cost = Duration::from_secs(1).checked_div(per_second).unwrap_or_default();
        Self { cost, paid_at: HashMap::new() }
    }

    pub fn admits(&mut self, peer: PeerId, now: Duration) -> bool {
        let paid_at = self.paid_at.entry(peer).or_default();
        let later = now.max(*paid_at) + self.cost;
        let is_admitted = later <= now + BURST;
        if is_admitted {
            *paid_at = later;
        }
        is_admitted
    }

    pub fn forget_the_paid(&mut self, now: Duration) {
        self.paid_at.retain(|_, paid_at| *paid_at > now);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peer_gets_its_burst_and_then_its_rate() {
        let (mut throttle, peer) = (Throttle::new(10), PeerId::random());
        let admitted = [0, 1, 1, 3, 100].map(|secs| {
            let now = Duration::from_secs(secs);
            throttle.forget_the_paid(now);
            (0..1000).filter(|_| throttle.admits(peer, now)).count()
        });
        assert_eq!(admitted, [50, 10, 0, 20, 50]);
    }

    #[test]
    fn a_rate_of_zero_is_no_limit() {
        let (mut throttle, peer) = (Throttle::new(0), PeerId::random());
        assert!((0..100_000).all(|_| throttle.admits(peer, Duration::ZERO)));
    }
}
