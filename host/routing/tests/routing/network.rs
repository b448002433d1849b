//! A network whose messages arrive in a seeded order, and a summary that names whom it counts.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use stationer_routing::{Config, Message, Outbox, Role, Router, Summary, SuperPeer};

pub const TICK: Duration = Duration::from_millis(250);
pub const IMPLAUSIBLE: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub struct Words {
    /// None for any.
    words: Option<BTreeSet<u32>>,
    schemas: BTreeSet<u32>,
    owners: Vec<u32>,
}

impl Words {
    pub fn of(owner: u32, schema: u32, word: u32) -> Self {
        Self { words: Some([word].into()), schemas: [schema].into(), owners: vec![owner] }
    }

    fn is_everything(&self) -> bool {
        self.words.is_none() && !self.is_empty()
    }
}

impl Summary for Words {
    type Need = u32;

    fn everything() -> Self {
        Self { owners: vec![u32::MAX], ..Self::default() }
    }

    fn is_empty(&self) -> bool {
        self.owners.is_empty()
    }

    fn absorb(&mut self, other: &Self) {
        if self.is_everything() || other.is_everything() {
            self.words = None;
        } else {
            self.words.get_or_insert_default().extend(other.words.iter().flatten());
        }
        self.schemas.extend(&other.schemas);
        self.owners.extend(&other.owners);
    }

    fn may_match(&self, word: &u32) -> bool {
        self.is_everything() || self.words.iter().any(|words| words.contains(word))
    }

    fn likeness(&self, other: &Self) -> f64 {
        let all = self.schemas.union(&other.schemas).count().max(1);
        self.schemas.intersection(&other.schemas).count() as f64 / all as f64
    }

    fn is_plausible(&self) -> bool {
        !self.schemas.contains(&IMPLAUSIBLE)
    }
}

/// What became of a query.
#[derive(Debug, Default)]
pub struct Trace {
    pub super_peers: Vec<u32>,
    pub depth: usize,
    pub asked: Vec<u32>,
    pub passed_over: Vec<u32>,
    pub is_incomplete: bool,
}

pub struct Network {
    pub routers: BTreeMap<u32, Router<u32, Words>>,
    pub now: Duration,
    pub capacity: usize,
    /// Those that are cut off from the rest.
    pub apart: BTreeSet<u32>,
    queue: Vec<(u32, u32, Message<u32, Words>)>,
    seed: u64,
}

impl Network {
    pub fn new(seed: u64, capacity: usize) -> Self {
        let (routers, apart, queue) = Default::default();
        Self { routers, now: Duration::from_secs(1_000_000), capacity, apart, queue, seed }
    }

    /// Super-peers without data from 0, and then peers from 1000 that each hold their own number.
    pub fn of(seed: u64, super_peers: u32, peers: u32, capacity: usize) -> Self {
        let mut network = Self::new(seed, capacity);
        (0..super_peers).for_each(|id| network.join(id, Role::Super, Words::default()));
        (1000..1000 + peers).for_each(|id| network.join(id, Role::Peer, Words::of(id, 0, id)));
        network.settle();
        network
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % limit
    }

    pub fn pick(&mut self, among: &[u32]) -> u32 {
        among[self.below(among.len())]
    }

    pub fn join(&mut self, id: u32, role: Role, summary: Words) {
        let (config, others) =
            (Config { role, capacity: self.capacity, ..Config::default() }, self.super_peers());
        self.now += Duration::from_millis(1);
        self.routers.insert(id, Router::new(id, Vec::new(), Some(summary), config, self.now));
        if !others.is_empty() {
            let other = self.pick(&others);
            self.act(id, |router, _| router.meet(other));
            self.drain();
        }
    }

    pub fn act(
        &mut self,
        id: u32,
        action: impl FnOnce(&mut Router<u32, Words>, Duration) -> Outbox<u32, Words>,
    ) {
        if let Some(router) = self.routers.get_mut(&id) {
            let mut outbox = action(router, self.now);
            outbox.extend(router.flush(self.now));
            self.queue.extend(outbox.into_iter().map(|(to, message)| (id, to, message)));
        }
    }

    /// Delivers any one message, if there is one.
    pub fn step(&mut self) -> bool {
        if self.queue.is_empty() {
            return false;
        }
        let at = self.below(self.queue.len());
        let (from, to, message) = self.queue.swap_remove(at);
        if self.routers.contains_key(&to) && self.apart.contains(&from) == self.apart.contains(&to)
        {
            self.act(to, |router, now| router.receive(from, message, now));
        } else {
            self.act(from, |router, now| router.undelivered(to, message, now));
        }
        true
    }

    pub fn drain(&mut self) {
        assert!((0..1_000_000).any(|_| !self.step()), "the messages never end");
    }

    pub fn tick(&mut self) {
        self.now += TICK;
        for id in self.routers.keys().copied().collect::<Vec<_>>() {
            self.act(id, Router::tick);
        }
    }

    pub fn run(&mut self, seconds: u32) {
        for _ in 0..seconds * 4 {
            self.tick();
            self.drain();
        }
    }

    pub fn settle(&mut self) {
        let is_settled = |network: &mut Self| {
            network.run(1);
            let live = network.super_peers();
            let agrees = |it: &SuperPeer<_, _>| it.super_peers().eq(live.iter().copied());
            live.iter().map(|&id| network.tables(id)).all(|it| agrees(it) && it.is_settled())
        };
        assert!((0..30).any(|_| is_settled(self)), "the network never settles");
    }

    pub fn super_peers(&self) -> Vec<u32> {
        self.routers.iter().filter(|(_, it)| it.role() == Role::Super).map(|(&id, _)| id).collect()
    }

    pub fn tables(&self, id: u32) -> &SuperPeer<u32, Words> {
        self.routers[&id].as_super_peer().expect("it is a super-peer")
    }

    pub fn home(&self, id: u32) -> Option<u32> {
        self.routers[&id].super_peer()
    }

    pub fn query(&self, root: u32, word: u32, except: &[u32]) -> Trace {
        let mut trace = Trace::default();
        let mut visits = vec![(root, stationer_routing::Span::whole_except(except.to_vec()), 0)];
        while let Some((id, span, depth)) = visits.pop() {
            let Some(tables) = self.routers.get(&id).and_then(Router::as_super_peer) else {
                trace.is_incomplete = true;
                continue;
            };
            let out = tables.fan_out(&word, Some(&span), self.now);
            trace.super_peers.push(id);
            trace.depth = trace.depth.max(depth);
            trace.asked.extend(out.providers.iter().map(|provider| provider.peer));
            trace.passed_over.extend(out.passed_over.iter().flat_map(|it| &it.owners));
            trace.is_incomplete |= !out.lost.is_empty();
            visits.extend(out.edges.into_iter().map(|(to, span)| (to, span, depth + 1)));
        }
        trace.asked.sort_unstable();
        trace
    }
}

impl Trace {
    /// The peers that were asked or counted, as often as they were.
    pub fn accounted(&self) -> Vec<u32> {
        let all = self.asked.iter().chain(&self.passed_over).copied();
        let mut peers: Vec<_> = all.filter(|&peer| peer >= 1000).collect();
        peers.sort_unstable();
        peers
    }
}
