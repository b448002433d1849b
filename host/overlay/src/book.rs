//! Where the peers that are not members can be dialled.

use std::{
    collections::{HashMap, VecDeque},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use libp2p::{Multiaddr, PeerId};

use crate::limits::MAX_CONTACTS;

/// Vetted addresses, shared between the handles and the driver. A full book forgets its oldest.
#[derive(Clone, Default)]
pub(crate) struct AddressBook(Arc<Mutex<Entries>>);

#[derive(Default)]
struct Entries {
    addresses: HashMap<PeerId, Vec<Multiaddr>>,
    oldest_first: VecDeque<PeerId>,
}

impl AddressBook {
    /// Replaces the addresses of `peer`, unless there are none to replace them with.
    pub fn note(&self, peer: PeerId, addresses: Vec<Multiaddr>) {
        let mut entries = self.lock();
        if !addresses.is_empty() && entries.addresses.insert(peer, addresses).is_none() {
            entries.oldest_first.push_back(peer);
        }
        if entries.addresses.len() > MAX_CONTACTS
            && let Some(oldest) = entries.oldest_first.pop_front()
        {
            entries.addresses.remove(&oldest);
        }
    }

    pub fn addresses(&self, peer: PeerId) -> Vec<Multiaddr> {
        self.lock().addresses.get(&peer).cloned().unwrap_or_default()
    }

    fn lock(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
