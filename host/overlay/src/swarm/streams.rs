//! Negotiated streams, handed to whoever will read and write them.
//!
//! Unlike libp2p's request-response, this lets a request be refused before it is read, have its
//! own deadline, be withdrawn by dropping it, and avoid a connection that may be stale.

use std::{
    collections::{HashMap, VecDeque},
    sync::Arc,
    task::{Context, Poll},
};

use libp2p::{
    Multiaddr, PeerId, Stream,
    core::{ConnectedPoint, Endpoint, transport::PortUse},
    multiaddr::Protocol as Part,
    swarm::{ConnectionDenied, ConnectionId, FromSwarm, NetworkBehaviour, NotifyHandler, ToSwarm},
};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use super::connection::{Connection, Order};
use crate::{
    Path, RequestError,
    address::{self, Origin},
    limits::MAX_STREAMS_PER_PEER,
    protocol::Purpose,
};

/// An outbound stream, which counts against its peer's share until it is dropped.
#[derive(Debug)]
pub(crate) struct Lease {
    pub stream: Stream,
    pub(super) _share: OwnedSemaphorePermit,
}

/// An outbound stream that is being negotiated.
pub(crate) struct Opening(oneshot::Receiver<Result<Lease, RequestError>>);

impl Opening {
    pub async fn stream(self) -> Result<Lease, RequestError> {
        self.0.await.unwrap_or(Err(RequestError::ConnectionLost))
    }
}

/// A stream that a peer opened.
#[derive(Debug)]
pub(crate) struct Inbound {
    pub peer: PeerId,
    pub purpose: Purpose,
    pub stream: Stream,
    /// `None` if the peer has its full share of streams open already.
    pub share: Option<OwnedSemaphorePermit>,
}

struct Line {
    id: ConnectionId,
    far_end: Multiaddr,
    path: Path,
}

struct Connected {
    /// Oldest first.
    connections: Vec<Line>,
    inbound: Arc<Semaphore>,
    outbound: Arc<Semaphore>,
}

#[derive(Default)]
pub(crate) struct Streams {
    peers: HashMap<PeerId, Connected>,
    /// Orders are bounded by the peers' shares, and the swarm takes each inbound stream before it
    /// accepts another.
    events: VecDeque<ToSwarm<Inbound, Order>>,
}

impl Streams {
    /// Opens a stream on the best connection to `peer`. This never dials.
    pub fn open(&mut self, peer: PeerId, purpose: Purpose) -> Result<Opening, RequestError> {
        let connected = self.peers.get(&peer).ok_or(RequestError::ConnectionLost)?;
        let (best, _) = self.best(peer).ok_or(RequestError::ConnectionLost)?;
        let share = connected.outbound.clone().try_acquire_owned().or(Err(RequestError::Busy))?;
        let (reply, opening) = oneshot::channel();
        self.events.push_back(ToSwarm::NotifyHandler {
            peer_id: peer,
            handler: NotifyHandler::One(best),
            event: Order { purpose, share, reply },
        });
        Ok(Opening(opening))
    }

    /// Where `peer` is. It counts as on this machine if any connection to it is over loopback.
    /// A relayed one never is, even if the relay is here.
    pub fn origin(&self, peer: PeerId) -> Origin {
        let mut direct = self.connections(peer).iter().filter(|line| line.path == Path::Direct);
        let is_here = direct.any(|line| Origin::of(&line.far_end) == Origin::ThisMachine);
        if is_here { Origin::ThisMachine } else { Origin::Elsewhere }
    }

    /// The newest direct connection to `peer`, or else the newest relayed one.
    pub fn best(&self, peer: PeerId) -> Option<(ConnectionId, Path)> {
        let best = self.connections(peer).iter().max_by_key(|line| line.path == Path::Direct);
        best.map(|line| (line.id, line.path))
    }

    pub fn relayed_connections(&self, peer: PeerId) -> Vec<ConnectionId> {
        let relayed = self.connections(peer).iter().filter(|line| line.path != Path::Direct);
        relayed.map(|line| line.id).collect()
    }

    /// Whether a stream to or from `peer` is open.
    pub fn is_in_use(&self, peer: PeerId) -> bool {
        let is_drawn_on = |shares: &Semaphore| shares.available_permits() < MAX_STREAMS_PER_PEER;
        self.peers.get(&peer).is_some_and(|p| is_drawn_on(&p.inbound) || is_drawn_on(&p.outbound))
    }

    /// Every connection to `peer` but the newest.
    pub fn older_connections(&self, peer: PeerId) -> Vec<ConnectionId> {
        self.connections(peer).iter().rev().skip(1).map(|line| line.id).collect()
    }

    fn path(&self, end: &ConnectedPoint) -> Path {
        if !end.is_relayed() {
            return Path::Direct;
        }
        let (ConnectedPoint::Dialer { address: way, .. }
        | ConnectedPoint::Listener { local_addr: way, .. }) = end;
        // An inbound circuit may name only the far end of the connection that carries it.
        let carrier = || {
            let at: Multiaddr = way.iter().take_while(|part| *part != Part::P2pCircuit).collect();
            let ends_there =
                |peer: &PeerId| self.connections(*peer).iter().any(|l| l.far_end == at);
            self.peers.keys().copied().find(ends_there)
        };
        Path::Relayed(address::relay(way).map(|(relay, _)| relay).or_else(carrier))
    }

    fn connections(&self, peer: PeerId) -> &[Line] {
        self.peers.get(&peer).map_or(&[], |connected| &connected.connections)
    }
}

impl NetworkBehaviour for Streams {
    type ConnectionHandler = Connection;
    type ToSwarm = Inbound;

    fn handle_established_inbound_connection(
        &mut self,
        _: ConnectionId,
        _: PeerId,
        _: &Multiaddr,
        _: &Multiaddr,
    ) -> Result<Connection, ConnectionDenied> {
        Ok(Connection::default())
    }

    fn handle_established_outbound_connection(
        &mut self,
        _: ConnectionId,
        _: PeerId,
        _: &Multiaddr,
        _: Endpoint,
        _: PortUse,
    ) -> Result<Connection, ConnectionDenied> {
        Ok(Connection::default())
    }

    fn on_swarm_event(&mut self, event: FromSwarm) {
        match event {
            FromSwarm::ConnectionEstablished(opened) => {
                let far_end = opened.endpoint.get_remote_address().clone();
                let line =
                    Line { id: opened.connection_id, far_end, path: self.path(opened.endpoint) };
                let connected = self.peers.entry(opened.peer_id).or_insert_with(|| Connected {
                    connections: Vec::new(),
                    inbound: Arc::new(Semaphore::new(MAX_STREAMS_PER_PEER)),
                    outbound: Arc::new(Semaphore::new(MAX_STREAMS_PER_PEER)),
                });
                connected.connections.push(line);
            }
            FromSwarm::ConnectionClosed(closed) if closed.remaining_established == 0 => {
                self.peers.remove(&closed.peer_id);
            }
            FromSwarm::ConnectionClosed(closed) => {
                if let Some(connected) = self.peers.get_mut(&closed.peer_id) {
                    connected.connections.retain(|line| line.id != closed.connection_id);
                }
            }
            _ => {}
        }
    }

    fn on_connection_handler_event(
        &mut self,
        peer: PeerId,
        _: ConnectionId,
        (stream, purpose): (Stream, Purpose),
    ) {
        let share = self.peers.get(&peer).and_then(|p| p.inbound.clone().try_acquire_owned().ok());
        self.events.push_back(ToSwarm::GenerateEvent(Inbound { peer, purpose, stream, share }));
    }

    fn poll(&mut self, _: &mut Context<'_>) -> Poll<ToSwarm<Inbound, Order>> {
        // No waker is needed: the driver polls the swarm again after every call of `open`.
        self.events.pop_front().map_or(Poll::Pending, Poll::Ready)
    }
}
