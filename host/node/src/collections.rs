//! Making, describing and removing collections.

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Digest, Name};
use stationer_overlay::PeerId;
use stationer_store::{Ancestor, Branch, Collection, Settings};

use crate::access::{Caller, Role, Rule};
use crate::communities::Named;
use crate::network::peer_of;
use crate::operation::go_on;
use crate::retraction::Exposure;
use crate::{Error, Io, Kind, Node, Operation, Progress, Result, trust};

crate::operations![Configure, Create, List, Reindex, Remove, Show];

const MAX_DESCRIPTION_BYTES: usize = 4096;

/// A collection, as users see it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// Its name on this node.
    pub name: Name,
    /// Its name on every node.
    pub id: CollectionId,
    /// Whether peers and anonymous requests may see it.
    pub public: bool,
    /// Whether its records can be looked up through the DHT, wherever it is visible.
    pub listed: bool,
    /// The communities that it is shared with. Only its owners are told.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub communities: Vec<Named>,
    /// What it holds, in its owner's words.
    pub description: String,
    /// How many records it has.
    pub records: u64,
    /// How many commits its history has.
    pub commits: u64,
    /// The latest of them.
    pub head: Digest,
    /// When that reached this node.
    pub changed: Timestamp,
    /// Where it comes from, if it is a branch.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub branch: Option<BranchView>,
}

/// What makes a collection a branch, as users see it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BranchView {
    /// Whether it only follows its source.
    pub mirror: bool,
    /// Whether files are fetched when they are first wanted.
    pub on_demand: bool,
    /// Its source, then that one's source, and so on back to the founder.
    pub line: Vec<AncestorView>,
    /// The number of the last commit of its source that it has merged.
    pub merged: u64,
}

/// A collection in a branch's line.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AncestorView {
    /// The node that owns it.
    pub peer: PeerId,
    /// Its name on every node.
    pub collection: CollectionId,
    /// Its name on that node, when it was branched.
    pub name: Name,
    /// The number of the commit where it was branched.
    pub sequence: u64,
    /// That commit.
    pub commit: Digest,
}

impl BranchView {
    /// Fails only if the line names a key that no node can have.
    pub(crate) fn of(Branch { line, mirror, on_demand, merged }: &Branch) -> Result<Self> {
        let view = |Ancestor { owner, collection, name, at }: &Ancestor| {
            Ok(AncestorView {
                peer: peer_of(*owner)?,
                collection: *collection,
                name: name.clone(),
                sequence: at.sequence,
                commit: at.commit,
            })
        };
        let line = line.iter().map(view).collect::<Result<_>>()?;
        Ok(Self { mirror: *mirror, on_demand: *on_demand, line, merged: merged.sequence })
    }
}

impl Summary {
    pub(crate) fn of(collection: &Arc<Collection>) -> Self {
        let head = collection.head();
        let Settings { name, public, listed, description, .. } = head.commit.settings.clone();
        let (records, commits) = (head.commit.records, head.sequence + 1);
        Self {
            name,
            id: collection.id(),
            public,
            listed,
            communities: Vec::new(),
            description,
            records,
            commits,
            head: head.commit.digest(),
            // As it is stored, so that it reads the same after a restart.
            changed: Timestamp::from_millisecond(head.applied.as_millisecond())
                .unwrap_or(head.applied),
            branch: head.commit.branch.as_ref().and_then(|branch| BranchView::of(branch).ok()),
        }
    }

    /// With all that `caller` may know.
    pub(crate) fn told_to(caller: &Caller, node: &Node, collection: &Arc<Collection>) -> Self {
        let is_owner = caller.may(Role::Owner, collection);
        let communities = if is_owner { Named::sharing(node, collection) } else { Vec::new() };
        Self { communities, ..Self::of(collection) }
    }
}

/// Several collections.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summaries {
    /// By name.
    pub collections: Vec<Summary>,
}

/// Lists the collections that the caller may read.
#[derive(Debug, Serialize, Deserialize)]
pub struct List;

impl Operation for List {
    type Output = Summaries;
    const RULE: Rule = Rule::Anyone;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summaries> {
        let caller = io.caller();
        let describe = |collection| Summary::told_to(&caller, node, &collection);
        Ok(Summaries { collections: caller.visible(node).into_iter().map(describe).collect() })
    }
}

/// Describes one collection.
#[derive(Debug, Serialize, Deserialize)]
pub struct Show(pub Name);

impl Operation for Show {
    type Output = Summary;
    const RULE: Rule = Rule::Collection(Role::Reader);

    fn collection(&self) -> Option<&Name> {
        Some(&self.0)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        let caller = io.caller();
        Ok(Summary::told_to(&caller, node, &caller.collection(node, &self.0, Role::Reader)?))
    }
}

/// Makes an empty collection.
#[derive(Debug, Serialize, Deserialize)]
pub struct Create(pub Settings);

impl Operation for Create {
    type Output = Summary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        check_description(&self.0.description)?;
        let collection = node.library.collections.create(self.0, &node.key, io.caller().name())?;
        audit_visibility(node, io, &collection, false)?;
        Ok(Summary::of(&collection))
    }
}

/// Changes the settings that are given.
#[derive(Debug, Serialize, Deserialize)]
pub struct Configure {
    /// The collection.
    pub collection: Name,
    /// Its new name.
    pub name: Option<Name>,
    /// Whether it is to be public.
    pub public: Option<bool>,
    /// Whether it is to be listed for look-up.
    pub listed: Option<bool>,
    /// Its new description.
    pub description: Option<String>,
}

impl Operation for Configure {
    type Output = Summary;
    const RULE: Rule = Rule::Collection(Role::Owner);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        let caller = io.caller();
        let collection = caller.collection(node, &self.collection, Role::Owner)?;
        self.description.as_deref().map(check_description).transpose()?;
        if let Some(name) = self.name.filter(|name| *name != self.collection) {
            let holder = node.library.collections.named(&name);
            if holder.is_some_and(|holder| !caller.may(Role::Reader, &holder)) {
                let message = format!("the name {name} is not available; choose another");
                return Err(Error::new(Kind::Conflict, message));
            }
            node.library.collections.rename(&collection, name, &node.key, caller.name())?;
            let detail = format!("to {}", collection.name());
            trust::audit(node, io, "rename collection", &self.collection, detail)?;
        }
        let mut transaction = collection.begin(&node.key)?.by(caller.name());
        let (was_public, exposure) = (collection.is_public(), Exposure::of(&collection));
        if let Some(public) = self.public {
            transaction.set_public(public);
        }
        if let Some(listed) = self.listed {
            transaction.set_listed(listed);
        }
        if let Some(description) = self.description {
            transaction.describe(description);
        }
        transaction.commit("change the settings")?;
        drop(transaction);
        audit_visibility(node, io, &collection, was_public)?;
        if self.public == Some(false) {
            exposure.retract(node, io, &collection)?;
        } else if self.listed == Some(false) {
            exposure.retract_records(node, io)?;
        }
        Ok(Summary::told_to(&caller, node, &collection))
    }
}

/// Notes in the audit log that a collection has become public or private, if it has.
pub(crate) fn audit_visibility(
    node: &Node,
    io: &dyn Io,
    collection: &Collection,
    was_public: bool,
) -> Result<()> {
    if collection.is_public() == was_public {
        return Ok(());
    }
    let action = if was_public { "make private" } else { "make public" };
    trust::audit(node, io, action, collection.name(), collection.id())
}

fn check_description(text: &str) -> Result<()> {
    if text.len() > MAX_DESCRIPTION_BYTES {
        return Err(Error::invalid(format!(
            "the description has {} bytes, and the limit is {MAX_DESCRIPTION_BYTES}",
            text.len()
        )));
    }
    Ok(())
}

/// Erases a collection and its history.
#[derive(Debug, Serialize, Deserialize)]
pub struct Remove(pub Name);

impl Operation for Remove {
    type Output = Summary;
    const RULE: Rule = Rule::Collection(Role::Owner);

    fn collection(&self) -> Option<&Name> {
        Some(&self.0)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        let collection = io.caller().collection(node, &self.0, Role::Owner)?;
        node.library.remove_if(&collection, |_| true)?;
        crate::branches::forget(node, io, &collection)?;
        let summary = Summary::of(&collection);
        let detail = format!("{}, records: {}", summary.id, summary.records);
        trust::audit(node, io, "remove collection", &summary.name, detail)?;
        crate::upkeep::after_removal(node, io);
        Exposure::of(&collection).retract_records(node, io)?;
        Ok(summary)
    }
}

/// Builds the look-ups and the index of one collection, or of all, anew from the history. That
/// checks every signature and every record's digest.
#[derive(Debug, Serialize, Deserialize)]
pub struct Reindex(pub Option<Name>);

impl Operation for Reindex {
    type Output = Summaries;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summaries> {
        let collections = node.library.named_or_all(self.0.as_ref())?;
        for collection in &collections {
            go_on(io)?;
            io.progress(Progress::Stage(format!("indexing {}", collection.name())));
            collection.rebuild_lookups()?;
            node.library.follower(collection)?.rebuild()?;
        }
        Ok(Summaries { collections: collections.iter().map(Summary::of).collect() })
    }
}
