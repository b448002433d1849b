//! Outside services that the operator has registered.

use stationer_store::Folder;

use crate::network::{Network, PeerId, Realm};
use crate::{Node, Result};

crate::operations![];

pub(crate) struct Registrations;

pub(crate) fn open(_root: &Folder) -> Result<Registrations> {
    Ok(Registrations)
}
