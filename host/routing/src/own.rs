//! What a node knows whatever its role.

use std::sync::Arc;
use std::time::Duration;

use crate::config::MAX_CONTACTS;
use crate::{Config, Contact, Id, Summary};

pub(crate) struct Own<P, S> {
    pub peer: P,
    pub addresses: Vec<String>,
    pub config: Config,
    /// None while the data is changing.
    pub summary: Option<Arc<S>>,
    pub version: u64,
    pub epoch: u64,
    /// Super-peers that it has heard of, the latest first.
    pub known: Vec<Contact<P>>,
}

impl<P: Id, S: Summary> Own<P, S> {
    pub fn contact(&self) -> Contact<P> {
        let has_data = !self.summary.as_deref().is_some_and(S::is_empty);
        Contact { peer: self.peer, addresses: self.addresses.clone(), has_data }
    }

    pub fn learn(&mut self, mut contacts: Vec<Contact<P>>) {
        contacts.retain(|contact| contact.peer != self.peer);
        self.known.retain(|known| contacts.iter().all(|contact| contact.peer != known.peer));
        self.known.splice(..0, contacts);
        self.known.truncate(MAX_CONTACTS);
    }
}

/// A number above `last`, and above any that an earlier run of the node chose.
pub(crate) fn after(last: u64, now: Duration) -> u64 {
    last.saturating_add(1).max(now.as_millis().try_into().unwrap_or(u64::MAX))
}
