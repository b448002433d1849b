//! Giving users roles in a collection.

use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_store::Collection;

use super::{Role, Rule};
use crate::trust::audit;
use crate::{Io, Node, Operation, Result};

/// Who has a role in a collection.
#[derive(Debug, Serialize, Deserialize)]
pub struct Members {
    /// The collection.
    pub collection: Name,
    /// By the user's name. Administrators need no role.
    pub roles: Vec<Member>,
}

/// A user with a role.
#[derive(Debug, Serialize, Deserialize)]
pub struct Member {
    /// The user.
    pub user: Name,
    /// Their role.
    pub role: Role,
}

impl Members {
    fn of(node: &Node, collection: &Collection) -> Result<Self> {
        let roles = node.accounts.all()?.into_iter().filter_map(|user| {
            Some(Member { role: *user.roles.get(&collection.id())?, user: user.name.clone() })
        });
        Ok(Self { collection: collection.name(), roles: roles.collect() })
    }
}

/// Lists who has a role in a collection.
#[derive(Debug, Serialize, Deserialize)]
pub struct Roles(pub Name);

impl Operation for Roles {
    type Output = Members;
    const RULE: Rule = Rule::Collection(Role::Owner);

    fn collection(&self) -> Option<&Name> {
        Some(&self.0)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Members> {
        Members::of(node, &*io.caller().collection(node, &self.0, Role::Owner)?)
    }
}

/// Gives a user a role in a collection, in place of the one they had.
#[derive(Debug, Serialize, Deserialize)]
pub struct SetRole {
    /// The collection.
    pub collection: Name,
    /// The user.
    pub user: Name,
    /// Their role; `None` takes it away.
    pub role: Option<Role>,
}

impl Operation for SetRole {
    type Output = Members;
    const RULE: Rule = Rule::Collection(Role::Owner);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Members> {
        let collection = io.caller().collection(node, &self.collection, Role::Owner)?;
        node.accounts.change(&self.user, |user| {
            // Roles in collections that were removed go at the same time.
            let exists = |id| node.library.collections.get(id).is_some();
            user.roles.retain(|&id, _| id != collection.id() && exists(id));
            user.roles.extend(self.role.map(|role| (collection.id(), role)));
            Ok(())
        })?;
        let role = self.role.map_or("none".into(), |role| role.to_string());
        audit(node, io, "set role", &self.user, format!("{role} in {}", self.collection))?;
        Members::of(node, &collection)
    }
}
