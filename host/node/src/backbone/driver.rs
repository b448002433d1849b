//! Carries the router's messages.
//!
//! Each message is a request. The response has the messages that it caused for its sender, and is
//! held back until those for others have been answered in turn. So whoever starts some news learns
//! when it has reached every super-peer.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant, SystemTime};

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_overlay::{Multiaddr, PeerId, Protocol};
use stationer_routing::{Config, Role, SuperPeer};

use super::entry::Vouching;
use super::{Description, Router};
use crate::network::{Network, decode, encode};

const TIMEOUT: Duration = Duration::from_secs(5);
/// How long a response is held back. It is well within [`TIMEOUT`], so that a silent super-peer
/// further on does not make this one look silent.
const RELAY_PATIENCE: Duration = Duration::from_secs(2);
/// How many requests one event may lead to, and how many messages of a response are read.
const MAX_EXCHANGES: usize = 2048;

type Message = stationer_routing::Message<PeerId, Description>;
type Outbox = stationer_routing::Outbox<PeerId, Description>;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Request {
    Tell(Box<Message>),
    /// Which of these peers would a query that enters at this super-peer leave out?
    Vouch(Vec<PeerId>),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Response {
    Told(Vec<Message>),
    Vouched(Vouching),
}

pub(super) struct Driver {
    network: Network,
    router: Mutex<Router>,
    /// The time of day at the start. The router's time runs on from it, and never goes back.
    started: (Duration, Instant),
    is_stopped: AtomicBool,
}

/// Messages on their way. They go on whether or not anybody waits.
pub(super) struct Sending(mpsc::Receiver<()>);

impl Sending {
    /// Returns once they, and all that they led to, have been answered or have failed.
    pub fn wait(self, patience: Duration) {
        let _ = self.0.recv_timeout(patience);
    }
}

impl Driver {
    pub fn new(network: Network, config: Config) -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let router = Router::new(network.overlay.peer_id(), addresses(&network), None, config, now);
        let (router, started) = (Mutex::new(router), (now, Instant::now()));
        Self { network, router, started, is_stopped: AtomicBool::new(false) }
    }

    pub fn network(&self) -> &Network {
        &self.network
    }

    pub fn role(&self) -> Role {
        self.read(|router, _| router.role())
    }

    /// Whether it has use for other nodes' super-peers: to register with, or to form a cube with.
    pub fn is_looking(&self) -> bool {
        self.read(|router, _| router.role() == Role::Super || router.super_peer().is_none())
    }

    /// Whether nobody could have a use for its summary.
    pub fn is_alone(&self) -> bool {
        self.read(|router, _| router.contacts().is_empty()) && self.connected_members().is_empty()
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::SeqCst)
    }

    pub fn connected_members(&self) -> Vec<PeerId> {
        let members = self.network.overlay.members().into_iter();
        members.filter(|it| it.connected && !it.addresses.is_empty()).map(|it| it.peer).collect()
    }

    pub fn read<T>(&self, read: impl FnOnce(&Router, Duration) -> T) -> T {
        read(&self.router.lock(), self.now())
    }

    /// Changes a super-peer's tables. The next tick tells the others.
    pub fn tables<T>(
        &self,
        change: impl FnOnce(&mut SuperPeer<PeerId, Description>, Duration) -> T,
    ) -> Option<T> {
        self.router.lock().as_super_peer_mut().map(|tables| change(tables, self.now()))
    }

    /// Lets the router act, and sends what it says.
    pub fn act(self: &Arc<Self>, action: impl FnOnce(&mut Router, Duration) -> Outbox) -> Sending {
        self.send(self.step(action))
    }

    pub fn tick(self: &Arc<Self>) {
        self.act(|router, now| {
            let mut outbox = router.set_addresses(addresses(&self.network), now);
            outbox.extend(router.tick(now));
            outbox
        });
    }

    pub fn greet(self: &Arc<Self>, peers: impl IntoIterator<Item = PeerId>) -> Sending {
        self.act(|router, _| peers.into_iter().flat_map(|peer| router.meet(peer)).collect())
    }

    pub fn disconnected(&self, peer: PeerId) {
        if !self.network.overlay.is_connected(peer) {
            self.router.lock().disconnected(peer, self.now());
        }
    }

    pub fn stop(self: &Arc<Self>) -> Sending {
        let farewell = self.step(|router, now| {
            self.is_stopped.store(true, Ordering::SeqCst);
            router.leave(now)
        });
        self.send(farewell)
    }

    pub fn answer(self: &Arc<Self>, from: PeerId, message: Message) -> Response {
        let outbox = self.step(|router, now| router.receive(from, message, now));
        let (back, onward): (Outbox, Outbox) = outbox.into_iter().partition(|it| it.0 == from);
        self.send(onward).wait(RELAY_PATIENCE);
        Response::Told(back.into_iter().map(|(_, message)| message).collect())
    }

    /// Tells the overlay where these peers are, since they need not be members.
    pub fn introduce(&self, router: &Router, peers: impl Iterator<Item = PeerId>) {
        for peer in peers.filter(|&peer| !self.network.overlay.is_connected(peer)) {
            introduce(&self.network, peer, router.addresses(peer));
        }
    }

    fn now(&self) -> Duration {
        self.started.0 + self.started.1.elapsed()
    }

    fn step(&self, action: impl FnOnce(&mut Router, Duration) -> Outbox) -> Outbox {
        let mut router = self.router.lock();
        if self.is_stopped() {
            return Vec::new();
        }
        let now = self.now();
        let mut outbox = action(&mut router, now);
        outbox.extend(router.flush(now));
        self.introduce(&router, outbox.iter().map(|&(to, _)| to));
        outbox
    }

    fn send(self: &Arc<Self>, mut outbox: Outbox) -> Sending {
        let (done, sending) = mpsc::channel();
        if !outbox.is_empty() {
            let this = self.clone();
            self.network.runtime.spawn(async move {
                let (mut exchanges, mut left) = (FuturesUnordered::new(), MAX_EXCHANGES);
                loop {
                    outbox.truncate(left);
                    left -= outbox.len();
                    exchanges.extend(outbox.into_iter().map(|(to, it)| this.exchange(to, it)));
                    let Some(next) = exchanges.next().await else { break };
                    outbox = next;
                }
                drop(done);
            });
        }
        Sending(sending)
    }

    /// Delivers one message, and gives what the router makes of the outcome.
    async fn exchange(&self, to: PeerId, message: Message) -> Outbox {
        let request = encode(&Request::Tell(Box::new(message.clone())));
        let response = self.network.overlay.request(to, Protocol::Backbone, request, TIMEOUT).await;
        let response = response.map_err(|error| error.to_string()).and_then(|it| decode(&it));
        self.step(|router, now| match response {
            Ok(Response::Told(messages)) => {
                let messages = messages.into_iter().take(MAX_EXCHANGES);
                messages.flat_map(|message| router.receive(to, message, now)).collect()
            }
            Ok(Response::Vouched(_)) | Err(_) => router.undelivered(to, message, now),
        })
    }
}

pub(super) fn introduce(network: &Network, peer: PeerId, addresses: &[String]) {
    let addresses: Vec<Multiaddr> = addresses.iter().filter_map(|at| at.parse().ok()).collect();
    network.overlay.introduce(peer, addresses);
}

/// Where the node listens, without its identifier.
fn addresses(network: &Network) -> Vec<String> {
    let bare = |mut address: Multiaddr| {
        address.pop();
        address.to_string()
    };
    network.overlay.addresses().into_iter().map(bare).collect()
}
