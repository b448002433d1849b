//! The statistics that each collection is scored with.
//!
//! No score may tell a node of records that it cannot see. So public collections are scored with
//! the public statistics, a community's with those and its own, and the rest with all of them.

use std::collections::BTreeMap;

use stationer_index::Statistics;
use stationer_model::CommunityId;
use stationer_store::Collection;

use crate::network::Realm;

#[derive(Clone, Default)]
pub(super) struct Sums {
    public: Statistics,
    communities: BTreeMap<CommunityId, Statistics>,
    all: Statistics,
}

impl Sums {
    /// Counts records that were reached through `realm`.
    pub(super) fn add(&mut self, realm: Realm, statistics: &Statistics) {
        realm
            .map_or(&mut self.public, |it| self.communities.entry(it).or_default())
            .add(statistics);
        self.all.add(statistics);
    }

    /// Counts a collection of this node's.
    pub(super) fn add_own(&mut self, collection: &Collection, statistics: &Statistics) {
        let settings = &collection.head().commit.settings;
        if settings.public {
            return self.add(None, statistics);
        }
        for &community in &settings.communities {
            self.communities.entry(community).or_default().add(statistics);
        }
        self.all.add(statistics);
    }

    /// For the peers that are reached through `realm`.
    pub(super) fn of(&self, realm: Realm) -> Statistics {
        let mut sum = self.public.clone();
        realm.and_then(|it| self.communities.get(&it)).into_iter().for_each(|it| sum.add(it));
        sum
    }

    pub(super) fn of_own(&self, collection: &Collection) -> &Statistics {
        if collection.is_public() { &self.public } else { &self.all }
    }
}
