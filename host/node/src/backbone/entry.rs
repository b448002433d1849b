//! Where a request of this node's enters the home network.
//!
//! The super-peer is asked each time which members it accounts for. That costs one exchange, and
//! in return a failed or restarted super-peer cannot make a search overlook a member.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use stationer_overlay::{PeerId, Protocol};
use stationer_routing::Contact;

use super::driver::{Driver, Request, Response, introduce};
use super::{Backbone, Span};
use crate::network::Network;
use crate::{Error, Node, Result};

const FOLDER: &str = "network";
const SUPER_PEERS: &str = "super-peers.json";

/// For each of the super-peers that are tried, before all members are asked directly.
const TIMEOUT: Duration = Duration::from_secs(2);
/// How many may time out. One that is known to be down costs no time, and does not count.
const MAX_SILENT: u32 = 2;
/// Well above what a node has.
const MAX_MEMBERS: usize = 1024;

/// Where a request starts.
pub(crate) struct Entry {
    /// The root of the spanning tree. It may be this node.
    pub(crate) super_peer: Option<PeerId>,
    /// What the root must give to [`Backbone::fan_out`]: everybody but this node and `direct`.
    /// Those are then neither among the providers nor counted in `passed_over`, anywhere.
    pub(crate) span: Span,
    /// The members that no super-peer vouches for.
    pub(crate) direct: Vec<PeerId>,
}

/// The members that a query through the backbone leaves out.
#[derive(Serialize, Deserialize)]
pub(super) struct Vouching {
    unknown: Vec<PeerId>,
    /// Super-peers that are gone, and had no data.
    retired: Vec<PeerId>,
}

impl Backbone {
    /// Call it once the home network is reached. It may wait for an exchange with a super-peer.
    pub(crate) fn entry(&self) -> Entry {
        let reached = self.node.upgrade().and_then(|node| Some((node.link.present()?, node)));
        let Some((network, node)) = reached else {
            return Entry { super_peer: None, span: Span::whole_except(vec![]), direct: vec![] };
        };
        let (here, mut direct, driver) =
            (network.overlay.peer_id(), network.peers(), self.driver());
        let own = driver.as_ref().and_then(|driver| Vouching::by(driver, &direct));
        let (super_peer, Vouching { unknown, retired }) = match (own, driver) {
            (Some(vouching), _) => (Some(here), vouching),
            (None, Some(driver)) => ask(&network, &driver.read(|it, _| it.contacts()), &direct),
            (None, None) => ask(&network, &remembered(&node), &direct),
        };
        direct.retain(|&peer| {
            unknown.contains(&peer) || retired.contains(&peer) && network.overlay.is_connected(peer)
        });
        let span = Span::whole_except(direct.iter().copied().chain([here]).collect());
        Entry { super_peer, span, direct }
    }
}

impl Vouching {
    fn by(driver: &Driver, members: &[PeerId]) -> Option<Self> {
        driver.read(|router, _| {
            let tables = router.as_super_peer()?;
            let left_out = members.iter().filter(|&&peer| !tables.vouches_for(peer));
            Some(Self::of(left_out, |peer| router.contact(peer)))
        })
    }

    fn of<'a, 'b>(
        left_out: impl Iterator<Item = &'a PeerId>,
        contact: impl Fn(PeerId) -> Option<&'b Contact<PeerId>>,
    ) -> Self {
        let is_retired = |&peer: &PeerId| contact(peer).is_some_and(|contact| !contact.has_data);
        let (retired, unknown) = left_out.copied().partition(is_retired);
        Self { unknown, retired }
    }
}

pub(super) fn vouch(driver: &Driver, members: Vec<PeerId>) -> Result<Response> {
    if members.len() > MAX_MEMBERS {
        return Err(Error::invalid(format!("the request names more than {MAX_MEMBERS} members")));
    }
    let vouching = Vouching::by(driver, &members);
    vouching.map(Response::Vouched).ok_or_else(|| Error::not_found("this is no super-peer"))
}

/// The first of `super_peers` that answers, and what it says.
fn ask(
    network: &Network,
    super_peers: &[Contact<PeerId>],
    members: &[PeerId],
) -> (Option<PeerId>, Vouching) {
    let deadline = Instant::now() + TIMEOUT * MAX_SILENT;
    let others = super_peers.iter().filter(|it| it.peer != network.overlay.peer_id());
    for Contact { peer, addresses, .. } in others {
        let timeout = deadline.saturating_duration_since(Instant::now()).min(TIMEOUT);
        if timeout.is_zero() {
            break;
        }
        introduce(network, *peer, addresses);
        let request = Request::Vouch(members.to_vec());
        if let Ok(Response::Vouched(vouching)) =
            network.ask_one(*peer, Protocol::Backbone, request, timeout)
        {
            return (Some(*peer), vouching);
        }
    }
    (None, Vouching::of(members.iter(), |peer| super_peers.iter().find(|it| it.peer == peer)))
}

/// The super-peers of the last run. The file is only a hint, so a damaged one counts as empty.
pub(super) fn remembered(node: &Node) -> Vec<Contact<PeerId>> {
    let folder = node.directory.root().folder(FOLDER).ok();
    folder.and_then(|folder| folder.read_json(SUPER_PEERS).ok()?).unwrap_or_default()
}

pub(super) fn remember(node: &Node, super_peers: &[Contact<PeerId>]) -> Result<()> {
    Ok(node.directory.root().folder(FOLDER)?.write_json(SUPER_PEERS, &super_peers)?)
}
