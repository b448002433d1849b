//! A Kademlia DHT in which a key has one value for each owner.
//!
//! `table` knows whom to ask and `walk` finds the peers closest to a key. `publish` keeps this
//! node's entries with those peers, `shelf` holds what others keep here, and `read` collects them.
//!
//! It all travels as ordinary requests, so it reaches and answers just the peers that any request
//! does. libp2p's own Kademlia dials whatever it is told, answers whoever connects, and has one
//! value for a key.

mod entry;
mod key;
mod message;
mod publish;
mod read;
mod shelf;
mod table;
mod walk;

use std::{
    sync::atomic::{AtomicU64, Ordering},
    time::SystemTime,
};

use libp2p::{Multiaddr, PeerId, identity::Keypair};
use parking_lot::Mutex;
use tokio::sync::watch;

pub use entry::Entry;
pub use key::Key;
pub use publish::Placement;
pub use read::Reading;

use crate::{
    Handler,
    address::{self, Origin},
    driver::View,
};
use message::{Contact, Found, Request, Stored};

/// The largest value of an entry.
pub const MAX_VALUE_BYTES: usize = 64 * 1024;
/// How long an entry outlives its owner's last word on it.
pub const ENTRY_LIFETIME_SECS: u64 = 72 * 3600;

/// Kademlia's k: the size of a bucket, and how many peers a node names for a key.
const BUCKET_SIZE: usize = 20;
/// How many of the closest peers hold an entry.
const REPLICAS: usize = 4;

/// One node's part of the DHT.
pub(crate) struct Dht {
    key: Keypair,
    local: PeerId,
    /// Differs each time the node starts, which tells owners that its shelf is empty again.
    run: u64,
    view: watch::Receiver<View>,
    /// Counts the members that have become reachable, for the first time or again.
    arrivals: AtomicU64,
    table: Mutex<table::Table>,
    shelf: Mutex<shelf::Shelf>,
    own: tokio::sync::Mutex<publish::Own>,
}

impl Dht {
    pub fn new(key: Keypair, run: u64, view: watch::Receiver<View>) -> Self {
        let local = key.public().to_peer_id();
        Self {
            key,
            local,
            run,
            view,
            arrivals: AtomicU64::new(0),
            table: Mutex::new(table::Table::new(local)),
            shelf: Mutex::default(),
            own: tokio::sync::Mutex::default(),
        }
    }

    /// A member has become reachable, and may have lost what it held.
    pub fn welcome(&self, peer: PeerId, addresses: &[Multiaddr]) {
        if !addresses.is_empty() {
            self.meet(peer, addresses);
            self.arrivals.fetch_add(1, Ordering::Relaxed);
        }
    }

    pub fn dismiss(&self, peer: PeerId) {
        self.table.lock().remove(peer);
    }

    /// Answers a peer. One that is not served, or whose request is malformed, gets nothing.
    pub fn respond(&self, peer: PeerId, request: &[u8], handler: &dyn Handler) -> Vec<u8> {
        match message::decode(request) {
            _ if !handler.serves(peer) => Vec::new(),
            Ok(Request::Find { key, read, addresses }) => {
                self.meet(peer, &addresses);
                message::encode(&self.find(key, read))
            }
            Ok(Request::Store(parcels)) => {
                let (now, mut refused) = (now(), 0);
                for parcel in parcels {
                    refused += parcel.entries.len();
                    // Nobody stores in another's name, so an old entry cannot be brought back.
                    let Some(mut parcel) = parcel.open(now).filter(|it| it.owner == peer) else {
                        continue;
                    };
                    parcel.entries.retain(|Entry { key, value, .. }| {
                        value.as_ref().is_none_or(|value| handler.may_store(peer, *key, value))
                    });
                    refused -= self.shelf.lock().store(parcel, now);
                }
                message::encode(&Stored { refused })
            }
            Err(_) => Vec::new(),
        }
    }

    fn find(&self, key: Key, read: bool) -> Found {
        let (parcels, is_cut) =
            if read { self.shelf.lock().read(key, now()) } else { (Vec::new(), false) };
        Found { run: self.run, closer: self.known_near(key), parcels, is_cut }
    }

    /// The closest to `key` among the members and the table. Guests hold nothing.
    fn known_near(&self, key: Key) -> Vec<Contact> {
        let mut known = self.table.lock().contacts();
        let view = self.view.borrow();
        let members = view.members.iter().filter(|member| !member.addresses.is_empty());
        known.splice(0..0, members.map(|it| Contact::new(it.peer, it.addresses.clone())));
        drop(view);
        known.sort_by_cached_key(|contact| key.distance(Key::of_peer(contact.peer)));
        known.dedup_by_key(|contact| contact.peer);
        known.truncate(BUCKET_SIZE);
        known
    }

    /// Notes a peer that has just spoken to this node.
    fn meet(&self, peer: PeerId, addresses: &[Multiaddr]) {
        let is_distant = self.view.borrow().has_distant_peers;
        let by = if is_distant { Origin::Elsewhere } else { Origin::ThisMachine };
        let addresses = address::vet(addresses, by);
        if !addresses.is_empty() {
            self.table.lock().insert(Contact::new(peer, addresses));
        }
    }

    fn listening(&self) -> Vec<Multiaddr> {
        self.view.borrow().listening.clone()
    }
}

/// In seconds since 1970.
fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs()
}

#[cfg(test)]
mod tests;
