//! For whom a node hosts services, and on what terms.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use stationer_model::manifest::Grant;
use stationer_sandbox::Limits;

use super::{Audience, Report, Show, upkeep};
use crate::calls::Terms;
use crate::components::{self, LimitChanges};
use crate::{Error, Io, Node, Operation, Result, trust};

const MAX_GUESTS: u32 = 256;
const YEAR_SECONDS: u64 = 365 * 86_400;

/// The terms on which a node hosts its peers' services.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Welcome {
    /// For whom it hosts.
    pub from: Audience,
    /// Who may call what it hosts, if they could call it where it came from.
    pub to: Audience,
    /// What a hosted component may import.
    pub grants: BTreeSet<Grant>,
    /// How many components it takes on.
    pub max: u32,
    /// How long one that came for demand or for a workflow stays without a call.
    pub idle_seconds: u64,
    /// The sandbox's limits for each.
    pub limits: Limits,
    /// How many calls of an operation one peer may make in a minute.
    pub per_minute: u32,
    /// The size of the largest input.
    pub max_mib: u32,
    /// How many calls of an operation may be at work at one time.
    pub at_once: u32,
}

impl Default for Welcome {
    /// For nobody yet.
    fn default() -> Self {
        let Terms { per_minute, max_mib, at_once, .. } = Terms::default();
        Self {
            from: Audience::NOBODY,
            to: Audience::ANY,
            grants: BTreeSet::new(),
            max: 16,
            idle_seconds: 86_400,
            limits: Limits::default(),
            per_minute,
            max_mib,
            at_once,
        }
    }
}

impl Welcome {
    pub(super) fn terms(&self, to: Audience) -> Terms {
        let Self { per_minute, max_mib, at_once, .. } = *self;
        Terms { to: to.0.map(Vec::from_iter), per_minute, max_mib, at_once, ..Terms::default() }
    }

    fn check(&self) -> Result<()> {
        LimitChanges::from(self.limits).applied_to(self.limits)?;
        let cause: String = if self.from == Audience::NOBODY {
            "`from` must say for whom to host: some peers, or any".into()
        } else if !(1..=MAX_GUESTS).contains(&self.max) {
            format!("a node can host from 1 to {MAX_GUESTS} components")
        } else if !(1..=YEAR_SECONDS).contains(&self.idle_seconds) {
            "the idle time must be from a second to a year".into()
        } else {
            return self.terms(self.to.clone()).check();
        };
        Err(Error::invalid(cause))
    }
}

/// Makes the node willing to host, or with `None` unwilling. What the new terms do not cover goes.
#[derive(Debug, Serialize, Deserialize)]
pub struct SetWelcome(pub Option<Welcome>);

impl Operation for SetWelcome {
    type Output = Report;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Report> {
        self.0.iter().try_for_each(Welcome::check)?;
        let mut door = node.hosting.door.lock();
        if let Some(welcome) = &self.0 {
            components::limit_lodgers(node, welcome.limits)?;
        }
        node.hosting.book.change(|book| {
            book.welcome.clone_from(&self.0);
            Ok(())
        })?;
        let detail = self.0.as_ref().map_or(Ok("off".into()), serde_json::to_string);
        trust::audit(node, io, "hosting", "this node", detail.map_err(Error::failed)?)?;
        upkeep::settle(node, &mut door)?;
        drop(door);
        Show.run(node, io)
    }
}
