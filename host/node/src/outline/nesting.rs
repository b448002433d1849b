//! Making, renaming, removing and listing nested collections.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::{Address, Name, Outline, Record, Subpath};
use stationer_store::Collection;

use super::require;
use crate::access::{Role, Rule};
use crate::operation::go_on;
use crate::search::nested::counts;
use crate::{Error, Io, Kind, Node, Operation, Result};

/// A collection with those nested in it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Tree {
    /// The outermost collection.
    pub collection: Name,
    /// The one that was asked for, and then each before those nested in it, by name.
    pub tree: Vec<Division>,
}

/// One collection of a [`Tree`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Division {
    /// The way down to it; empty for the outermost.
    pub within: Subpath,
    /// How many records are directly in it.
    pub records: u64,
    /// How many are in it at any depth.
    pub total: u64,
    /// Whether it has a scheme of its own.
    pub has_scheme: bool,
}

impl Tree {
    fn of(node: &Node, collection: &Arc<Collection>, root: &Subpath) -> Result<Self> {
        let (direct, outline) = (counts(node, collection)?, collection.outline()?);
        let mut totals = BTreeMap::new();
        for (path, count) in &direct {
            for around in path.descent().chain([Subpath::default()]) {
                *totals.entry(around).or_default() += count;
            }
        }
        let division = |path: &Subpath| Division {
            within: path.clone(),
            records: direct.get(path).copied().unwrap_or(0),
            total: totals.get(path).copied().unwrap_or(0),
            has_scheme: outline.schemes.contains_key(path),
        };
        let tree = [root].into_iter().chain(outline.below(root)).map(division).collect();
        Ok(Self { collection: collection.name(), tree })
    }

    fn after_change(node: &Node, collection: &Arc<Collection>) -> Result<Self> {
        node.library.follower(collection)?.catch_up()?;
        Self::of(node, collection, &Subpath::default())
    }
}

/// Lists a collection and those nested in it, with their counts.
#[derive(Debug, Serialize, Deserialize)]
pub struct ShowTree(pub Address);

impl Operation for ShowTree {
    type Output = Tree;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn collection(&self) -> Option<&Name> {
        Some(&self.0.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Tree> {
        let collection = io.caller().collection(node, &self.0.collection, Role::Reader)?;
        require(&*collection.outline()?, &self.0)?;
        Tree::of(node, &collection, &self.0.within)
    }
}

/// Makes a nested collection, and any that is missing on the way to it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Nest(pub Address);

impl Operation for Nest {
    type Output = Tree;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.0.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Tree> {
        let caller = io.caller();
        let collection = caller.collection(node, &self.0.collection, Role::Editor)?;
        let mut transaction = collection.begin(&node.key)?.by(caller.name());
        let mut outline = Outline::clone(&transaction.outline());
        require_free(&outline, &self.0)?;
        outline.nest(&self.0.within);
        transaction.set_outline(outline)?;
        transaction.commit(&format!("create {}", self.0.within))?;
        drop(transaction);
        Tree::after_change(node, &collection)
    }
}

/// Gives a nested collection another path, with its records, its schemes and all that is nested in
/// it, in one commit.
#[derive(Debug, Serialize, Deserialize)]
pub struct RenameNested {
    /// The nested collection.
    pub from: Address,
    /// Its new path in the same collection.
    pub to: Subpath,
}

impl Operation for RenameNested {
    type Output = Tree;
    const RULE: Rule = Rule::Collection(Role::Owner);

    fn collection(&self) -> Option<&Name> {
        Some(&self.from.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Tree> {
        let (caller, from, to) = (io.caller(), &self.from.within, &self.to);
        let collection = caller.collection(node, &self.from.collection, Role::Owner)?;
        let mut transaction = collection.begin(&node.key)?.by(caller.name());
        let outline = transaction.outline();
        require_nested(&outline, &self.from)?;
        require_free(&outline, &Address { within: to.clone(), ..self.from.clone() })?;
        if from.contains(to) {
            return Err(Error::invalid(format!("{} cannot be put inside itself", self.from)));
        }
        transaction.set_outline(outline.renaming(from, to).map_err(Error::invalid)?)?;
        collection.records(|id, record| {
            go_on(io)?;
            if from.contains(&record.within) {
                let within = record.within.rebased(from, to).map_err(Error::invalid)?;
                transaction.put(id, &Record { within, ..record })?;
            }
            Ok::<_, Error>(())
        })?;
        transaction.commit(&format!("rename {from} to {to}"))?;
        drop(transaction);
        Tree::after_change(node, &collection)
    }
}

/// Removes a nested collection that is empty, with its scheme.
#[derive(Debug, Serialize, Deserialize)]
pub struct RemoveNested(pub Address);

impl Operation for RemoveNested {
    type Output = Tree;
    const RULE: Rule = Rule::Collection(Role::Owner);

    fn collection(&self) -> Option<&Name> {
        Some(&self.0.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Tree> {
        let (caller, address, path) = (io.caller(), &self.0, &self.0.within);
        let collection = caller.collection(node, &address.collection, Role::Owner)?;
        let mut transaction = collection.begin(&node.key)?.by(caller.name());
        let mut outline = Outline::clone(&transaction.outline());
        require_nested(&outline, address)?;
        let not_empty =
            |cause| Error::new(Kind::Conflict, format!("{address} is not empty: {cause}"));
        if let Some(inner) = outline.below(path).next() {
            return Err(not_empty(format!("{}/{inner} is nested in it", address.collection)));
        }
        node.library.follower(&collection)?.catch_up()?;
        if let Some(count @ 1..) = counts(node, &collection)?.get(path) {
            return Err(not_empty(format!("move or delete its records first (it has {count})")));
        }
        outline.nested.remove(path);
        outline.schemes.remove(path);
        transaction.set_outline(outline)?;
        transaction.commit(&format!("remove {path}"))?;
        drop(transaction);
        Tree::after_change(node, &collection)
    }
}

fn require_nested(outline: &Outline, address: &Address) -> Result<()> {
    if address.within.is_top() {
        return Err(Error::invalid(format!("{address} is not a nested collection")));
    }
    require(outline, address)
}

fn require_free(outline: &Outline, address: &Address) -> Result<()> {
    if outline.has(&address.within) {
        let message = format!("there is already a collection called {address}");
        return Err(Error::new(Kind::Conflict, message));
    }
    Ok(())
}
