//! Twelve nodes that hold objects and fail. Copies are placed as a node's round places them.

use anyhow::{Result, ensure};
use stationer_model::Digest;
use stationer_preservation::{
    Copy, Decision, Policy, Prospector, Reliability, Site, decide, prospect,
};
use stationer_sandbox::{Candidate, Component, Goal};

use crate::random::Random;

/// The nodes' reliabilities, in per cent.
pub const NODES: [usize; 12] = [30, 30, 50, 50, 70, 70, 80, 80, 80, 90, 90, 90];

/// The objects take these targets in turn, in per cent.
pub const TARGETS: [usize; 5] = [30, 50, 70, 90, 99];

pub struct Archive<'a> {
    strategy: &'a Component,
    random: Random,
    nodes: Nodes,
    objects: Vec<Object>,
    pub copies_made: usize,
}

/// By their positions in [`NODES`]. Each is a failure domain of its own.
struct Nodes {
    /// Where each is in the DHT. A replacement is somewhere else.
    places: [u64; NODES.len()],
    loads: [usize; NODES.len()],
    /// In objects, which are all of one size.
    capacity: usize,
}

struct Object {
    key: Digest,
    /// Empty once it is lost.
    holders: Vec<usize>,
}

impl<'a> Archive<'a> {
    pub fn new(strategy: &'a Component, capacity: usize, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let nodes = Nodes { places: NODES.map(|_| random.next()), loads: [0; _], capacity };
        Self { strategy, random, nodes, objects: Vec::new(), copies_made: 0 }
    }

    /// Adds an object, and says whether its target is met.
    pub fn try_store(&mut self) -> Result<bool> {
        let key = Digest::of(&self.random.next().to_be_bytes());
        self.objects.push(Object { key, holders: Vec::new() });
        self.place(self.objects.len() - 1)
    }

    /// Adds objects that there is room for.
    pub fn store(&mut self, objects: usize) -> Result<()> {
        for _ in 0..objects {
            ensure!(self.try_store()?, "an object's copies do not meet its target");
        }
        Ok(())
    }

    /// Lets `years` pass, in which a node may fail and lose all that it has. An empty one of the
    /// same reliability takes its place. Returns the objects that lost some copies, but not all.
    pub fn age(&mut self, years: f64) -> Vec<usize> {
        let failed = NODES.map(|it| self.random.fraction() >= share(it).powf(years));
        for node in (0..NODES.len()).filter(|&node| failed[node]) {
            (self.nodes.places[node], self.nodes.loads[node]) = (self.random.next(), 0);
        }
        let harmed = self.objects.iter_mut().enumerate().filter_map(|(at, object)| {
            let lost = object.holders.extract_if(.., |node| failed[*node]).count();
            (lost > 0 && !object.holders.is_empty()).then_some(at)
        });
        harmed.collect()
    }

    pub fn repair(&mut self, object: usize) -> Result<()> {
        ensure!(self.place(object)?, "a repaired object's copies do not meet its target");
        Ok(())
    }

    /// For each target, how many objects still have a copy.
    pub fn survivors(&self) -> [usize; TARGETS.len()] {
        let mut survivors = [0; _];
        for (at, object) in self.objects.iter().enumerate() {
            survivors[at % TARGETS.len()] += usize::from(!object.holders.is_empty());
        }
        survivors
    }

    pub fn loads(&self) -> [usize; NODES.len()] {
        self.nodes.loads
    }

    /// Copies, then drops. Whether the target is met is worked out apart from the code under test,
    /// in whole numbers.
    fn place(&mut self, at: usize) -> Result<bool> {
        let target = TARGETS[at % TARGETS.len()];
        loop {
            let (sites, Decision { copy_to, drop, .. }) = self.decide(at, target)?;
            let holders = &mut self.objects[at].holders;
            for node in drop.iter().map(|&it| sites[it].peer) {
                holders.retain(|&it| it != node);
                self.nodes.loads[node] -= 1;
            }
            for node in copy_to.iter().map(|&it| sites[it].peer) {
                holders.push(node);
                self.nodes.loads[node] += 1;
                self.copies_made += 1;
            }
            if copy_to.is_empty() {
                let risk: u128 = holders.iter().map(|&node| 100 - NODES[node] as u128).product();
                let whole = 100_u128.pow(holders.len() as u32);
                return Ok(100 * risk <= (100 - target as u128) * whole);
            }
        }
    }

    fn decide(&mut self, at: usize, target: usize) -> Result<(Vec<Site<usize>>, Decision)> {
        let (Object { key, holders }, target) = (&self.objects[at], reliability(target));
        let mut sites = Vec::from_iter(holders.iter().map(|&it| self.nodes.site(it, Copy::Sound)));
        prospect(&mut self.nodes, &mut sites, *key, Policy::default().hashes, target);

        let candidates = Vec::from_iter(sites.iter().map(|site| Candidate {
            peer: self.nodes.places[site.peer].to_string(),
            reliability: site.reliability.get(),
            free_bytes: site.free_bytes,
            domain: site.domain.clone(),
            holds_copy: site.copy != Copy::Absent,
        }));
        let goal =
            Goal { reliability: target.get(), size_bytes: 1, seed: number(*key), options: vec![] };
        let decision = decide(&sites, target, &self.strategy.choose(&candidates, goal)?);
        Ok((sites, decision))
    }
}

impl Nodes {
    fn site(&self, peer: usize, copy: Copy) -> Site<usize> {
        let free_bytes = (self.capacity - self.loads[peer]) as u64;
        let (reliability, domain) = (reliability(NODES[peer]), peer.to_string());
        Site { peer, reliability, domain, free_bytes, copy }
    }
}

impl Prospector for Nodes {
    type Peer = usize;

    fn nearest(&mut self, place: Digest) -> Vec<usize> {
        let (mut nodes, place) = (Vec::from_iter(0..NODES.len()), number(place));
        nodes.sort_by_key(|&node| self.places[node] ^ place);
        nodes
    }

    fn offer(&mut self, &node: &usize) -> Option<Site<usize>> {
        (self.loads[node] < self.capacity).then(|| self.site(node, Copy::Absent))
    }
}

pub fn share(per_cent: usize) -> f64 {
    per_cent as f64 / 100.0
}

fn reliability(per_cent: usize) -> Reliability {
    share(per_cent).try_into().expect("every node and target is below 100%")
}

fn number(digest: Digest) -> u64 {
    digest.as_bytes().iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
