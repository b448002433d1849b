//! Letting peers in, and putting them out.

use serde::{Deserialize, Serialize};
use stationer_overlay::{Multiaddr, PeerId, Timing};
use stationer_trust::Signed;

use super::charter::{Invitation, Removal};
use super::community::Community;
use super::report::Named;
use super::ticket::{Ticket, check_addresses};
use super::{MAX_ADDRESSES, MAX_REMOVALS, exchange};
use crate::network::peer_id;
use crate::trust::{self, Told};
use crate::{Error, Io, Node, Operation, Result};

/// How many other members a ticket names, for when its maker is away.
const OTHER_MEMBERS: usize = 2;

/// Makes a ticket. That of a closed community holds an invitation, which only the founder can
/// sign and only one peer can use.
#[derive(Debug, Serialize, Deserialize)]
pub struct Invite {
    /// Its name or identifier.
    pub community: String,
    /// Who is invited, if it is closed.
    pub peer: Option<PeerId>,
    /// Where the newcomer can reach members, if not where they listen.
    pub addresses: Vec<Multiaddr>,
}

/// The report of [`Invite`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Invited {
    /// The community.
    pub community: Named,
    /// The only peer that can use the ticket, unless anybody can.
    pub peer: Option<PeerId>,
    /// The addresses in it.
    pub addresses: Vec<Multiaddr>,
    /// What to give to [`Join`](super::Join).
    pub ticket: String,
}

impl Operation for Invite {
    type Output = Invited;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Invited> {
        check_addresses(&self.addresses)?;
        let community = node.link.communities.find(&self.community)?;
        let name = community.name();
        let invitation = match self.peer {
            None if community.is_open() => None,
            Some(_) if community.is_open() => {
                return Err(Error::invalid(format!(
                    "{name} is open, so its ticket serves anybody; leave out the peer"
                )));
            }
            peer => {
                require_founder(node, &community, "invite")?;
                let peer = peer.ok_or_else(|| {
                    Error::invalid(format!(
                        "{name} is closed, so an invitation is for one peer; give the name that \
                         `stationer status` shows on that node"
                    ))
                })?;
                let (founder, term) = (node.key.public(), community.term_of(peer));
                let invitation = Invitation { community: community.id(), founder, peer, term };
                Some(Signed::new(invitation, &[&node.key]).envelope().clone())
            }
        };
        let addresses = if self.addresses.is_empty() {
            addresses(&community, self.peer)?
        } else {
            self.addresses
        };
        let charter = community.founding.charter.envelope().clone();
        let ticket = Ticket { charter, invitation, addresses: addresses.clone() }.encode()?;
        let invitee = self.peer.map_or("anybody".into(), |peer| peer.to_string());
        trust::audit(node, io, "invite to community", name, invitee)?;
        Ok(Invited { community: Named::of(&community), peer: self.peer, addresses, ticket })
    }
}

/// Where this node listens, or last did, and where the members that were seen last do.
fn addresses(community: &Community, invitee: Option<PeerId>) -> Result<Vec<Multiaddr>> {
    let mut members = community.members()?;
    members.retain(|member| Some(member.peer) != invitee && !member.addresses.is_empty());
    members.sort_by_key(|member| std::cmp::Reverse((member.connected, member.last_seen)));
    let others = members.into_iter().take(OTHER_MEMBERS).flat_map(|member| {
        member.addresses.into_iter().filter_map(move |address| address.with_p2p(member.peer).ok())
    });
    let own = community.memory().addresses();
    let addresses: Vec<_> = own.into_iter().chain(others).take(MAX_ADDRESSES).collect();
    if addresses.is_empty() {
        return Err(Error::invalid(format!(
            "{} has no address yet; run `stationer serve` first, or give one with --address",
            community.name()
        )));
    }
    Ok(addresses)
}

/// Removes a member of a closed community, or withdraws an invitation that has not been used.
#[derive(Debug, Serialize, Deserialize)]
pub struct Remove {
    /// Its name or identifier.
    pub community: String,
    /// The member.
    pub peer: PeerId,
}

/// The report of [`Remove`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Removed {
    /// The community.
    pub community: Named,
    /// Who was removed.
    pub peer: PeerId,
    /// How many of the other members know already.
    pub told: Told,
}

impl Operation for Remove {
    type Output = Removed;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Removed> {
        let (roster, peer) = (&node.link.communities, self.peer);
        let _changing = roster.change();
        let community = roster.find(&self.community)?;
        let name = community.name();
        if community.is_open() {
            return Err(Error::refused(format!(
                "{name} is open, so whoever was removed could join again; found a closed community"
            )));
        }
        require_founder(node, &community, "remove members")?;
        if peer == community.founding.founder {
            return Err(Error::invalid(format!(
                "that is this node; `stationer community leave {name}` takes it out"
            )));
        }
        let network = community.reach(node, Timing::default().join_timeout)?;
        let (founder, term) = (node.key.public(), community.term_of(peer));
        let removal = Removal { community: community.id(), founder, peer, term };
        let removal = Signed::new(removal, &[&node.key]);
        if community.keep(vec![removal.clone()])?.is_empty() {
            return Err(Error::refused(format!(
                "{MAX_REMOVALS} peers have been removed from {name}, which is the limit; found a \
                 new community"
            )));
        }
        let told = network.map(|network| exchange::announce(&community, &network, &removal));
        trust::audit(node, io, "remove from community", name, peer)?;
        Ok(Removed { community: Named::of(&community), peer, told: told.unwrap_or_default() })
    }
}

fn require_founder(node: &Node, community: &Community, deed: &str) -> Result<()> {
    let founder = community.founding.founder;
    if peer_id(node)? == founder {
        Ok(())
    } else {
        Err(Error::refused(format!(
            "only the founder of {}, {founder}, can {deed}",
            community.name()
        )))
    }
}
