//! Keeps what a component has read in private collections, or in a community, out of the plans
//! that go to peers.
//!
//! A join sends the values that it has found so far. This recognises those values as they are; it
//! cannot recognise what a query has computed from them.

use std::hash::{BuildHasher, RandomState};

use rustc_hash::FxHashSet;
use stationer_model::Name;
use stationer_model::plan::{Filter, Plan, Preference, attribute};

use super::Item;
use crate::access::Caller;
use crate::{Error, Node, Result};

#[derive(Default)]
pub(crate) struct Secrets {
    /// Empty if there is no peer to keep anything from.
    private: Vec<Name>,
    hasher: RandomState,
    values: FxHashSet<u64>,
    /// What the user wrote, which they meant to ask everybody.
    query: String,
}

impl Secrets {
    pub(crate) fn new(node: &Node, caller: &Caller, query: &str) -> Self {
        let private = caller.visible(node).into_iter().filter(|it| !it.is_public());
        let mut private: Vec<_> = private.map(|collection| collection.name()).collect();
        let is_alone = || node.link.members().is_ok_and(|members| members.is_empty());
        if !private.is_empty() && node.link.communities.is_empty() && is_alone() {
            private.clear();
        }
        Self { private, query: query.into(), ..Self::default() }
    }

    /// Notes what is about to be given to the component.
    pub(crate) fn note(&mut self, item: &Item) {
        if let Some(record) = item
            .record
            .as_ref()
            .filter(|_| item.realm.is_some() || self.private.contains(&item.collection))
        {
            let id = item.id.to_string();
            let values =
                record.fields.iter().map(|field| field.value).chain([&*id, &record.source_id]);
            self.values.extend(values.map(|value| self.hasher.hash_one(value)));
        }
    }

    /// A filter that lists no secret, and that a peer's records meet if they meet `filter`.
    /// `None` if `filter` will do.
    pub(crate) fn veiled(&self, filter: &Filter) -> Option<Filter> {
        self.is_in(filter).then(|| self.veil(filter, false))
    }

    /// Fails for a plan that lists a secret. Its ranking would change if that were left out.
    pub(crate) fn check(&self, plan: &Plan) -> Result<()> {
        if self.is_in(&plan.filter) || plan.prefer.iter().any(|it| self.is_preferred(it)) {
            return Err(Error::refused(
                "the query would send the peers values from a private collection or a community; \
                 search with --local, or make that collection public",
            ));
        }
        Ok(())
    }

    fn holds(&self, value: &str) -> bool {
        self.values.contains(&self.hasher.hash_one(value)) && !self.query.contains(value)
    }

    fn is_in(&self, filter: &Filter) -> bool {
        match filter {
            _ if self.values.is_empty() => false,
            Filter::Bool { must, should, must_not } => {
                must.iter().chain(should).chain(must_not).any(|it| self.is_in(it))
            }
            Filter::Boost { filter, .. } => self.is_in(filter),
            Filter::OneOf { values, .. } => values.iter().any(|value| self.holds(value)),
            _ => false,
        }
    }

    fn is_preferred(&self, preference: &Preference) -> bool {
        match preference {
            Preference::Ordered(parts) | Preference::Pareto(parts) => {
                parts.iter().any(|part| self.is_preferred(part))
            }
            Preference::Rated { ratings, .. } => ratings.iter().any(|(value, _)| self.holds(value)),
            _ => false,
        }
    }

    fn veil(&self, filter: &Filter, is_negated: bool) -> Filter {
        let each = |filters: &[Filter], is_negated| {
            filters.iter().map(|it| self.veil(it, is_negated)).collect()
        };
        match filter {
            Filter::Bool { must, should, must_not } => Filter::Bool {
                must: each(must, is_negated),
                should: each(should, is_negated),
                must_not: each(must_not, !is_negated),
            },
            Filter::Boost { filter, .. } => self.veil(filter, is_negated),
            // No peer has a record with a private identifier.
            Filter::OneOf { field, values } if is_negated || field == attribute::ID => {
                let values = values.iter().filter(|value| !self.holds(value)).cloned().collect();
                Filter::OneOf { field: field.clone(), values }
            }
            Filter::OneOf { field, .. } if self.is_in(filter) => {
                Filter::Exists { field: field.clone() }
            }
            other => other.clone(),
        }
    }
}
