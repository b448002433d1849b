//! The only form in which the sandbox accepts a component.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use stationer_model::manifest::Grant;
use stationer_model::{Description, DescriptionError, Digest};

use crate::Approval;

/// A component's bytes, with a reason to run them.
#[derive(Clone)]
pub struct Verified {
    bytes: Arc<Cow<'static, [u8]>>,
    description: Description,
}

/// Why approved bytes still may not run.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum VerifyError {
    #[error(
        "its bytes were altered after signing: their digest is {found}, and the signed one {signed}"
    )]
    Altered { signed: Digest, found: Digest },
    #[error(
        "the statement describes {signed}, but the component is {found}; the statement belongs to something else"
    )]
    Misdescribed { signed: String, found: String },
    #[error("it imports `{0}`, which has not been granted")]
    Ungranted(Grant),
    #[error(transparent)]
    Unusable(#[from] DescriptionError),
}

impl Verified {
    /// Checks that `bytes` are what was approved, and that all they import is among `granted`.
    pub fn approved(
        approval: &Approval,
        bytes: Vec<u8>,
        granted: &BTreeSet<Grant>,
    ) -> Result<Self, VerifyError> {
        let (signed, found) = (approval.component.digest, Digest::of(&bytes));
        if signed != found {
            return Err(VerifyError::Altered { signed, found });
        }
        let description = Description::of(&bytes)?;
        if !description.agrees_with(&approval.component) {
            let outline = |it: &Description| {
                format!("{it} (worlds {:?}, grants {:?})", it.worlds, it.grants).to_lowercase()
            };
            return Err(VerifyError::Misdescribed {
                signed: outline(&approval.component),
                found: outline(&description),
            });
        }
        Self { bytes: Arc::new(bytes.into()), description }.within(granted)
    }

    /// A component inside the program, which is trusted as the program is. What its grants reach
    /// is the operator's choice, as for any other.
    pub fn built_in(bytes: &'static [u8]) -> Result<Self, VerifyError> {
        Ok(Self { description: Description::of(bytes)?, bytes: Arc::new(bytes.into()) })
    }

    /// The user's own unsigned work, which they asked to try out.
    pub fn under_development(
        bytes: Vec<u8>,
        granted: &BTreeSet<Grant>,
    ) -> Result<Self, VerifyError> {
        Self { description: Description::of(&bytes)?, bytes: Arc::new(bytes.into()) }
            .within(granted)
    }

    fn within(self, granted: &BTreeSet<Grant>) -> Result<Self, VerifyError> {
        match self.description.grants.difference(granted).next() {
            Some(&grant) => Err(VerifyError::Ungranted(grant)),
            None => Ok(self),
        }
    }

    /// The component.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// What it is. Every grant in it has been given.
    pub fn description(&self) -> &Description {
        &self.description
    }
}

impl std::fmt::Debug for Verified {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Verified({})", self.description)
    }
}
