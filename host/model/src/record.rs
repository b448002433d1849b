use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::vocabulary::RESTRICTION;
use crate::{Conflict, Digest, Fields, Name, Subpath, Value};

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
    /// The fields that were changed after reading. A new import merges with them.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub edited: BTreeSet<String>,
    /// The files that the record describes. No two have the same name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<Attachment>,
    /// The nested collection that it is in.
    #[serde(default, skip_serializing_if = "Subpath::is_top")]
    pub within: Subpath,
    /// In a branch, through how many of the collections in its line it has come unchanged.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub inherited: u8,
    /// What merges could not decide.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub conflicts: Vec<Conflict>,
}

fn is_zero(number: &u8) -> bool {
    *number == 0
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

/// A file that belongs to a record.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Attachment {
    /// Its name, without folders.
    pub name: String,
    /// The digest of its content.
    pub digest: Digest,
    /// Its size in bytes.
    pub size: u64,
    /// Its type, as a processor recognised it.
    pub media_type: String,
    /// The digest of a further file that holds its text, if it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<Digest>,
    /// Whether its bytes are still with the source of a branch. A file with its digest that
    /// happens to be on this node is then not this one, and must not be read.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub awaited: bool,
}

impl Record {
    /// Starts the source identifier of a record whose source gave it none; its original's digest follows.
    pub const DERIVED_ID_PREFIX: &str = "sha256:";

    /// Whether this record already has all that `incoming` was made from: the same original, read
    /// in the same way by whichever handler, and the same files.
    pub fn has_source_of(&self, incoming: &Self) -> bool {
        let has_original = match (&self.original, &incoming.original) {
            (Some(a), Some(b)) => {
                a.bytes == b.bytes && a.format == b.format && a.options == b.options
            }
            (_, None) => !incoming.files.is_empty(),
            (None, Some(_)) => false,
        };
        has_original && incoming.files.iter().all(|file| self.files.contains(file))
    }

    /// This newly read version, with what the `earlier` one had gained carried over: its edits, its
    /// other files, its place and, if this is a bare document, its description.
    ///
    /// A field that the new original has as it was edited is no longer an edit. Restrictions that
    /// were set here remain one, so that no later version of the source can lift them.
    #[must_use]
    pub fn keeping_edits_of(mut self, earlier: &Self) -> Self {
        let is_read = self.original.is_some();
        if !is_read && earlier.original.is_some() {
            (self.fields, self.original) = (earlier.fields.clone(), earlier.original.clone());
        }
        for name in &earlier.edited {
            let differs = !self.fields.named(name).eq(earlier.fields.named(name));
            if differs {
                self.fields = self.fields.replacing(name, earlier.fields.named(name));
            }
            if differs || !is_read || name == RESTRICTION {
                self.edited.insert(name.clone());
            }
        }
        for file in std::mem::replace(&mut self.files, earlier.files.clone()) {
            self.attach(file);
        }
        let (within, conflicts) = (earlier.within.clone(), earlier.conflicts.clone());
        Self { within, inherited: earlier.inherited, conflicts, ..self }
    }

    /// Its file called `name`.
    pub fn file(&self, name: &str) -> Option<&Attachment> {
        self.files.iter().find(|file| file.name == name)
    }

    /// Its files, and those that its conflicts keep.
    pub fn all_files(&self) -> impl Iterator<Item = &Attachment> {
        let kept = self.conflicts.iter().filter_map(|conflict| match &conflict.theirs {
            Value::File(file) => Some(file),
            _ => None,
        });
        self.files.iter().chain(kept)
    }

    /// The digests of [all its files](Self::all_files) that are here, and of their texts.
    pub fn digests(&self) -> impl Iterator<Item = Digest> {
        let here = self.all_files().filter(|file| !file.awaited);
        here.flat_map(|file| [Some(file.digest), file.text]).flatten()
    }

    /// Adds a file, in the place of any with its name.
    pub fn attach(&mut self, file: Attachment) {
        match self.files.iter_mut().find(|other| other.name == file.name) {
            Some(other) => *other = file,
            None => self.files.push(file),
        }
    }
}
