//! Adding, changing and removing users. An operation that holds a password has no `Debug`.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::Name;
use zeroize::Zeroizing;

use super::accounts::User;
use super::sign_in::with_password;
use super::{Caller, Role, Rule};
use crate::error::listed;
use crate::trust::audit;
use crate::{Error, Io, Node, Operation, Result};

/// A user, without any secret.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UserView {
    /// Their name.
    pub name: Name,
    /// Whether they may do everything.
    pub administrator: bool,
    /// When they were added.
    pub created: Timestamp,
    /// Their role in each collection where they have one.
    pub roles: BTreeMap<Name, Role>,
}

impl UserView {
    fn of(node: &Node, user: &User) -> Self {
        let named =
            |(id, role): (&_, &Role)| Some((node.library.collections.get(*id)?.name(), *role));
        Self {
            name: user.name.clone(),
            administrator: user.administrator,
            created: user.created,
            roles: user.roles.iter().filter_map(named).collect(),
        }
    }
}

/// Adds a user, who has no role yet.
#[derive(Serialize, Deserialize)]
pub struct AddUser {
    /// Their name.
    pub name: Name,
    /// Their password.
    pub password: String,
    /// Whether they may do everything.
    pub administrator: bool,
}

impl Operation for AddUser {
    type Output = UserView;

    fn run(self, node: &Node, io: &dyn Io) -> Result<UserView> {
        let user = node.accounts.add(User {
            name: self.name,
            password: node.accounts.passwords.hash(&Zeroizing::new(self.password))?,
            administrator: self.administrator,
            created: Timestamp::now(),
            roles: BTreeMap::new(),
            tokens: Vec::new(),
        })?;
        audit(node, io, "add user", &user.name, standing(user.administrator))?;
        Ok(UserView::of(node, &user))
    }
}

fn standing(is_administrator: bool) -> &'static str {
    if is_administrator { "administrator" } else { "not an administrator" }
}

/// Changes what is given. Anybody but an administrator may change only their own password.
#[derive(Serialize, Deserialize)]
pub struct ChangeUser {
    /// The user.
    pub name: Name,
    /// Their new password. Their tokens stay valid.
    pub password: Option<String>,
    /// Whether they are to be an administrator.
    pub administrator: Option<bool>,
    /// Their present password, which only an administrator may leave out.
    pub current_password: Option<String>,
}

impl Operation for ChangeUser {
    type Output = UserView;
    const RULE: Rule = Rule::SignedIn;

    fn run(self, node: &Node, io: &dyn Io) -> Result<UserView> {
        let Self { name, password, administrator, current_password } = self;
        let [password, current] = [password, current_password].map(|it| it.map(Zeroizing::new));
        let caller = io.caller();
        caller.speaks_for(&name)?;
        if administrator.is_some() {
            caller.check(node, Rule::Administrator, None)?;
        } else if password.is_none() {
            return Err(Error::invalid("there is nothing to change; give a new password"));
        }
        confirm(node, &caller, &name, current.as_ref().map(|it| it.as_str()))?;

        let hash = password.map(|password| node.accounts.passwords.hash(&password)).transpose()?;
        let user = node.accounts.change(&name, |user| {
            hash.iter().for_each(|hash| user.password.clone_from(hash));
            user.administrator = administrator.unwrap_or(user.administrator);
            Ok(())
        })?;
        if hash.is_some() {
            node.accounts.throttle.forgive(name.as_str());
        }
        let changes = [hash.map(|_| "new password"), administrator.map(standing)];
        audit(node, io, "change user", &name, listed(changes.into_iter().flatten()))?;
        Ok(UserView::of(node, &user))
    }
}

/// A stolen token must not be enough to take an account for good.
fn confirm(node: &Node, caller: &Caller, name: &Name, current: Option<&str>) -> Result<()> {
    match current {
        None if caller.is_administrator() => Ok(()),
        None => Err(Error::refused("changing your password takes the present one as well")),
        Some(password) => with_password(node, name.as_str(), password, caller.address())?
            .map(drop)
            .ok_or_else(|| Error::refused("the present password is wrong")),
    }
}

/// Removes a user, with their roles and tokens.
#[derive(Debug, Serialize, Deserialize)]
pub struct RemoveUser(pub Name);

impl Operation for RemoveUser {
    type Output = UserView;

    fn run(self, node: &Node, io: &dyn Io) -> Result<UserView> {
        let user = node.accounts.remove(&self.0)?;
        audit(node, io, "remove user", &user.name, "")?;
        Ok(UserView::of(node, &user))
    }
}

/// Lists the users.
#[derive(Debug, Serialize, Deserialize)]
pub struct Users;

/// The report of [`Users`].
#[derive(Debug, Serialize, Deserialize)]
pub struct UserList {
    /// By name.
    pub users: Vec<UserView>,
}

impl Operation for Users {
    type Output = UserList;

    fn run(self, node: &Node, _: &dyn Io) -> Result<UserList> {
        let users = node.accounts.all()?.iter().map(|user| UserView::of(node, user)).collect();
        Ok(UserList { users })
    }
}

/// Tells the caller who they are taken for.
#[derive(Debug, Serialize, Deserialize)]
pub struct WhoAmI;

/// The report of [`WhoAmI`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Identity {
    /// Their name, if they signed in.
    pub name: Option<Name>,
    /// Whether they may do everything.
    pub administrator: bool,
    /// Their role in each collection where they have one.
    pub roles: BTreeMap<Name, Role>,
    /// The address that restrictions to networks are compared with.
    pub address: Option<std::net::IpAddr>,
}

impl Operation for WhoAmI {
    type Output = Identity;
    const RULE: Rule = Rule::Anyone;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Identity> {
        let caller = io.caller();
        let user = caller.user().map(|user| UserView::of(node, user));
        let (name, roles) = user.map(|user| (Some(user.name), user.roles)).unwrap_or_default();
        let (administrator, address) = (caller.is_administrator(), caller.address());
        Ok(Identity { name, administrator, roles, address })
    }
}
