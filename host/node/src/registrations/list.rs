//! The registered services, as reports have them.

use serde::{Deserialize, Serialize};
use stationer_model::Name;

use super::{Registered, all};
use crate::calls::{self, Terms};
use crate::services::Host;
use crate::{Error, Io, Node, Operation, Result, trust};

/// A registered service. Of its endpoints only the hosts are shown: the rest may hold a password.
#[derive(Debug, Serialize, Deserialize)]
pub struct Registration {
    /// What commands call it.
    pub name: Name,
    /// The component that carries out its operations.
    pub component: Name,
    /// What that component may reach for them.
    pub hosts: Vec<Host>,
    /// Its place in the taxonomy.
    pub category: String,
    /// Whether its operations are safe to call again after a failure.
    pub repeatable: bool,
    /// In the order of its description.
    pub operations: Vec<RegisteredOperation>,
}

/// An operation of a [`Registration`].
#[derive(Debug, Serialize, Deserialize)]
pub struct RegisteredOperation {
    /// What it is called by.
    pub name: Name,
    /// What people call it.
    pub title: String,
    /// What it does.
    pub description: String,
    /// The terms on which it is offered to peers, if it is.
    pub offer: Option<Terms>,
}

impl Registration {
    /// `operations` are those of one service, which has at least one.
    pub(super) fn of(node: &Node, operations: &[Registered]) -> Self {
        let Registered { service, component, category, repeatable, .. } = operations[0].clone();
        let mut hosts: Vec<_> = operations.iter().map(|it| it.host.clone()).collect();
        hosts.sort_by_key(Host::to_string);
        hosts.dedup();
        let shown =
            operations.iter().cloned().map(|Registered { name, title, description, .. }| {
                RegisteredOperation { offer: calls::terms(node, &name), name, title, description }
            });
        Self { name: service, component, hosts, category, repeatable, operations: shown.collect() }
    }
}

/// Lists the registered services.
#[derive(Debug, Serialize, Deserialize)]
pub struct ListRegistrations;

/// The report of [`ListRegistrations`].
#[derive(Debug, Serialize, Deserialize)]
pub struct RegistrationList {
    /// In the order of registration.
    pub services: Vec<Registration>,
}

impl Operation for ListRegistrations {
    type Output = RegistrationList;

    fn run(self, node: &Node, _: &dyn Io) -> Result<RegistrationList> {
        let operations = all(node);
        let services = operations.chunk_by(|one, next| one.service == next.service);
        Ok(RegistrationList { services: services.map(|it| Registration::of(node, it)).collect() })
    }
}

/// Removes a registered service, with its offers and its grant.
#[derive(Debug, Serialize, Deserialize)]
pub struct Unregister(pub Name);

impl Operation for Unregister {
    type Output = Registration;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Registration> {
        let Self(service) = self;
        let removed = node.registrations.change(|all| {
            let removed: Vec<_> = all.extract_if(.., |it| it.service == service).collect();
            if removed.is_empty() {
                return Err(Error::not_found(format!(
                    "no service called {service} is registered; `stationer service registered` lists them"
                )));
            }
            Ok(removed)
        })?;
        trust::audit(node, io, "unregister", &service, &removed[0].host)?;
        for operation in &removed {
            calls::withdraw(node, &operation.name)?;
        }
        Ok(Registration::of(node, &removed))
    }
}
