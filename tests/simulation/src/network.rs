//! Routers, a clock, and the messages between them.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Result, bail};
use stationer_node::backbone::Description;
use stationer_routing::{Config, MAX_CAPACITY, Outbox, Placement, Role, Router, SuperPeer};

use crate::random::Random;
use crate::workload::{Library, Workload};

pub type Id = u64;

const TICKS_PER_SECOND: u32 = 4;
const MAX_SETTLING_SECONDS: usize = 120;
/// Super-peers have room for a tenth more than an even share of the peers.
const HEADROOM: usize = 10;

/// What a network is built from. One seed gives the same peers whatever the rest.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub super_peers: usize,
    pub peers: usize,
    pub placement: Placement,
    pub seed: u64,
}

pub struct Network {
    pub shape: Shape,
    pub now: Duration,
    /// Those that are up.
    routers: BTreeMap<Id, Router<Id, Description>>,
    pub super_peers: Vec<Id>,
    /// The data of the peers that are up. Super-peers have none.
    pub libraries: BTreeMap<Id, Library>,
    pub workload: Workload,
    /// Draws the peers and their data.
    peers: Random,
    /// Draws all else.
    pub random: Random,
}

impl Network {
    /// Has the super-peers join one by one, and then the peers, and waits until all is quiet.
    pub fn build(shape: Shape) -> Result<Self> {
        let mut peers = Random::new(shape.seed);
        let mut network = Self {
            shape,
            now: Duration::ZERO,
            routers: BTreeMap::new(),
            super_peers: Vec::new(),
            libraries: BTreeMap::new(),
            workload: Workload::new(),
            random: Random::new(peers.next()),
            peers,
        };
        (0..shape.super_peers).for_each(|_| network.add_super_peer());
        network.settle()?;
        (0..shape.peers).for_each(|_| network.add_peer());
        network.settle()?;
        Ok(network)
    }

    pub fn add_super_peer(&mut self) {
        let id = self.random.next();
        self.join(id, Role::Super, Description::default());
        self.super_peers.push(id);
    }

    pub fn add_peer(&mut self) {
        let (id, (library, summary)) = (self.peers.next(), self.workload.library(&mut self.peers));
        self.libraries.insert(id, library);
        self.join(id, Role::Peer, Description(summary));
    }

    /// Stops a node, which first says farewell and closes its connection.
    pub fn leave(&mut self, id: Id) {
        let Some(mut router) = self.remove(id) else { return };
        if let Some(other) = router.super_peer().and_then(|it| self.routers.get_mut(&it)) {
            other.disconnected(id, self.now);
        }
        self.deliver(id, router.leave(self.now));
    }

    /// Stops a node without a word.
    pub fn fail(&mut self, id: Id) {
        self.remove(id);
    }

    pub fn run_for_a_second(&mut self) {
        let ids: Vec<Id> = self.routers.keys().copied().collect();
        for _ in 0..TICKS_PER_SECOND {
            self.now += Duration::from_secs(1) / TICKS_PER_SECOND;
            // All tick before anything arrives, as nodes that run side by side do.
            let outboxes: Vec<_> = self.routers.values_mut().map(|it| it.tick(self.now)).collect();
            ids.iter().zip(outboxes).for_each(|(&id, outbox)| self.deliver(id, outbox));
        }
    }

    /// The tables of a super-peer that is up.
    pub fn tables(&self, id: Id) -> Option<&SuperPeer<Id, Description>> {
        self.routers.get(&id)?.as_super_peer()
    }

    fn join(&mut self, id: Id, role: Role, description: Description) {
        let share = self.shape.peers.div_ceil(self.shape.super_peers);
        let capacity = (share + share.div_ceil(HEADROOM)).min(MAX_CAPACITY);
        let config =
            Config { role, capacity, placement: self.shape.placement, ..Config::default() };
        let router = Router::new(id, Vec::new(), Some(description), config, self.now);
        let is_first = self.super_peers.is_empty();
        let greeting = (!is_first).then(|| router.meet(self.random.pick(&self.super_peers)));
        self.routers.insert(id, router);
        self.deliver(id, greeting.unwrap_or_default());
    }

    fn remove(&mut self, id: Id) -> Option<Router<Id, Description>> {
        self.super_peers.retain(|&other| other != id);
        self.libraries.remove(&id);
        self.routers.remove(&id)
    }

    /// Delivers the messages, and all that they lead to, in random order.
    fn deliver(&mut self, sender: Id, outbox: Outbox<Id, Description>) {
        let mut in_flight: Vec<_> = outbox.into_iter().map(|it| (sender, it)).collect();
        while !in_flight.is_empty() {
            let (from, (to, message)) = in_flight.swap_remove(self.random.below(in_flight.len()));
            if let Some(router) = self.routers.get_mut(&to) {
                let outboxes = [router.receive(from, message, self.now), router.flush(self.now)];
                in_flight.extend(outboxes.into_iter().flatten().map(|it| (to, it)));
            } else if let Some(router) = self.routers.get_mut(&from) {
                let outbox = router.undelivered(to, message, self.now);
                in_flight.extend(outbox.into_iter().map(|it| (from, it)));
            }
        }
    }

    fn settle(&mut self) -> Result<()> {
        for _ in 0..MAX_SETTLING_SECONDS {
            let is_settled = |router: &Router<Id, Description>| match router.as_super_peer() {
                Some(it) => it.super_peers().len() == self.super_peers.len() && it.is_settled(),
                None => router.super_peer().is_some(),
            };
            if self.routers.values().all(is_settled) {
                return Ok(());
            }
            self.run_for_a_second();
        }
        bail!("{:?} has not settled after {MAX_SETTLING_SECONDS} simulated seconds", self.shape)
    }
}
