//! What a node gives a community: its collections, and a way into another community.

use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_store::Collection;

use super::community::Community;
use super::report::Named;
use crate::access::{Role, Rule};
use crate::{Error, Io, Node, Operation, Result, trust};

/// Lets the members of a community see a collection, or no longer. It does not become public.
#[derive(Debug, Serialize, Deserialize)]
pub struct Share {
    /// The collection.
    pub collection: Name,
    /// The community's name or identifier.
    pub community: String,
    /// Whether it is to be shared.
    pub shared: bool,
}

/// The report of [`Share`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Shares {
    /// The collection.
    pub collection: Name,
    /// All that it is shared with now, by name.
    pub communities: Vec<Named>,
}

impl Operation for Share {
    type Output = Shares;
    const RULE: Rule = Rule::Collection(Role::Owner);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Shares> {
        let collection = io.caller().collection(node, &self.collection, Role::Owner)?;
        let roster = &node.link.communities;
        let _changing = roster.change();
        set_shared(node, io, &collection, &*roster.find(&self.community)?, self.shared)?;
        Ok(Shares { collection: self.collection, communities: Named::sharing(node, &collection) })
    }
}

pub(super) fn set_shared(
    node: &Node,
    io: &dyn Io,
    collection: &Collection,
    community: &Community,
    shared: bool,
) -> Result<()> {
    if collection.is_shared_with(community.id()) == shared {
        return Ok(());
    }
    let mut transaction = collection.begin(&node.key)?.by(io.caller().name());
    transaction.set_shared(community.id(), shared);
    transaction.commit("change the settings")?;
    let action = if shared { "share collection" } else { "unshare collection" };
    let detail = format!("with {}, {}", community.name(), community.id());
    drop(transaction);
    trust::audit(node, io, action, collection.name(), detail)?;
    if !shared && collection.is_listed() {
        // Nothing that is wrong with a community may keep a collection in it.
        let network = community.reach(node, stationer_overlay::Timing::default().join_timeout);
        crate::lookup::flush(node, io, network.ok().flatten().as_slice())?;
    }
    Ok(())
}

/// Has this node pass searches between two of its communities, in both directions, or no longer.
#[derive(Debug, Serialize, Deserialize)]
pub struct Bridge {
    /// Their names or identifiers.
    pub communities: [String; 2],
    /// Whether they are to be bridged.
    pub bridged: bool,
}

/// The report of [`Bridge`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Bridged {
    /// The two.
    pub communities: [Named; 2],
    /// Whether this node bridges them now.
    pub bridged: bool,
}

impl Operation for Bridge {
    type Output = Bridged;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Bridged> {
        let (roster, bridged) = (&node.link.communities, self.bridged);
        let _changing = roster.change();
        let (a, b) = (roster.find(&self.communities[0])?, roster.find(&self.communities[1])?);
        if a.id() == b.id() {
            return Err(Error::invalid(format!("both are {}; name two communities", a.name())));
        }
        if let Some(sealed) = [&a, &b].iter().find(|it| bridged && !it.founding.charter.bridgeable)
        {
            return Err(Error::refused(format!(
                "the charter of {} allows no bridges; only a community that was created with \
                 --bridgeable does",
                sealed.name()
            )));
        }
        roster.set_bridge(a.id(), b.id(), bridged)?;
        let action = if bridged { "bridge communities" } else { "unbridge communities" };
        trust::audit(node, io, action, a.name(), format!("with {}", b.name()))?;
        Ok(Bridged { communities: [Named::of(&a), Named::of(&b)], bridged })
    }
}
