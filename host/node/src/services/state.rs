//! `state`: a durable map for each component, with a file for each key.

use std::collections::HashMap;

use parking_lot::Mutex;
use stationer_model::{Digest, Name};
use stationer_store::Folder;

use crate::{Error, Kind, Result};

const MAX_KEY_BYTES: usize = 4 << 10;
const MAX_VALUE_BYTES: usize = 1 << 20;
const MAX_TOTAL_BYTES: u64 = 64 << 20;

/// What a key takes on disk beside its value, so that many small ones are bounded too.
const ENTRY_BYTES: u64 = 4096;

pub(super) struct States {
    folder: Folder,
    /// What each component's map takes, counted when it is first written to.
    used: Mutex<HashMap<Name, u64>>,
}

impl States {
    pub(super) fn new(folder: Folder) -> Self {
        Self { folder, used: Mutex::default() }
    }

    pub(super) fn get(&self, component: &Name, key: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.folder.folder(component.as_str())?.read(&file_name(key))?)
    }

    pub(super) fn set(&self, component: &Name, key: &str, value: Option<&[u8]>) -> Result<()> {
        if key.len() > MAX_KEY_BYTES || value.is_some_and(|value| value.len() > MAX_VALUE_BYTES) {
            let (key, value) = (MAX_KEY_BYTES >> 10, MAX_VALUE_BYTES >> 20);
            return Err(over(format!("a key may have {key} KiB, and a value {value} MiB")));
        }
        let (folder, name) = (self.folder.folder(component.as_str())?, file_name(key));
        let mut used = self.used.lock();
        let before = match used.get(component) {
            Some(&bytes) => bytes,
            None => folder.list()?.iter().map(|name| weight(&folder, name)).sum::<Result<_>>()?,
        };
        let after = before.saturating_sub(weight(&folder, &name)?)
            + value.map_or(0, |value| ENTRY_BYTES + value.len() as u64);
        if after > MAX_TOTAL_BYTES {
            return Err(over(format!("a component may keep {} MiB", MAX_TOTAL_BYTES >> 20)));
        }
        value.map_or_else(|| folder.remove(&name), |value| folder.write(&name, value))?;
        used.insert(component.clone(), after);
        Ok(())
    }
}

fn file_name(key: &str) -> String {
    Digest::of(key.as_bytes()).to_string()
}

fn weight(folder: &Folder, name: &str) -> Result<u64> {
    Ok(if folder.contains(name) { ENTRY_BYTES + folder.open(name)?.metadata()?.len() } else { 0 })
}

fn over(limit: String) -> Error {
    Error::new(Kind::TooMany, format!("the state is over its limit: {limit}"))
}
