//! Branches: collections that start as a copy of another, and go on merging its changes.
//!
//! A branch has a history of its own, signed by this node. Beside it the node keeps a checked copy
//! of its *source's* history, which gives every merge its common ancestor.

mod ancestry;
mod browse;
mod files;
mod protocol;
mod remote;
mod source;
mod start;
mod update;
mod watch;

use stationer_model::{CollectionId, Name};
use stationer_store::{Branch, Collection, Disclosure, Folder, Replicas};

pub(crate) use self::ancestry::Ancestry;
pub use self::browse::{Browse, Entry, Libraries, Listing, Location, Nested};
pub(crate) use self::browse::{caption, scheme_along};
pub(crate) use self::files::{Download, Stock, merge_texts, obtain, read_text, store_merged};
pub(crate) use self::protocol::{Request, Wanted, respond};
pub(crate) use self::remote::{Effort, Remote, reach};
pub(crate) use self::source::{known_source, pull};
pub use self::start::Start;
pub use self::update::{Update, Updated};
pub(crate) use self::watch::keep;
use crate::library::Library;
use crate::turns::Turns;
use crate::{Error, Io, Node, Result};

crate::operations![Browse, Libraries, Start, Update];

pub(crate) struct Branches {
    sources: Replicas,
    /// By source. Held from pulling a history until it has been merged.
    turns: Turns<CollectionId>,
    ways: remote::Ways,
}

impl Branches {
    /// Copies that no branch has, as after a `branch` that was given up, are kept so that another
    /// try goes on from there. [`forget`] and `gc` remove them.
    pub(crate) fn open(root: &Folder, library: &Library) -> Result<Self> {
        let folder = root.folder("collaboration")?.folder("sources")?;
        let sources = Replicas::open(&library.collections, folder, "source", Disclosure::Current)?;
        Ok(Self { sources, turns: Turns::default(), ways: remote::Ways::default() })
    }
}

/// What makes `collection` a branch, or an error if it is none.
pub(crate) fn branch_of(collection: &Collection) -> Result<Branch> {
    collection.branch().ok_or_else(|| not_a_branch(&collection.name()))
}

fn not_a_branch(name: &Name) -> Error {
    Error::invalid(format!(
        "{name} is not a branch; `stationer branch PEER/COLLECTION --as NAME` makes one"
    ))
}

/// Erases what was kept for a collection that has been removed.
pub(crate) fn forget(node: &Node, io: &dyn Io, collection: &Collection) -> Result<()> {
    crate::proposals::forget(node, io, collection)?;
    drop_unused_sources(node)
}

pub(crate) fn drop_unused_sources(node: &Node) -> Result<()> {
    for copy in node.branches.sources.list() {
        // Whoever has the turn may be about to plant a branch.
        let Some(_turn) = node.branches.turns.try_take(copy.id()) else { continue };
        let mut branches = node.library.collections.list().into_iter().filter_map(|it| it.branch());
        if !branches.any(|branch| branch.source().collection == copy.id()) {
            node.branches.sources.remove(copy.id())?;
        }
    }
    Ok(())
}
