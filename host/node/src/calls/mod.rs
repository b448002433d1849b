//! Offering operations to peers, finding their providers, and calling them.

use stationer_store::Folder;

use crate::network::{Network, PeerId, Realm};
use crate::{Node, Result};

crate::operations![];

pub(crate) struct Calls;

pub(crate) fn open(_root: &Folder) -> Result<Calls> {
    Ok(Calls)
}

pub(crate) fn keep(_node: &Node, _network: &Network) {}

pub(crate) fn respond(_node: &Node, _realm: Realm, _peer: PeerId, _request: &[u8]) -> Vec<u8> {
    Vec::new()
}
