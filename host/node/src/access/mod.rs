//! Who may see and do what. Every request's rights are decided here, wherever it came from.
//!
//! [`authenticate`] turns credentials into a [`Caller`]. The caller decides about operations and
//! collections, and its `Clearance` about the files of a record.

mod accounts;
mod caller;
mod clearance;
mod password;
mod roles;
mod sign_in;
mod throttle;
mod tokens;
mod users;

pub(crate) use accounts::Accounts;
pub use caller::{Caller, Role, Rule};
pub(crate) use clearance::{Clearance, Restrictions, Use};
pub use roles::{Member, Members, Roles, SetRole};
pub use sign_in::{Credentials, authenticate};
pub use tokens::{IssuedToken, NewToken, RevokeToken, TokenList, TokenView, Tokens};
pub use users::{AddUser, ChangeUser, Identity, RemoveUser, UserList, UserView, Users, WhoAmI};

crate::operations![
    AddUser,
    ChangeUser,
    NewToken,
    RemoveUser,
    RevokeToken,
    Roles,
    SetRole,
    Tokens,
    Users,
    WhoAmI
];
