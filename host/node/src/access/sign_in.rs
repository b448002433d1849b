//! From credentials to a caller.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use stationer_model::Digest;
use zeroize::Zeroizing;

use super::Caller;
use super::accounts::User;
use crate::{Error, Kind, Node, Result};

/// What a request shows to prove who sent it. It has no `Debug`, so that it cannot be logged.
#[derive(Clone)]
pub enum Credentials {
    /// A name and a password.
    Password {
        /// The user's name.
        user: String,
        /// Their password.
        password: String,
    },
    /// The secret of a token.
    Token(String),
}

/// Finds out who is asking. Wrong credentials are an error, and none make an anonymous caller.
///
/// Checking a password blocks. A token is never throttled, so guesses at a user's password cannot
/// lock their programs out.
pub fn authenticate(
    node: &Node,
    credentials: Option<Credentials>,
    address: Option<IpAddr>,
) -> Result<Caller> {
    let unknown = |message| Error::new(Kind::Unauthenticated, message);
    match credentials {
        None => Ok(Caller::anonymous(address)),
        Some(Credentials::Password { user, password }) => {
            let user = with_password(node, &user, &Zeroizing::new(password), address)?;
            user.map(|user| Caller::signed_in(user, None, address))
                .ok_or_else(|| unknown("the name or the password is wrong"))
        }
        Some(Credentials::Token(secret)) => {
            let digest = Digest::of(Zeroizing::new(secret).as_bytes());
            let caller = node.accounts.with_token(digest)?.and_then(|user| {
                let token = user.tokens.iter().find(|it| it.digest == digest && !it.has_expired());
                Some(Caller::signed_in(user.clone(), token?.expires, address))
            });
            caller.ok_or_else(|| unknown("the token is unknown, revoked or expired"))
        }
    }
}

/// The user, if there is one with this name and password.
pub(super) fn with_password(
    node: &Node,
    name: &str,
    password: &str,
    address: Option<IpAddr>,
) -> Result<Option<Arc<User>>> {
    let accounts = &node.accounts;
    let admit = || accounts.throttle.admit(name, address, Instant::now());
    admit()?;
    let turn = accounts.passwords.turn()?;
    // Those ahead in the queue may have used up the attempts.
    admit()?;
    let user = accounts.find(name)?;
    if turn.verify(password, user.as_ref().map(|user| user.password.as_str())) {
        return Ok(user);
    }
    accounts.throttle.count_failure(name, address, Instant::now());
    Ok(None)
}
