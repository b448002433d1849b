//! Whoever is asking, and what that lets them do.

use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{CommunityId, Name};
use stationer_overlay::PeerId;
use stationer_store::Collection;

use super::accounts::User;
use crate::error::listed;
use crate::network::Realm;
use crate::{Error, Kind, Node, Result};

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

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Reader => "reader",
            Self::Editor => "editor",
            Self::Owner => "owner",
        })
    }
}

/// Who may ask for something. An administrator always may.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// Anybody, though the answer may depend on who they are.
    Anyone,
    /// Any user.
    SignedIn,
    /// Whoever has this role in the collection concerned. Everybody reads a public one.
    Collection(Role),
    /// Nobody else.
    Administrator,
}

/// Whoever is asking, and from where. It has the rights of the moment when it was made, so make
/// one for each request.
#[derive(Clone, Debug)]
pub struct Caller {
    standing: Standing,
    address: Option<IpAddr>,
}

#[derive(Clone, Debug)]
enum Standing {
    Anonymous,
    User { user: Arc<User>, until: Option<Timestamp> },
    Operator,
    Member(CommunityId),
    Custodian(PeerId),
}

impl Caller {
    /// Somebody unknown.
    pub fn anonymous(address: Option<IpAddr>) -> Self {
        Self { standing: Standing::Anonymous, address }
    }

    /// A peer that asks this node about `owner`, who is away. It sees what `owner` handed over,
    /// and nothing of this node's own.
    pub(crate) fn custodian(owner: PeerId) -> Self {
        Self { standing: Standing::Custodian(owner), address: None }
    }

    /// A peer that asks in `realm`. At home it sees the public collections, and in a community
    /// those that are shared with it, and no others.
    pub(crate) fn peer(realm: Realm) -> Self {
        Self { standing: realm.map_or(Standing::Anonymous, Standing::Member), address: None }
    }

    /// Whoever can open the data directory.
    pub fn operator() -> Self {
        Self { standing: Standing::Operator, address: None }
    }

    /// A user whose credentials are good `until` then.
    pub(super) fn signed_in(
        user: Arc<User>,
        until: Option<Timestamp>,
        address: Option<IpAddr>,
    ) -> Self {
        Self { standing: Standing::User { user, until }, address }
    }

    /// Their name, if they signed in.
    pub fn name(&self) -> Option<&str> {
        self.user().map(|user| user.name.as_str())
    }

    /// The community that a peer asks in, if it does in one.
    pub(crate) fn community(&self) -> Realm {
        if let Standing::Member(community) = self.standing { Some(community) } else { None }
    }

    /// Where the request came from.
    pub fn address(&self) -> Option<IpAddr> {
        self.address
    }

    /// Whether they may do everything, as the operator may.
    pub fn is_administrator(&self) -> bool {
        matches!(self.standing, Standing::Operator)
            || self.user().is_some_and(|user| user.administrator)
    }

    /// Fails unless they pass `rule`. Where that is about a collection and none is named, they
    /// need the role in some collection, and the operation checks again once it knows which.
    pub fn check(&self, node: &Node, rule: Rule, collection: Option<&Name>) -> Result<()> {
        let has_anywhere = |role| self.visible(node).iter().any(|it| self.may(role, it));
        match (rule, collection) {
            _ if self.is_administrator() => Ok(()),
            (Rule::Anyone, _) | (Rule::Collection(Role::Reader), None) => Ok(()),
            (Rule::SignedIn, _) if self.user().is_some() => Ok(()),
            (Rule::SignedIn, _) => Err(self.lacks("a user")),
            (Rule::Collection(role), Some(name)) => self.collection(node, name, role).map(drop),
            (Rule::Collection(role), None) if has_anywhere(role) => Ok(()),
            (Rule::Collection(role), None) => {
                Err(self.lacks(format_args!("the role {role} in the collection")))
            }
            (Rule::Administrator, _) => Err(self.lacks("an administrator")),
        }
    }

    pub(crate) fn may(&self, role: Role, collection: &Collection) -> bool {
        if let Standing::Member(community) = self.standing {
            return role == Role::Reader && collection.is_shared_with(community);
        }
        let held = self.user().and_then(|user| user.roles.get(&collection.id()));
        self.is_administrator()
            || held.is_some_and(|held| *held >= role)
            || role == Role::Reader && collection.is_public()
    }

    /// Fails unless they have `role` in a collection that they can see.
    pub(crate) fn require(&self, role: Role, collection: &Collection) -> Result<()> {
        if self.may(role, collection) {
            Ok(())
        } else {
            Err(self.lacks(format_args!("the role {role} in {}", collection.name())))
        }
    }

    /// Fails unless they have a role in a collection, and do not merely see it as the public does.
    pub(crate) fn require_any_role(&self, collection: &Collection) -> Result<()> {
        let has_role = self.user().is_some_and(|user| user.roles.contains_key(&collection.id()));
        if has_role || self.is_administrator() {
            Ok(())
        } else {
            Err(self.lacks(format_args!("a role in {}", collection.name())))
        }
    }

    /// The collections that they may read, by name. For them there are no others.
    pub(crate) fn visible(&self, node: &Node) -> Vec<Arc<Collection>> {
        if let Standing::Custodian(owner) = self.standing {
            return node.custody.collections(owner);
        }
        let mut collections = node.library.collections.list();
        collections.retain(|collection| self.may(Role::Reader, collection));
        collections
    }

    /// The collection called `name`, in which they must have `role`.
    pub(crate) fn collection(
        &self,
        node: &Node,
        name: &Name,
        role: Role,
    ) -> Result<Arc<Collection>> {
        match self.visible(node).into_iter().find(|it| it.name() == *name) {
            Some(collection) => self.require(role, &collection).map(|()| collection),
            None => {
                let hint = match listed(self.visible(node).iter().map(|it| it.name())) {
                    names if !names.is_empty() => format!("; this node has {names}"),
                    _ if self.is_administrator() => "; `stationer import` makes one".into(),
                    _ => String::new(),
                };
                Err(Error::not_found(format!("there is no collection called {name}{hint}")))
            }
        }
    }

    /// Fails unless they are the user `name`, or an administrator.
    pub(super) fn speaks_for(&self, name: &Name) -> Result<()> {
        if self.is_administrator() || self.name() == Some(name.as_str()) {
            Ok(())
        } else {
            Err(self.lacks(format_args!("an administrator, or {name} in person")))
        }
    }

    pub(super) fn user(&self) -> Option<&User> {
        match &self.standing {
            Standing::User { user, .. } => Some(user),
            _ => None,
        }
    }

    /// When the token that they showed expires.
    pub(super) fn expires(&self) -> Option<Timestamp> {
        match self.standing {
            Standing::User { until, .. } => until,
            _ => None,
        }
    }

    fn lacks(&self, needed: impl fmt::Display) -> Error {
        match self.name() {
            Some(name) => Error::refused(format!("{name} may not do this: it takes {needed}")),
            None => Error::new(
                Kind::Unauthenticated,
                format!("this takes {needed}; sign in with a password or a token"),
            ),
        }
    }
}
