//! Founding, joining and leaving a community.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_overlay::{Multiaddr, Timing};
use stationer_trust::Signed;

use super::charter::{Charter, Founding};
use super::community::{Community, Membership};
use super::report::Summary;
use super::ticket::{Ticket, check_addresses};
use super::{exchange, sharing};
use crate::network::peer_id;
use crate::{Error, Io, Kind, Node, Operation, Result, trust};

/// Founds a community, whose charter this node's key signs.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Create {
    /// What its members call it.
    pub name: Name,
    /// Whether anybody who has a ticket may join.
    #[serde(default)]
    pub open: bool,
    /// Whether members may bridge it with other communities.
    #[serde(default)]
    pub bridgeable: bool,
    /// Where this node listens for it, if not on a free port beside each of its own addresses.
    #[serde(default)]
    pub listen: Vec<Multiaddr>,
}

impl Operation for Create {
    type Output = Summary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        let Self { name, open, bridgeable, listen } = self;
        check_addresses(&listen)?;
        let roster = &node.link.communities;
        let _changing = roster.change();
        if roster.list().iter().any(|it| *it.name() == name) {
            let message = format!("this node is in a community called {name}; choose another name");
            return Err(Error::new(Kind::Conflict, message));
        }
        let (founder, founded) = (node.key.public(), Timestamp::now());
        let charter = Charter { name, founder, founded, open, bridgeable };
        let charter = Signed::new(charter, &[&node.key]).envelope().clone();
        let id = Founding::verify(charter.clone()).map_err(Error::failed)?.id;
        let community =
            roster.add(id, &Membership { charter, invitation: None, listen, join: Vec::new() })?;
        if roster.home_addresses().is_some()
            && let Err(error) = community.enter(node, true)
        {
            roster.remove(&community)?;
            return Err(error);
        }
        trust::audit(node, io, "create community", community.name(), id)?;
        Summary::of(node, &community)
    }
}

/// Joins the community of a ticket, once one of its members has admitted this node. For one that
/// the node is in, it takes the ticket's invitation and addresses.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Join {
    /// What [`Invite`](super::Invite) gave.
    pub ticket: String,
    /// Where this node listens for it, if not on a free port beside each of its own addresses.
    #[serde(default)]
    pub listen: Vec<Multiaddr>,
}

impl Operation for Join {
    type Output = Summary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        check_addresses(&self.listen)?;
        let Ticket { charter, invitation, addresses } = Ticket::decode(&self.ticket)?;
        let founding = Founding::verify(charter.clone()).map_err(Error::invalid)?;
        let (name, own) = (&founding.charter.name, peer_id(node)?);
        let invitation = match invitation {
            _ if founding.charter.open || own == founding.founder => None,
            invitation => {
                let missing = || "the ticket holds no invitation".to_owned();
                let checked = invitation
                    .ok_or_else(missing)
                    .and_then(|it| founding.invitation(it.clone(), own).map(|_| it));
                Some(checked.map_err(|cause| {
                    Error::refused(format!(
                        "{name} is closed, and {cause}; ask its founder to run \
                         `stationer community invite {name} {own}`"
                    ))
                })?)
            }
        };
        let mut membership =
            Membership { charter, invitation, listen: self.listen, join: addresses };

        let roster = &node.link.communities;
        let _changing = roster.change();
        let community = if let Some(community) = roster.get(founding.id) {
            let earlier = community.membership.lock().clone();
            if membership.listen.is_empty() {
                membership.listen.clone_from(&earlier.listen);
            }
            community.set_membership(membership)?;
            if let Err(error) = be_admitted(node, &community) {
                community.set_membership(earlier)?;
                community.enter(node, false)?;
                return Err(error);
            }
            community
        } else {
            let community = roster.add(founding.id, &membership)?;
            if let Err(error) = be_admitted(node, &community) {
                roster.remove(&community)?;
                return Err(error);
            }
            community
        };
        trust::audit(node, io, "join community", name, founding.id)?;
        Summary::of(node, &community)
    }
}

fn be_admitted(node: &Node, community: &Community) -> Result<()> {
    let failures = community.enter(node, true)?;
    if community.members()?.iter().any(|member| member.connected) {
        return Ok(());
    }
    let causes: Vec<_> =
        failures.iter().map(|(address, cause)| format!("\n  {address}: {cause}")).collect();
    Err(Error::failed(format!(
        "no member of {} let this node in; try again when one is serving, or ask for a new ticket{}",
        community.name(),
        causes.concat()
    )))
}

/// Leaves a community, by name or identifier. What was shared with it is shared no longer.
#[derive(Debug, Serialize, Deserialize)]
pub struct Leave(pub String);

impl Operation for Leave {
    type Output = Summary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        let roster = &node.link.communities;
        let _changing = roster.change();
        let community = roster.find(&self.0)?;
        let summary = Summary::of(node, &community)?;
        for collection in node.library.collections.list() {
            sharing::set_shared(node, io, &collection, &community, false)?;
        }
        // Nothing that is wrong with a community may keep a node in it.
        if let Ok(Some(network)) = community.reach(node, Timing::default().join_timeout) {
            exchange::say_goodbye(&network);
        }
        roster.remove(&community)?;
        trust::audit(node, io, "leave community", community.name(), community.id())?;
        Ok(summary)
    }
}
