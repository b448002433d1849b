//! Kademlia's buckets, which let a node route in a network that is larger than its membership.

use std::collections::BTreeMap;

use libp2p::PeerId;

use super::{BUCKET_SIZE, Key, message::Contact};

/// Peers that have spoken to this node, by how many bits their keys share with its own.
pub(super) struct Table {
    local: Key,
    buckets: BTreeMap<u32, Vec<Contact>>,
}

impl Table {
    pub fn new(local: PeerId) -> Self {
        Self { local: Key::of_peer(local), buckets: BTreeMap::new() }
    }

    /// A full bucket keeps those that it has, so newcomers cannot flush out peers that work.
    pub fn insert(&mut self, contact: Contact) {
        let bucket = self.bucket(contact.peer);
        bucket.retain(|known| known.peer != contact.peer);
        if bucket.len() < BUCKET_SIZE {
            bucket.push(contact);
        }
    }

    pub fn remove(&mut self, peer: PeerId) {
        self.bucket(peer).retain(|known| known.peer != peer);
    }

    pub fn contacts(&self) -> Vec<Contact> {
        self.buckets.values().flatten().cloned().collect()
    }

    fn bucket(&mut self, peer: PeerId) -> &mut Vec<Contact> {
        self.buckets.entry(self.local.shared_bits(Key::of_peer(peer))).or_default()
    }
}
