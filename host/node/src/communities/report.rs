//! Communities, as users see them. Nobody is contacted.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{CommunityId, Name};
use stationer_overlay::{Multiaddr, PeerId};
use stationer_store::Collection;

use super::community::Community;
use crate::{Io, Node, Operation, Result};

/// A community that another report mentions.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Named {
    /// What its charter calls it. Two communities can have one name.
    pub name: Name,
    /// The digest of its charter.
    pub id: CommunityId,
}

impl Named {
    pub(super) fn of(community: &Community) -> Self {
        Self { name: community.name().clone(), id: community.id() }
    }

    /// Those of the node's communities that `collection` is shared with, by name.
    pub(crate) fn sharing(node: &Node, collection: &Collection) -> Vec<Self> {
        let communities = node.link.communities.list().into_iter();
        communities
            .filter(|it| collection.is_shared_with(it.id()))
            .map(|it| Self::of(&it))
            .collect()
    }
}

/// A community that this node is in.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// What its charter calls it.
    pub name: Name,
    /// The digest of its charter.
    pub id: CommunityId,
    /// The node that signed that.
    pub founder: PeerId,
    /// When it did, by its own clock.
    pub founded: Timestamp,
    /// Whether anybody who has a ticket may join.
    pub open: bool,
    /// Whether members may bridge it with other communities.
    pub bridgeable: bool,
    /// Where this node listens for it, while it is serving.
    pub addresses: Vec<Multiaddr>,
    /// The other members that this node knows.
    pub members: Vec<Member>,
    /// The peers that have been removed, and that this node has not seen back since it started.
    pub removed: Vec<PeerId>,
    /// This node's collections that are shared with it.
    pub collections: Vec<Name>,
    /// The communities with which this node bridges it.
    pub bridges: Vec<Named>,
}

/// Another node in a community.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    /// Its name.
    pub peer: PeerId,
    /// Whether there is a connection to it.
    pub connected: bool,
    /// Where it listens for this community.
    pub addresses: Vec<Multiaddr>,
}

impl Summary {
    pub(super) fn of(node: &Node, community: &Community) -> Result<Self> {
        let (roster, id) = (&node.link.communities, community.id());
        let charter = &community.founding.charter;
        let members = community.members()?.into_iter().map(|member| Member {
            peer: member.peer,
            connected: member.connected,
            addresses: member.addresses,
        });
        let shared = node.library.collections.list().into_iter().filter(|it| it.is_shared_with(id));
        let bridged = roster.bridged_from(id).into_iter().filter_map(|other| roster.get(other));
        Ok(Self {
            name: charter.name.clone(),
            id,
            founder: community.founding.founder,
            founded: charter.founded,
            open: charter.open,
            bridgeable: charter.bridgeable,
            addresses: community.network().map(|it| it.overlay.addresses()).unwrap_or_default(),
            members: members.collect(),
            removed: community.removed(),
            collections: shared.map(|collection| collection.name()).collect(),
            bridges: bridged.map(|other| Named::of(&other)).collect(),
        })
    }
}

/// Several communities.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summaries {
    /// By name.
    pub communities: Vec<Summary>,
}

/// Lists the communities that this node is in.
#[derive(Debug, Serialize, Deserialize)]
pub struct List;

impl Operation for List {
    type Output = Summaries;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Summaries> {
        let communities = node.link.communities.list();
        let communities = communities.iter().map(|community| Summary::of(node, community));
        Ok(Summaries { communities: communities.collect::<Result<_>>()? })
    }
}

/// Describes one community, by name or identifier.
#[derive(Debug, Serialize, Deserialize)]
pub struct Show(pub String);

impl Operation for Show {
    type Output = Summary;

    fn run(self, node: &Node, _: &dyn Io) -> Result<Summary> {
        Summary::of(node, &*node.link.communities.find(&self.0)?)
    }
}
