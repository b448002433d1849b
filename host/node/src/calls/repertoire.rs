//! The operations that this node can do itself.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::manifest::{Offer, World};
use stationer_model::{Digest, Name};

use super::taxonomy;
use crate::Node;
use crate::components::Entry;
use crate::error::listed;
use crate::network::encode;
use crate::registrations::{self, Registered};

const MAX_TITLE_CHARS: usize = 200;
const MAX_DESCRIPTION_CHARS: usize = 2000;

/// An operation, as people and peers are told of it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Described {
    /// What it is called by.
    pub operation: Name,
    /// What people call it.
    pub title: String,
    /// What it does.
    pub description: String,
    /// Its places in the taxonomy: one for each processor that does it, and else one.
    pub categories: BTreeSet<String>,
    /// What does it.
    pub performer: Performer,
    /// Whether a call is safe to make again after a failure.
    pub repeatable: bool,
    /// Whether the result is always small.
    pub small_result: bool,
    /// Whether the result depends on the input alone.
    pub deterministic: bool,
}

/// What does an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Performer {
    /// A service component.
    Service,
    /// Whichever of the processors that offer it knows the file.
    Processor,
    /// An outside service that the operator registered.
    Registered,
    /// The node itself.
    Host,
}

/// An operation that this node can do now.
pub(super) struct Ability {
    pub(super) described: Described,
    pub(super) means: Means,
}

pub(super) enum Means {
    Service(Arc<Entry>),
    Processors(Vec<Arc<Entry>>),
    /// With the component that reaches it.
    Registered(Registered, Arc<Entry>),
    Store,
}

impl Performer {
    /// What commands call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Service => "service",
            Self::Processor => "processor",
            Self::Registered => "registered",
            Self::Host => "host",
        }
    }
}

impl Described {
    /// Within the limits and the taxonomy, whatever a component or a peer has stated.
    pub(super) fn tidied(self) -> Self {
        let mut categories: BTreeSet<_> =
            self.categories.iter().map(|it| taxonomy::place(it).to_owned()).collect();
        if categories.is_empty() {
            categories.insert(taxonomy::place("").into());
        }
        let title = if self.title.is_empty() { self.operation.as_str() } else { &self.title };
        Self {
            title: title.chars().take(MAX_TITLE_CHARS).collect(),
            description: self.description.chars().take(MAX_DESCRIPTION_CHARS).collect(),
            categories,
            ..self
        }
    }
}

impl Ability {
    /// Where several could have the name, the host goes first, then a service, then the processors.
    pub(super) fn find(node: &Node, operation: &Name) -> Option<Self> {
        let active = node.registry.active();
        let offering = |world| {
            let of_world = active.iter().filter(move |it| it.component.worlds.contains(&world));
            of_world.filter_map(|entry| {
                let offers = &entry.component.manifest.operations;
                Some((entry, offers.iter().find(|offer| offer.name == *operation)?))
            })
        };
        let processors: Vec<_> = offering(World::Processor).collect();
        let Self { described, means } = if operation.as_str() == stationer_flow::STORE {
            Self::store(operation)
        } else if let Some((entry, offer)) = offering(World::Service).next() {
            let described = describe(operation, Performer::Service, &[(entry, offer)]);
            Self { described, means: Means::Service(entry.clone()) }
        } else if !processors.is_empty() {
            let entries = processors.iter().map(|(entry, _)| Arc::clone(entry)).collect();
            let described = describe(operation, Performer::Processor, &processors);
            Self { described, means: Means::Processors(entries) }
        } else {
            let registered = registrations::find(node, operation)?;
            let entry =
                active.iter().find(|it| it.component.manifest.name == registered.component)?;
            Self::registered(registered, entry.clone())
        };
        Some(Self { described: described.tidied(), means })
    }

    fn store(operation: &Name) -> Self {
        let described = Described {
            operation: operation.clone(),
            title: "Store a record".into(),
            description: "Makes a record with its files, in one commit, and indexes it.".into(),
            categories: ["Infrastructure/Storage and Indexing".into()].into(),
            performer: Performer::Host,
            repeatable: false,
            small_result: true,
            deterministic: false,
        };
        Self { described, means: Means::Store }
    }

    fn registered(registered: Registered, entry: Arc<Entry>) -> Self {
        let described = Described {
            operation: registered.name.clone(),
            title: registered.title.clone(),
            description: registered.description.clone(),
            categories: [registered.category.clone()].into(),
            performer: Performer::Registered,
            repeatable: registered.repeatable,
            small_result: false,
            deterministic: false,
        };
        Self { described, means: Means::Registered(registered, entry) }
    }

    fn entries(&self) -> &[Arc<Entry>] {
        match &self.means {
            Means::Service(entry) => std::slice::from_ref(entry),
            Means::Processors(entries) => entries,
            Means::Registered(..) | Means::Store => &[],
        }
    }

    /// The digest of its component, or of the digests of its several processors.
    pub(super) fn component(&self) -> Option<Digest> {
        let digests: Vec<_> = self.entries().iter().map(|it| it.component.digest).collect();
        match digests[..] {
            [] => None,
            [only] => Some(only),
            _ => Some(Digest::of(&encode(&digests))),
        }
    }

    /// Stands for all that a deterministic result depends on, besides the input.
    pub(super) fn setup(&self) -> Option<Digest> {
        let parts = self.entries().iter().map(|it| (it.component.digest, it.configuration()));
        self.described.deterministic.then(|| Digest::of(&encode(&parts.collect::<Vec<_>>())))
    }
}

fn describe(operation: &Name, performer: Performer, by: &[(&Arc<Entry>, &Offer)]) -> Described {
    let joined = |text: fn(&Offer) -> &str, separator: &str| {
        let texts = by.iter().map(|(_, offer)| text(offer)).filter(|text| !text.is_empty());
        texts.collect::<Vec<_>>().join(separator)
    };
    let is_pure =
        |entry: &Entry| performer == Performer::Processor || entry.component.grants.is_empty();
    let mut description = joined(|offer| &offer.description, " ");
    if description.is_empty() {
        description = listed(by.iter().map(|(entry, _)| &entry.component.manifest.summary));
    }
    Described {
        operation: operation.clone(),
        title: joined(|offer| &offer.title, "; "),
        description,
        categories: by.iter().map(|(_, offer)| offer.category.clone()).collect(),
        performer,
        repeatable: by.iter().all(|(entry, offer)| offer.repeatable.unwrap_or(is_pure(entry))),
        small_result: by.iter().all(|(_, offer)| offer.small_result),
        deterministic: by.iter().all(|(entry, _)| is_pure(entry)),
    }
}

/// Every operation that this node can do, by name.
pub(crate) fn described(node: &Node) -> Vec<Described> {
    let active = node.registry.active();
    let offers = active.iter().flat_map(|entry| &entry.component.manifest.operations);
    let mut names: BTreeSet<_> = offers.map(|offer| offer.name.clone()).collect();
    names.extend(registrations::all(node).into_iter().map(|it| it.name));
    names.extend(stationer_flow::STORE.parse::<Name>());
    names.iter().filter_map(|name| Ability::find(node, name)).map(|it| it.described).collect()
}
