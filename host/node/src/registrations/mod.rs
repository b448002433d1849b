//! Outside services that the operator has registered.
//!
//! The host reads no description of a service. A component does, and says which operations there
//! are and what it needs to be told when one is called.

mod list;
mod register;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_store::Folder;

pub use list::{
    ListRegistrations, RegisteredOperation, Registration, RegistrationList, Unregister,
};
pub use register::{Enrolment, MAX_DESCRIPTION_BYTES, Register};

use crate::services::{Host, header};
use crate::{Error, Node, Result};

crate::operations![ListRegistrations, Register, Unregister];

const FILE: &str = "registrations.json";

/// An operation of an outside service, which a component carries out for it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registered {
    /// What it is called by.
    pub name: Name,
    /// The service that it was registered with.
    pub service: Name,
    /// What people call it.
    pub title: String,
    /// What it does.
    pub description: String,
    /// Its place in the taxonomy of services.
    pub category: String,
    /// Whether it is safe to call again after a failure.
    pub repeatable: bool,
    /// The component that is called in its place.
    pub component: Name,
    /// All that the component may fetch from during that call.
    pub host: Host,
    /// What the component is given as `@registration`. It may hold a password.
    pub configuration: String,
}

pub(crate) struct Registrations {
    folder: Folder,
    operations: Mutex<Vec<Registered>>,
}

impl Registrations {
    /// Makes a durable change, or none if `change` fails. A service's operations stay together.
    fn change<T>(&self, change: impl FnOnce(&mut Vec<Registered>) -> Result<T>) -> Result<T> {
        let mut operations = self.operations.lock();
        let mut changed = operations.clone();
        let outcome = change(&mut changed)?;
        self.folder.write_json(FILE, &changed)?;
        *operations = changed;
        Ok(outcome)
    }
}

pub(crate) fn open(root: &Folder) -> Result<Registrations> {
    let folder = root.folder("services")?;
    let operations = Mutex::new(folder.read_json(FILE)?.unwrap_or_default());
    Ok(Registrations { folder, operations })
}

/// Every registered operation, in the order of registration.
pub(crate) fn all(node: &Node) -> Vec<Registered> {
    node.registrations.operations.lock().clone()
}

pub(crate) fn find(node: &Node, name: &Name) -> Option<Registered> {
    node.registrations.operations.lock().iter().find(|it| it.name == *name).cloned()
}

/// Fails if a call says that it is only for operations registered with some component, and
/// `operation` is none of those. A proxy says so, since strangers choose the names that it calls.
pub(crate) fn check_addressee(
    node: &Node,
    operation: &Name,
    headers: &[(String, String)],
) -> Result<()> {
    let Some(wanted) = header(headers, "only-component") else { return Ok(()) };
    let registered = find(node, operation).filter(|it| it.component.as_str() == wanted);
    if registered.is_none() || owner(node, operation).is_some() {
        return Err(Error::not_found(format!("{operation} is not registered with {wanted:.64}")));
    }
    Ok(())
}

/// What has an operation of this name by itself, and so goes before a registration.
fn owner(node: &Node, operation: &Name) -> Option<String> {
    if [stationer_flow::STORE, "workflow"].contains(&operation.as_str()) {
        return Some("the node".into());
    }
    let components = node.registry.active();
    let mut manifests = components.iter().map(|entry| &entry.component.manifest);
    let owner = manifests.find(|it| it.operations.iter().any(|own| own.name == *operation));
    owner.map(|manifest| manifest.name.to_string())
}
