//! The statistics that each collection is scored with.
//!
//! No score may tell a node of records that it cannot see. So public collections are scored with
//! the public statistics, a community's with those and its own, and the rest with all of them.

use std::collections::{BTreeMap, BTreeSet};

use stationer_index::Statistics;
use stationer_model::CommunityId;
use stationer_store::Collection;

use crate::Node;
use crate::network::Realm;

pub(super) struct Sums<'a> {
    node: &'a Node,
    public: Statistics,
    circles: BTreeMap<Circle, Statistics>,
    all: Statistics,
}

/// Communities that may see each other's records. The way by which a peer happens to be reached
/// never changes its circle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Circle {
    /// All those that allow bridges.
    Bridgeable,
    Apart(CommunityId),
}

impl<'a> Sums<'a> {
    pub(super) fn new(node: &'a Node) -> Self {
        Self {
            node,
            public: Statistics::default(),
            circles: BTreeMap::new(),
            all: Statistics::default(),
        }
    }

    /// Counts records that were reached through `realm`.
    pub(super) fn add(&mut self, realm: Realm, statistics: &Statistics) {
        self.add_to(realm, statistics, realm.is_none());
    }

    /// Counts a collection of this node's.
    pub(super) fn add_own(&mut self, collection: &Collection, statistics: &Statistics) {
        let settings = &collection.head().commit.settings;
        self.add_to(settings.communities.iter().copied(), statistics, settings.public);
    }

    /// For the peers that are reached through `realm`.
    pub(super) fn of(&self, realm: Realm) -> Statistics {
        let mut sum = self.public.clone();
        realm
            .and_then(|it| self.circles.get(&self.circle(it)))
            .into_iter()
            .for_each(|it| sum.add(it));
        sum
    }

    pub(super) fn of_own(&self, collection: &Collection) -> &Statistics {
        if collection.is_public() { &self.public } else { &self.all }
    }

    fn add_to(
        &mut self,
        communities: impl IntoIterator<Item = CommunityId>,
        statistics: &Statistics,
        is_public: bool,
    ) {
        self.all.add(statistics);
        if is_public {
            return self.public.add(statistics);
        }
        for circle in BTreeSet::from_iter(communities.into_iter().map(|it| self.circle(it))) {
            self.circles.entry(circle).or_default().add(statistics);
        }
    }

    fn circle(&self, community: CommunityId) -> Circle {
        match self.node.link.communities.allows_bridges(community) {
            true => Circle::Bridgeable,
            false => Circle::Apart(community),
        }
    }
}
