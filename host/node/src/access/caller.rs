//! Whoever is asking.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};
use stationer_store::Collection;

/// What a user may do in one collection. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// Sees its records, though it is private.
    Reader,
    /// Changes its records, and sees their closed files.
    Editor,
    /// Changes its settings and its roles, and may remove it.
    Owner,
}

/// Whoever is asking, and from where.
#[derive(Clone, Debug)]
pub struct Caller {
    is_operator: bool,
    address: Option<IpAddr>,
}

impl Caller {
    /// Somebody unknown. A peer is this, with no address.
    pub fn anonymous(address: Option<IpAddr>) -> Self {
        Self { is_operator: false, address }
    }

    /// Whoever can open the data directory.
    pub fn operator() -> Self {
        Self { is_operator: true, address: None }
    }

    /// Their name, if they signed in.
    pub fn name(&self) -> Option<&str> {
        None
    }

    /// Where the request came from.
    pub fn address(&self) -> Option<IpAddr> {
        self.address
    }

    pub(crate) fn may(&self, role: Role, collection: &Collection) -> bool {
        self.is_operator || role == Role::Reader && collection.is_public()
    }
}
