//! The files that a package really has.
//!
//! A path from a manifest is only ever looked up here, never opened, so none leads outside.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use unicode_normalization::{UnicodeNormalization, is_nfc};
use walkdir::{DirEntry, WalkDir};

use crate::Faults;
use crate::names::has_litter;

/// Of a manifest, an inventory or a record's JSON, which are read whole.
const MAX_WHOLE_BYTES: u64 = 1 << 30;

pub(crate) struct Listing {
    folder: PathBuf,
    /// By their paths from the folder.
    sizes: BTreeMap<String, u64>,
    /// The few paths that are not in Unicode's composed form, by that form.
    decomposed: HashMap<String, String>,
}

impl Listing {
    /// Lists a folder of the package at `root`. Both paths are canonical.
    pub(crate) fn of(root: &Path, folder: &Path, faults: &mut Faults) -> Self {
        let (mut sizes, mut decomposed) = (BTreeMap::new(), HashMap::new());
        for entry in WalkDir::new(folder).sort_by_file_name() {
            let Some(entry) = readable(root, entry, faults) else { continue };
            if entry.file_type().is_dir() {
                continue;
            }
            let found = match entry.path().strip_prefix(folder).ok().and_then(Path::to_str) {
                Some(path) => size(root, entry.path()).map(|size| (path, size)),
                None => Err("its name is not UTF-8".into()),
            };
            if let Some((path, size)) = faults.note(within(root, entry.path()), found) {
                decomposed.extend((!is_nfc(path)).then(|| (path.nfc().collect(), path.into())));
                sizes.insert(path.into(), size);
            }
        }
        Self { folder: folder.into(), sizes, decomposed }
    }

    /// All paths but litter's.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &str> {
        self.sizes.keys().map(String::as_str).filter(|path| !has_litter(path))
    }

    /// How the file system spells `path`, which may have changed its Unicode form.
    pub(crate) fn find(&self, path: &str) -> Option<&str> {
        let exactly = |path: &str| self.sizes.get_key_value(path).map(|(path, _)| path);
        let loosely = || {
            let composed: String = path.nfc().collect();
            exactly(&composed).or(self.decomposed.get(&composed))
        };
        exactly(path).or_else(loosely).map(String::as_str)
    }

    pub(crate) fn size(&self, found: &str) -> u64 {
        self.sizes.get(found).copied().unwrap_or_default()
    }

    pub(crate) fn place(&self, found: &str) -> PathBuf {
        self.folder.join(found)
    }

    pub(crate) fn read(&self, path: &str) -> Result<Vec<u8>, String> {
        read_whole(&self.place(self.find(path).ok_or("it is missing")?))
    }
}

/// An entry of a walk, unless there is a fault to note instead.
pub(crate) fn readable(
    root: &Path,
    entry: walkdir::Result<DirEntry>,
    faults: &mut Faults,
) -> Option<DirEntry> {
    let note = |error: walkdir::Error| {
        let path = within(root, error.path().unwrap_or(root)).into_owned();
        faults.add(path, format!("it cannot be read: {}", std::io::Error::from(error).kind()));
    };
    entry.map_err(note).ok()
}

/// A path as messages give it.
pub(crate) fn within<'a>(root: &Path, path: &'a Path) -> Cow<'a, str> {
    path.strip_prefix(root).unwrap_or(path).to_string_lossy()
}

fn size(root: &Path, path: &Path) -> Result<u64, String> {
    let unreadable = |error| format!("it cannot be read: {error}");
    let mut found = fs::symlink_metadata(path).map_err(unreadable)?;
    if found.is_symlink() {
        if !fs::canonicalize(path).is_ok_and(|target| target.starts_with(root)) {
            return Err("it is a link that leads to no file inside the package".into());
        }
        found = fs::metadata(path).map_err(unreadable)?;
    }
    found.is_file().then_some(found.len()).ok_or_else(|| "it is not an ordinary file".into())
}

pub(crate) fn read_whole(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(MAX_WHOLE_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 <= MAX_WHOLE_BYTES => Ok(bytes),
        Ok(_) => Err(format!("it is larger than the limit of {} MiB", MAX_WHOLE_BYTES >> 20)),
        Err(error) => Err(format!("it cannot be read: {error}")),
    }
}

/// Text in the `declared` encoding or else UTF-8, unless its first bytes show another.
pub(crate) fn decode<'a>(
    bytes: &'a [u8],
    declared: Option<&'static Encoding>,
) -> Result<Cow<'a, str>, String> {
    let likely = match bytes {
        [0, _, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ => declared.map_or(UTF_8, Encoding::output_encoding),
    };
    match likely.decode(bytes) {
        (text, _, false) => Ok(text),
        (_, encoding, true) => Err(format!("it is not valid {}", encoding.name())),
    }
}

/// Lines that are not blank, with their numbers, whichever way they end.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let all = text.lines().flat_map(|line| line.split('\r'));
    (1..).zip(all).filter(|(_, line)| !line.trim().trim_end_matches('\x1a').is_empty())
}
