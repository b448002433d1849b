//! A join address. Who is behind it is unknown until it answers, and can change.

use std::time::Duration;

use libp2p::{Multiaddr, PeerId};

use super::retry::Retry;
use crate::Timing;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Knock {
    Waiting,
    Dialling,
    Greeting(PeerId),
    Answered(PeerId),
    /// The address is this node's own, as happens when all nodes are given the same list.
    Home,
}

#[derive(Debug)]
pub(super) struct Door {
    pub address: Multiaddr,
    pub knock: Knock,
    pub retry: Retry,
    /// Whether it has answered since this node started.
    pub has_answered: bool,
}

impl Door {
    pub fn new(address: Multiaddr) -> Self {
        Self { address, knock: Knock::Waiting, retry: Retry::default(), has_answered: false }
    }

    pub fn is_unanswered(&self) -> bool {
        !matches!(self.knock, Knock::Answered(_) | Knock::Home)
    }

    pub fn is_untried(&self) -> bool {
        self.is_unanswered() && self.retry.cause.is_none()
    }

    pub fn fail(&mut self, cause: &str, uptime: Duration, timing: &Timing) {
        self.knock = Knock::Waiting;
        self.retry.fail(cause, uptime, timing);
    }
}
