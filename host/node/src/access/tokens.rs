//! Tokens, with which a program acts as a user.

use data_encoding::HEXLOWER;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Name};
use stationer_trust::random;

use super::Rule;
use super::accounts::{Token, User};
use crate::trust::audit;
use crate::{Error, Io, Node, Operation, Result};

/// Lets a scanner recognise a secret that was published by mistake.
const PREFIX: &str = "stationer_";
const MAX_PER_USER: usize = 100;
const MAX_LABEL_BYTES: usize = 200;

/// A token, without its secret.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TokenView {
    /// What it is revoked by.
    pub id: String,
    /// Whose rights it gives.
    pub user: Name,
    /// What it is for.
    pub label: String,
    /// When it was made.
    pub created: Timestamp,
    /// When it stops working.
    pub expires: Option<Timestamp>,
}

impl TokenView {
    fn of(user: &User, token: &Token) -> Self {
        let Token { id, label, created, expires, .. } = token.clone();
        Self { id, user: user.name.clone(), label, created, expires }
    }
}

/// Makes a token.
#[derive(Debug, Serialize, Deserialize)]
pub struct NewToken {
    /// For whom; the caller if absent. Only an administrator may name another.
    pub user: Option<Name>,
    /// What it is for.
    pub label: String,
    /// When it stops working. It never outlasts the token that it was made with.
    pub expires: Option<Timestamp>,
}

/// The report of [`NewToken`]. It has no `Debug`, so that it cannot be logged.
#[derive(Serialize, Deserialize)]
pub struct IssuedToken {
    /// What is known of it from now on.
    #[serde(flatten)]
    pub about: TokenView,
    /// The secret, which the node does not keep.
    pub token: String,
}

impl Operation for NewToken {
    type Output = IssuedToken;
    const RULE: Rule = Rule::SignedIn;

    fn run(self, node: &Node, io: &dyn Io) -> Result<IssuedToken> {
        let (caller, created) = (io.caller(), Timestamp::now());
        let name = self.user.or_else(|| caller.user().map(|user| user.name.clone()));
        let name = name.ok_or_else(|| Error::invalid("name the user whose token it is to be"))?;
        caller.speaks_for(&name)?;
        if self.label.len() > MAX_LABEL_BYTES || self.label.contains(char::is_control) {
            return Err(Error::invalid(format!(
                "a label is one line of at most {MAX_LABEL_BYTES} bytes"
            )));
        } else if let Some(past) = self.expires.filter(|time| *time <= created) {
            return Err(Error::invalid(format!("a token cannot expire at {past}, which is past")));
        }

        let secret = format!("{PREFIX}{}", HEXLOWER.encode(&random::<32>()));
        let token = Token {
            id: HEXLOWER.encode(&random::<8>()),
            digest: Digest::of(secret.as_bytes()),
            label: self.label,
            created,
            expires: self.expires.into_iter().chain(caller.expires()).min(),
        };
        let user = node.accounts.change(&name, |user| {
            user.tokens.retain(|token| !token.has_expired());
            if user.tokens.len() >= MAX_PER_USER {
                return Err(Error::invalid(format!(
                    "{name} has {MAX_PER_USER} tokens, which is the limit; revoke one first"
                )));
            }
            user.tokens.push(token.clone());
            Ok(())
        })?;
        audit(node, io, "new token", &name, &token.id)?;
        Ok(IssuedToken { about: TokenView::of(&user, &token), token: secret })
    }
}

/// Lists the tokens that still work.
#[derive(Debug, Serialize, Deserialize)]
pub struct Tokens {
    /// Whose. If absent, the caller's own; for the operator, who has none, everybody's.
    pub user: Option<Name>,
}

/// The report of [`Tokens`].
#[derive(Debug, Serialize, Deserialize)]
pub struct TokenList {
    /// By user, the oldest first.
    pub tokens: Vec<TokenView>,
}

impl Operation for Tokens {
    type Output = TokenList;
    const RULE: Rule = Rule::SignedIn;

    fn run(self, node: &Node, io: &dyn Io) -> Result<TokenList> {
        let caller = io.caller();
        let users = match self.user.as_ref().or(caller.user().map(|user| &user.name)) {
            Some(name) => vec![caller.speaks_for(name).and_then(|()| node.accounts.named(name))?],
            None => {
                caller.check(node, Rule::Administrator, None).and_then(|()| node.accounts.all())?
            }
        };
        let tokens = users.iter().flat_map(|user| {
            let living = user.tokens.iter().filter(|token| !token.has_expired());
            living.map(|token| TokenView::of(user, token))
        });
        Ok(TokenList { tokens: tokens.collect() })
    }
}

/// Ends one of the caller's tokens; for an administrator, anybody's.
#[derive(Debug, Serialize, Deserialize)]
pub struct RevokeToken {
    /// Its identifier.
    pub id: String,
}

impl Operation for RevokeToken {
    type Output = TokenView;
    const RULE: Rule = Rule::SignedIn;

    fn run(self, node: &Node, io: &dyn Io) -> Result<TokenView> {
        let (caller, users) = (io.caller(), node.accounts.all()?);
        let mut own = users.iter().filter(|user| caller.speaks_for(&user.name).is_ok());
        let token = own.find_map(|user| {
            Some(TokenView::of(user, user.tokens.iter().find(|token| token.id == self.id)?))
        });
        // What was given is not repeated, since it may be the secret.
        let token = token.ok_or_else(|| {
            Error::not_found("there is no token with that id; `stationer token list` shows them")
        })?;
        node.accounts.change(&token.user, |user| {
            user.tokens.retain(|other| other.id != token.id);
            Ok(())
        })?;
        audit(node, io, "revoke token", &token.user, &token.id)?;
        Ok(token)
    }
}
