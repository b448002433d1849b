//! Walking the taxonomy of what the network offers.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use stationer_model::Name;

use super::survey::{self, Surveyed, Wanted};
use super::taxonomy::{self, CATEGORIES};
use super::{Described, offers};
use crate::access::Rule;
use crate::network::{PeerId, peer_id};
use crate::{Io, Node, Operation, Result};

/// Lists what this node and its live peers offer in a category, or in all.
#[derive(Debug, Serialize, Deserialize)]
pub struct Browse {
    /// A category's path, or the end of one such as `Imaging`.
    pub category: Option<String>,
}

/// The report of [`Browse`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Taxonomy {
    /// The category and those within it, each before its own.
    pub categories: Vec<Category>,
    /// The operations in any of them, by name.
    pub operations: Vec<Found>,
    /// The peers that did not answer, and whose offers are left out.
    pub silent: Vec<PeerId>,
}

/// A category, with counts that take in those within it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Category {
    /// Its levels, with `/` between them.
    pub path: String,
    /// How many different operations it has.
    pub operations: usize,
    /// How many offers of them there are.
    pub offers: usize,
}

/// An operation that is offered.
#[derive(Debug, Serialize, Deserialize)]
pub struct Found {
    /// As its first provider describes it, with the categories of all.
    #[serde(flatten)]
    pub described: Described,
    /// The nodes that offer it, though perhaps not to this one.
    pub providers: Vec<PeerId>,
}

impl Operation for Browse {
    type Output = Taxonomy;

    const RULE: Rule = Rule::Anyone;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Taxonomy> {
        let root = self.category.as_deref().map(taxonomy::named).transpose()?;
        let Surveyed { sightings, silent } =
            survey::survey(node, &io.caller(), Wanted::Everything)?;
        let nodes = sightings.into_iter().map(|it| (it.peer, it.offers));
        let nodes = [(peer_id(node)?, offers::live(node))].into_iter().chain(nodes);

        let mut found = BTreeMap::<Name, Found>::new();
        for (peer, offers) in nodes {
            for offer in offers.into_iter().filter(|it| root.is_none_or(|root| is_in(root, it))) {
                let categories = offer.categories.clone();
                let first = found.entry(offer.operation.clone());
                let first = first.or_insert(Found { described: offer, providers: Vec::new() });
                first.described.categories.extend(categories);
                if first.providers.last() != Some(&peer) {
                    first.providers.push(peer);
                }
            }
        }
        let count = |path: &str| {
            let within = || found.values().filter(|it| is_in(path, &it.described));
            let offers = within().map(|it| it.providers.len()).sum();
            Category { path: path.into(), operations: within().count(), offers }
        };
        let is_shown = |path: &&str| root.is_none_or(|root| taxonomy::contains(root, path));
        let categories = CATEGORIES.into_iter().filter(is_shown).map(count).collect();
        Ok(Taxonomy { categories, operations: found.into_values().collect(), silent })
    }
}

fn is_in(category: &str, offer: &Described) -> bool {
    offer.categories.iter().any(|path| taxonomy::contains(category, path))
}
