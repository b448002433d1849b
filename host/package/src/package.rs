//! A package that somebody gave: recognised, then validated.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use crate::error::at;
use crate::{Faults, Result, bag, ocfl};

/// A way to package files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packaging {
    /// A bag of RFC 8493.
    BagIt,
    /// A storage root of the Oxford Common File Layout; to read, also one object.
    Ocfl,
}

impl Packaging {
    /// The one that `--to` calls `name`.
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "bagit" => Some(Self::BagIt),
            "ocfl" => Some(Self::Ocfl),
            _ => None,
        }
    }

    /// Whether a file of this name declares its folder a package.
    pub fn is_declared_by(name: &str) -> bool {
        let names = [name.to_owned()];
        bag::is_among(&names) || name.starts_with("0=") && ocfl::is_among(&names)
    }

    /// What a folder appears to be. A package that has lost its declaration is still known, so
    /// that it is refused instead of being taken for loose files.
    pub fn of(folder: &Path) -> Option<Self> {
        let entries = fs::read_dir(folder).ok()?.flatten();
        let names: Vec<_> = entries.filter_map(|it| it.file_name().into_string().ok()).collect();
        match bag::is_among(&names) {
            true => Some(Self::BagIt),
            false => ocfl::is_among(&names).then_some(Self::Ocfl),
        }
    }
}

/// A package whose every file was found to be as its manifests say.
pub struct Package {
    pub(crate) path: PathBuf,
    pub(crate) payload: Payload,
}

impl Package {
    /// Validates the package in `folder`, which reads all of it. The error names each bad file.
    pub fn validate(folder: &Path, packaging: Packaging) -> Result<Self> {
        let (root, mut faults) = (folder.canonicalize().map_err(at(folder))?, Faults::default());
        let (payload, what) = match packaging {
            Packaging::BagIt => (bag::validate(&root, &mut faults), "bag"),
            Packaging::Ocfl => (ocfl::validate(&root, &mut faults), "OCFL package"),
        };
        faults.verdict(folder, what).map(|()| Self { path: folder.into(), payload })
    }

    /// Each file of the payload by its logical path, with the place where it lies. The path starts
    /// with the name of the bag's folder, or the identifier of the OCFL object.
    pub fn into_files(self) -> impl Iterator<Item = (String, PathBuf)> {
        self.payload.files.into_iter().map(move |(logical, at)| (logical, self.path.join(at)))
    }

    /// What could not be checked.
    pub fn warnings(&self) -> &[String] {
        &self.payload.warnings
    }
}

#[derive(Default)]
pub(crate) struct Payload {
    /// Logical paths, and the places in the package where they lie.
    pub(crate) files: BTreeMap<String, String>,
    pub(crate) warnings: Vec<String>,
}

impl Payload {
    /// Composes each logical path, unless only its Unicode form tells it from another.
    pub(crate) fn add(&mut self, mut files: BTreeMap<String, String>) {
        while let Some((path, place)) = files.pop_first() {
            let composed: String = path.nfc().collect();
            let is_taken = files.contains_key(&composed) || self.files.contains_key(&composed);
            self.files.insert(if is_taken { path } else { composed }, place);
        }
    }
}
