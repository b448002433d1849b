//! The handle through which a node uses the overlay.

use std::{fmt, sync::Arc, time::Duration};

use libp2p::{Multiaddr, PeerId};
use tokio::{
    sync::{Mutex, mpsc, oneshot, watch},
    task::JoinHandle,
    time::timeout,
};

use crate::{
    Config, Error, Handler, Health, MAX_GOSSIP_BYTES, MAX_REQUEST_BYTES, MAX_RESPONSE_BYTES,
    Member, Protocol, RequestError,
    address::{self, Origin},
    book::AddressBook,
    dht::Dht,
    driver::{Command, Driver, View},
    health::Ledger,
    limits::MAX_QUEUED_COMMANDS,
    wire,
};

/// How long gossip waits for a member that has just connected to subscribe.
const SUBSCRIPTION_WAIT: Duration = Duration::from_secs(1);

/// A node's place in the network. Clones share it, and dropping the last one shuts it down.
#[derive(Clone)]
pub struct Overlay(Arc<Shared>);

struct Shared {
    peer: PeerId,
    join_timeout: Duration,
    commands: mpsc::Sender<Command>,
    view: watch::Receiver<View>,
    book: AddressBook,
    dht: Arc<Dht>,
    ledger: Ledger,
    driver: Mutex<Option<JoinHandle<()>>>,
}

impl Overlay {
    /// Returns once every listen address is open. Joining goes on in the background.
    pub async fn start(config: Config, handler: Arc<dyn Handler>) -> Result<Overlay, Error> {
        let join_timeout = config.timing.join_timeout;
        let driver = Driver::start(config, handler).await?;
        let (commands, inbox) = mpsc::channel(MAX_QUEUED_COMMANDS);
        Ok(Self(Arc::new(Shared {
            peer: driver.peer_id(),
            join_timeout,
            commands,
            view: driver.watch(),
            book: driver.address_book(),
            dht: driver.dht.clone(),
            ledger: driver.ledger(),
            driver: Mutex::new(Some(tokio::spawn(driver.run(inbox)))),
        })))
    }

    /// Waits until the join addresses and remembered members have been tried, and the members
    /// that they know are connected and know this node; at most for `Timing::join_timeout`.
    ///
    /// Returns each join address that has not answered, with the cause. They are still retried.
    pub async fn joined(&self) -> Vec<(Multiaddr, String)> {
        let limit = self.0.join_timeout;
        let _ = timeout(limit, self.until(|view| view.joined)).await;
        let unanswered = self.0.view.borrow().unanswered.clone();
        let silence = || RequestError::Timeout(limit).to_string();
        unanswered
            .into_iter()
            .map(|(address, cause)| (address, cause.unwrap_or_else(silence)))
            .collect()
    }

    /// This node's identifier.
    pub fn peer_id(&self) -> PeerId {
        self.0.peer
    }

    /// Where this node listens, directly or at relays, each ending in `/p2p/` and its identifier.
    pub fn addresses(&self) -> Vec<Multiaddr> {
        let view = self.0.view.borrow();
        view.listening.iter().filter_map(|at| at.clone().with_p2p(self.0.peer).ok()).collect()
    }

    /// Everyone that a search should ask, connected or not, ordered by identifier. This node is
    /// not among them.
    pub fn members(&self) -> Vec<Member> {
        self.0.view.borrow().members.clone()
    }

    /// Says where a peer can be dialled, so that requests reach it though it is not a member.
    ///
    /// The addresses are vetted as a greeting's are. Since any connected peer may be their source,
    /// loopback ones are taken only while all of those are on this machine.
    pub fn introduce(&self, peer: PeerId, addresses: impl AsRef<[Multiaddr]>) {
        let is_distant = self.0.view.borrow().has_distant_peers;
        let by = if is_distant { Origin::Elsewhere } else { Origin::ThisMachine };
        self.0.book.note(peer, address::vet(addresses.as_ref(), by));
    }

    /// The connected peers that are not members, ordered by identifier.
    pub fn contacts(&self) -> Vec<PeerId> {
        let view = self.0.view.borrow();
        let is_member = |peer| view.members.binary_search_by_key(&peer, |m| m.peer).is_ok();
        let is_contact = |peer: &PeerId| !is_member(*peer) && !view.untried.contains(peer);
        let mut contacts: Vec<_> = view.connected.iter().copied().filter(is_contact).collect();
        contacts.sort_unstable();
        contacts
    }

    /// How well a member or a connected peer can be reached.
    pub fn health(&self, peer: PeerId) -> Health {
        self.0.ledger.of(peer)
    }

    /// Whether a connection to `peer` is open, be it a member or not.
    pub fn is_connected(&self, peer: PeerId) -> bool {
        self.0.view.borrow().connected.contains(&peer)
    }

    /// Asks a member, a connected peer or one that was [introduced](Self::introduce), and waits at
    /// most `timeout` for its response.
    ///
    /// Fails at once if the member is known to be down. A request is sent at most once, and
    /// dropping the future withdraws it.
    pub async fn request(
        &self,
        peer: PeerId,
        protocol: Protocol,
        request: Vec<u8>,
        timeout: Duration,
    ) -> Result<Vec<u8>, RequestError> {
        if request.len() > MAX_REQUEST_BYTES {
            return Err(RequestError::RequestTooLarge);
        }
        let exchange = async {
            self.until(|view| !view.untried.contains(&peer)).await;
            let opening = self.ask(|reply| Command::Open { peer, protocol, reply }).await;
            let mut lease = opening.ok_or(RequestError::ShutDown)??.stream().await?;
            wire::exchange(&mut lease.stream, &request, MAX_RESPONSE_BYTES).await
        };
        let outcome = tokio::time::timeout(timeout, exchange).await;
        let outcome = outcome.unwrap_or(Err(RequestError::Timeout(timeout)));
        outcome.inspect_err(|error| self.0.ledger.failed(peer, error.to_string()))
    }

    /// Spreads a message to the members that are connected now, with no promise of delivery.
    ///
    /// Having nobody to tell is no error, nor is repeating a recent message.
    pub async fn gossip(&self, message: Vec<u8>) -> Result<(), Error> {
        if message.len() > MAX_GOSSIP_BYTES {
            return Err(Error::MessageTooLarge(message.len()));
        }
        let _ = timeout(SUBSCRIPTION_WAIT, self.until(|view| view.all_subscribed)).await;
        self.ask(|reply| Command::Gossip { message, reply }).await.ok_or(Error::ShutDown)?
    }

    /// Drops a member, and says whether it was one. This is no ban: a peer that is alive will
    /// connect and be a member again.
    pub async fn forget(&self, peer: PeerId) -> bool {
        self.ask(|reply| Command::Forget { peer, reply }).await.unwrap_or(false)
    }

    /// Closes every connection, reports the members a last time and lets go of the handler,
    /// waiting a few seconds for calls that are still running in it.
    pub async fn shutdown(&self) {
        // A closed channel means that the driver is stopping already.
        let _ = self.0.commands.send(Command::Shutdown).await;
        let mut driver = self.0.driver.lock().await;
        if let Some(task) = driver.as_mut()
            && let Err(error) = task.await
        {
            tracing::error!(%error, "the overlay stopped abnormally");
        }
        *driver = None;
    }

    pub(crate) fn dht(&self) -> &Dht {
        &self.0.dht
    }

    /// The driver's reply to a command, or `None` if the driver has stopped.
    async fn ask<T>(&self, command: impl FnOnce(oneshot::Sender<T>) -> Command) -> Option<T> {
        let (reply, replied) = oneshot::channel();
        self.0.commands.send(command(reply)).await.ok()?;
        replied.await.ok()
    }

    /// Waits until the condition holds or the driver has stopped.
    async fn until(&self, condition: impl FnMut(&View) -> bool) {
        let _ = self.0.view.clone().wait_for(condition).await;
    }
}

impl fmt::Debug for Overlay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Overlay").field(&self.0.peer).finish()
    }
}
