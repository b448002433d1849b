//! Running workflows.

use stationer_store::Folder;

use crate::network::{Network, PeerId, Realm};
use crate::{Node, Result};

crate::operations![];

pub(crate) struct Runs;

pub(crate) fn open(_root: &Folder) -> Result<Runs> {
    Ok(Runs)
}

pub(crate) fn keep(_node: &Node, _network: &Network) {}

pub(crate) fn respond(_node: &Node, _realm: Realm, _peer: PeerId, _request: &[u8]) -> Vec<u8> {
    Vec::new()
}
