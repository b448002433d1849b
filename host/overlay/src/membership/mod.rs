//! Who belongs to the network, and whom to dial, greet or drop next. No I/O and no clock.
//!
//! The driver reports what happened (`connections`, `meeting`), then takes the [`Action`]s that
//! are due (`schedule`). A peer becomes a member by exchanging a [`Greeting`], which also
//! introduces each side's members to the other.

mod connections;
mod door;
mod greeting;
mod meeting;
mod peer;
mod retry;
mod schedule;
#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, time::Duration};

use libp2p::{Multiaddr, PeerId};

pub(crate) use greeting::{Greeting, Introduction};
pub use peer::Member;

use crate::{
    RequestError, Timing,
    address::{self, Origin},
    limits::MAX_PEERS,
};
use door::Door;
use peer::{Peer, Standing};

/// A point in time. Deadlines use the uptime, so they count only the time that this node ran.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub uptime: Duration,
    pub unix_secs: u64,
}

/// What a dial is meant to reach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// The join address at this position.
    Door(usize),
    Peer(PeerId),
}

/// Something for the driver to do.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// Dial the join address at this position.
    Knock(usize, Multiaddr),
    Dial(PeerId, Vec<Multiaddr>),
    Greet(PeerId),
    Disconnect(PeerId),
    /// The peer has restarted, so all but its newest connection are dead.
    CloseStale(PeerId),
    /// A member became reachable, and can be dialled at these addresses.
    Welcome(PeerId, Vec<Multiaddr>),
    /// The peer is a member no longer.
    Dismiss(PeerId),
}

pub(crate) struct Membership {
    local: PeerId,
    run: u64,
    timing: Timing,
    doors: Vec<Door>,
    peers: BTreeMap<PeerId, Peer>,
    actions: Vec<Action>,
    /// With whom members were last compared, and at what uptime.
    compared: (PeerId, Duration),
}

impl Membership {
    /// The state at uptime zero. `run` must differ from that of the node's last start.
    pub fn new(
        local: PeerId,
        run: u64,
        join: Vec<Multiaddr>,
        remembered: Vec<Member>,
        timing: Timing,
    ) -> Self {
        let others = remembered.into_iter().filter(|member| member.peer != local);
        let peers = others.take(MAX_PEERS).map(|member| {
            let peer = Peer {
                standing: Standing::Resident,
                listening: address::vet(&member.addresses, Origin::ThisMachine),
                last_seen: member.last_seen,
                expires: timing.forget_after,
                ..Peer::default()
            };
            (member.peer, peer)
        });
        Self {
            local,
            run,
            timing,
            doors: address::distinct(join.into_iter()).map(Door::new).collect(),
            peers: peers.collect(),
            actions: Vec::new(),
            compared: (local, Duration::ZERO),
        }
    }

    pub fn members(&self, now: Moment) -> Vec<Member> {
        self.select(Peer::is_member).map(|(id, peer)| peer.member(id, now)).collect()
    }

    /// The members worth remembering: all but the guests.
    pub fn residents(&self, now: Moment) -> Vec<Member> {
        let residents = self.select(|peer| peer.standing == Standing::Resident);
        residents.map(|(id, peer)| peer.member(id, now)).collect()
    }

    /// The peers not yet known to be either up or down.
    pub fn untried(&self) -> Vec<PeerId> {
        self.select(Peer::is_untried).map(|(id, _)| id).collect()
    }

    /// The join addresses that lead to no member now, each with its last failure.
    pub fn unanswered(&self) -> Vec<(Multiaddr, Option<String>)> {
        let doors = self.doors.iter().filter(|door| door.is_unanswered());
        doors.map(|door| (door.address.clone(), door.retry.cause.clone())).collect()
    }

    /// Whether everybody that this node has heard of has either answered or failed.
    pub fn is_settled(&self) -> bool {
        !self.doors.iter().any(Door::is_untried)
            && !self.peers.values().any(|peer| peer.is_untried() || peer.greeting.is_some())
    }

    /// Whether a request can go to `id` now. Wanting a member that is down hastens its redial.
    pub fn reach(&mut self, id: PeerId) -> Result<(), RequestError> {
        let member = self.peers.get_mut(&id).filter(|peer| peer.is_member());
        let peer = member.ok_or(RequestError::NotMember)?;
        if peer.is_connected() {
            return Ok(());
        }
        peer.retry.hurry(&self.timing);
        let cause = peer.retry.cause.as_deref().unwrap_or("not connected yet");
        Err(RequestError::Unreachable(cause.to_owned()))
    }

    /// Whether `id` is a member, or on its way to being one.
    pub fn knows(&self, id: PeerId) -> bool {
        self.peers.contains_key(&id)
    }

    pub fn is_full(&self) -> bool {
        self.peers.len() >= MAX_PEERS
    }

    /// Drops a peer, and says whether it was a member.
    pub fn forget(&mut self, id: PeerId) -> bool {
        let was_member = self.peers.remove(&id).is_some_and(|peer| peer.is_member());
        self.actions.push(Action::Disconnect(id));
        self.actions.extend(was_member.then_some(Action::Dismiss(id)));
        was_member
    }

    pub fn forget_all(&mut self, is_unwanted: impl Fn(&PeerId) -> bool) {
        for id in self.peers.keys().copied().filter(is_unwanted).collect::<Vec<_>>() {
            self.forget(id);
        }
    }

    fn select(&self, wanted: fn(&Peer) -> bool) -> impl Iterator<Item = (PeerId, &Peer)> {
        self.peers.iter().filter(move |(_, peer)| wanted(peer)).map(|(id, peer)| (*id, peer))
    }

    /// The entry for `id`, made if there is room for it.
    fn entry(&mut self, id: PeerId) -> Option<&mut Peer> {
        let fits = self.peers.len() < MAX_PEERS || self.peers.contains_key(&id);
        (fits && id != self.local).then(|| self.peers.entry(id).or_default())
    }
}
