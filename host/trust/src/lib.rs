//! Keys, signed statements and policy: no I/O.
//!
//! An [`Envelope`] is verified into a [`Statement`], and a [`Ledger`] holds those. A [`Judge`]
//! applies a [`Policy`] to them and gives an [`Approval`], which with the right bytes makes a
//! [`Verified`] component. Each step can be reached only through the one before.

mod judge;
mod key;
mod key_file;
mod ledger;
mod policy;
mod signed;
mod statement;
#[cfg(test)]
mod tests;
mod verified;

pub use judge::{Approval, Judge, Purpose, Refusal};
pub use key::{InvalidKey, PublicKey, SecretKey, random};
pub use key_file::KeyFileError;
pub use ledger::Ledger;
pub use policy::{Policy, Scope, Signer, Threshold};
pub use signed::{Body, Envelope, EnvelopeError, Signed};
pub use statement::{
    Channel, Endorsement, Reference, Release, Revocation, Rotation, Statement, Target,
};
pub use verified::{Verified, VerifyError};
