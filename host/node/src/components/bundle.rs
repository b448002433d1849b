//! A bundle: a component and the statements about it in one file, for a machine with no network.
//!
//! It is a line naming the format, a line with a JSON array of statements, and the component.

use stationer_model::{Digest, MAX_COMPONENT_BYTES};
use stationer_trust::{Envelope, Ledger, Statement};

use crate::operation::read_whole;
use crate::{Error, Io, Result};

const MAGIC: &[u8] = b"stationer bundle 1\n";

/// The size of the largest bundle that a node will read.
pub const MAX_BUNDLE_BYTES: u64 = MAX_COMPONENT_BYTES + (16 << 20);

pub(super) struct Bundle {
    /// What to call it in messages.
    pub(super) label: String,
    pub(super) statements: Vec<Statement>,
    pub(super) component: Vec<u8>,
}

impl Bundle {
    /// Reads the next input. A bare component is a bundle with no statements.
    pub(super) fn read(io: &dyn Io) -> Result<Self> {
        let (input, mut bytes) = read_whole(io, MAX_BUNDLE_BYTES)?;
        let Some(rest) = bytes.strip_prefix(MAGIC) else {
            return Ok(Self { label: input.label, statements: Vec::new(), component: bytes });
        };
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::refused(format!(
                "{}: a statement in the bundle is refused: {cause}",
                input.label
            ))
        };
        let line = rest.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let envelopes: Vec<Envelope> =
            serde_json::from_slice(line).map_err(|cause| damaged(&cause))?;
        let statements = envelopes
            .into_iter()
            .map(Statement::verify)
            .collect::<Result<_, _>>()
            .map_err(|cause| damaged(&cause))?;
        let component = bytes.split_off(MAGIC.len() + line.len());
        Ok(Self { label: input.label, statements, component })
    }

    /// Writes `component` with all that `ledger` has on it. Every rotation and revocation goes
    /// along too, since the other machine may have no other way to hear of them.
    pub(super) fn write(io: &dyn Io, component: &[u8], ledger: &Ledger) -> Result<()> {
        let digest = Digest::of(component);
        let is_relevant = |statement: &&Statement| match statement {
            Statement::Release(release) => release.component.digest == digest,
            Statement::Endorsement(endorsement) => endorsement.release.digest == digest,
            Statement::Channel(list) => {
                let is_newest = ledger
                    .channel(list.owner, &list.name)
                    .is_some_and(|newest| newest.digest() == list.digest());
                is_newest && list.releases.iter().any(|release| release.digest == digest)
            }
            Statement::Revocation(_) | Statement::Rotation(_) => true,
        };
        let envelopes: Vec<_> =
            ledger.iter().filter(is_relevant).map(Statement::envelope).collect();
        let statements = serde_json::to_vec(&envelopes).map_err(Error::failed)?;
        Ok([MAGIC, &statements, b"\n", component]
            .into_iter()
            .try_for_each(|part| io.write(part))?)
    }
}
