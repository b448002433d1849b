//! `key`.

use clap::Subcommand;
use stationer_model::Name;
use stationer_node::trust::{self, KeySummary, KeyUse, Revocable, Revoked, Told};
use stationer_node::{Error, Result};
use stationer_trust::PublicKey;

use crate::Exit;
use crate::console::{Page, count, new_passphrase, passphrase};
use crate::context::Context;

pub const NO_REASON: &str = "no reason given";

#[derive(Subcommand)]
pub enum Command {
    /// Make a key, and print its public half
    New {
        name: Name,
        /// Protect it with a passphrase, asked for or taken from STATIONER_PASSPHRASE
        #[arg(long)]
        passphrase: bool,
    },
    /// List the keys on this node
    List,
    /// Set or change a key's passphrase, asked for or taken from STATIONER_NEW_PASSPHRASE
    Passphrase {
        name: Name,
        /// Remove it instead
        #[arg(long)]
        remove: bool,
    },
    /// Pass a key's trust and names on to a new key; both sign
    Rotate {
        /// The key to retire
        name: Name,
        /// Its successor, which is made if need be
        #[arg(long, value_name = "NAME")]
        to: Name,
    },
    /// Revoke a key for good; all that it signed stops counting
    Revoke {
        /// One of this node's keys, or anybody's public key
        #[arg(value_name = "NAME|PUBLIC")]
        target: String,
        /// The key to sign with [default: the revoked key itself]
        #[arg(long, value_name = "NAME")]
        key: Option<Name>,
        /// Why, for those whose components stop
        #[arg(long, value_name = "TEXT", default_value = NO_REASON)]
        reason: String,
        /// The key that it was rightly rotated to, if that is not on this node
        #[arg(long, value_name = "PUBLIC")]
        successor: Option<PublicKey>,
    },
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::New { name, passphrase } => {
                let passphrase = passphrase.then(|| new_passphrase(&name)).transpose()?;
                context.show(trust::NewKey(KeyUse { name, passphrase }), |page, key| {
                    page.line(key.public)
                })
            }
            Self::List => context.show(trust::Keys, |page, report| table(page, &report.keys)),
            Self::Passphrase { name, remove } => {
                let key = unlock(context, name)?;
                let passphrase = (!remove).then(|| new_passphrase(&key.name)).transpose()?;
                context.show(trust::Protect { key, passphrase }, |page, key| {
                    table(page, std::slice::from_ref(key))
                })
            }
            Self::Rotate { name, to } => rotate(context, name, to),
            Self::Revoke { target, key, reason, successor } => {
                let (public, own) = match (target.parse::<PublicKey>(), target.parse::<Name>()) {
                    (Ok(public), _) => (
                        public,
                        context.run(trust::Keys)?.keys.into_iter().find(|key| key.public == public),
                    ),
                    (_, Ok(name)) => {
                        context.run(trust::Key(name)).map(|key| (key.public, Some(key)))?
                    }
                    (Err(cause), _) => return Err(Error::invalid(cause).during(target)),
                };
                let signer = key.or(own.map(|key| key.name)).ok_or_else(|| {
                    Error::invalid(
                        "that key is not on this node; name the key to sign with: --key NAME",
                    )
                })?;
                let key = unlock(context, signer)?;
                context.show(
                    trust::Revoke { target: Revocable::Key(public), key, reason, successor },
                    describe_revoked,
                )
            }
        }
    }
}

/// Gets the passphrase of a key, if it has one.
pub fn unlock(context: &mut Context, name: Name) -> Result<KeyUse> {
    let is_protected = context.run(trust::Key(name.clone()))?.protected;
    Ok(KeyUse { passphrase: if is_protected { passphrase(&name)? } else { None }, name })
}

/// A new successor is protected as its predecessor is.
fn rotate(context: &mut Context, name: Name, to: Name) -> Result<Exit> {
    let old = unlock(context, name)?;
    let exists = context.run(trust::Keys)?.keys.iter().any(|key| key.name == to);
    let new = if exists {
        unlock(context, to)?
    } else {
        KeyUse { name: to, passphrase: old.passphrase.clone() }
    };
    context.show(trust::Rotate { old, new }, |page, rotated| {
        page.facts([
            ("old", rotated.old.to_string()),
            ("new", rotated.new.to_string()),
            ("told", told(rotated.peers)),
        ]);
    })
}

pub fn describe_revoked(page: &mut Page, revoked: &Revoked) {
    let successor = revoked.successor.map(|key| ("successor", key.to_string()));
    page.facts(
        [
            ("revoked", revoked.revoked.clone()),
            ("reason", revoked.reason.clone()),
            ("told", told(revoked.peers)),
        ]
        .into_iter()
        .chain(successor),
    );
}

pub fn told(Told { asked, answered }: Told) -> String {
    match asked {
        0 => "nobody yet; peers learn of it when they connect".into(),
        _ if answered == asked => count(asked, "peer"),
        _ => format!(
            "{answered} of {}; the others learn of it when they return",
            count(asked, "peer")
        ),
    }
}

fn table(page: &mut Page, keys: &[KeySummary]) {
    if keys.is_empty() {
        return page.line("There are no keys yet. `stationer key new NAME` makes one.");
    }
    let row = |key: &KeySummary| {
        let notes = [
            (key.protected, "passphrase"),
            (key.successor.is_some(), "rotated"),
            (key.revoked, "revoked"),
        ];
        [
            key.name.to_string(),
            key.public.to_string(),
            notes
                .iter()
                .filter(|(holds, _)| *holds)
                .map(|(_, note)| *note)
                .collect::<Vec<_>>()
                .join(", "),
        ]
    };
    page.table(["KEY", "PUBLIC", "NOTES"], keys.iter().map(row));
}
