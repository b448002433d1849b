//! Keys, the operator's policy, and the statements that nodes pass among themselves.

mod audit;
mod carry;
mod channels;
mod exchange;
mod intake;
mod keys;
mod policy;
mod statements;

pub(crate) use audit::audit;
pub use audit::{Audit, AuditLog, Event};
pub use carry::{ExportStatements, ImportStatements, Transferred};
pub use channels::{ChannelSummaries, ChannelSummary, Channels, PublishChannel};
pub use exchange::Told;
pub(crate) use exchange::{
    catch_up, catch_up_if_possible, catch_up_unless_recent, catch_up_with, hear, respond,
    tell_peers,
};
pub(crate) use intake::take_from_file;
pub use keys::{Key, KeySummaries, KeySummary, KeyUse, Keys, NewKey, Passphrase, Protect};
pub(crate) use keys::{Keyring, key_in_good_standing};
pub use policy::{Add, PolicyReport, Remove, Require, Show, SignerSummary};
pub use statements::{Endorse, Revocable, Revoke, Revoked, Rotate, Rotated};
pub use stationer_trust::{PublicKey, Scope, Signer, Threshold};

crate::operations![
    Add,
    Audit,
    Channels,
    Endorse,
    ExportStatements,
    ImportStatements,
    Key,
    Keys,
    NewKey,
    Protect,
    PublishChannel,
    Remove,
    Require,
    Revoke,
    Rotate,
    Show
];
