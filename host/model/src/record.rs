use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{Digest, Fields, Name};

/// Named settings for a component, such as `encoding`.
pub type Options = BTreeMap<String, String>;

/// One version of a record. Its [`RecordId`](crate::RecordId) is kept beside it, by whatever holds it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    /// The identifier in the source, such as a control number.
    pub source_id: String,
    /// What the handler derived from the original, with any edits.
    pub fields: Fields,
    /// What the record was read from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub original: Option<Original>,
    /// The fields that were changed after reading. A new import leaves them alone.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub edited: BTreeSet<String>,
}

/// A record as its source had it, with all that is needed to derive its fields again.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Original {
    /// The format of the bytes.
    pub format: Name,
    /// The component that derived the fields.
    pub handler: Digest,
    /// The options that it was given.
    #[serde(default, skip_serializing_if = "Options::is_empty")]
    pub options: Options,
    /// A document of this one record.
    #[serde(with = "serde_bytes")]
    pub bytes: Vec<u8>,
}

impl Record {
    /// Starts the source identifier of a record whose source gave it none; its original's digest follows.
    pub const DERIVED_ID_PREFIX: &str = "sha256:";

    /// Whether both were read from the same bytes in the same way, by whichever handler.
    pub fn has_same_source(&self, other: &Self) -> bool {
        match (&self.original, &other.original) {
            (Some(a), Some(b)) => {
                a.bytes == b.bytes && a.format == b.format && a.options == b.options
            }
            _ => false,
        }
    }

    /// This newly read version, with the edits of the `earlier` one carried over.
    #[must_use]
    pub fn keeping_edits_of(mut self, earlier: &Self) -> Self {
        for name in &earlier.edited {
            self.fields = self.fields.replacing(name, earlier.fields.named(name));
        }
        Self { edited: earlier.edited.clone(), ..self }
    }
}
