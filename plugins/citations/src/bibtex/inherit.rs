//! Resolves `crossref` and `xdata`, so that an entry can be read without the ones it names.

use std::collections::{HashMap, HashSet};

use super::entry::{Entry, Field};
use super::parse;

/// How much of a file is remembered in case a later entry names it. Entries that an earlier one
/// has named are remembered up to twice this.
const MAX_REMEMBERED_BYTES: usize = 32 << 20;

/// What remembering an entry costs beyond its text.
const ENTRY_BYTES: usize = 128;

/// How many entries one may inherit from, directly or not.
const MAX_ANCESTORS: usize = 64;

/// Fields that are true of the parent alone.
const NOT_INHERITED: [&str; 12] = [
    "abstract",
    "crossref",
    "doi",
    "file",
    "ids",
    "label",
    "shorthand",
    "shorttitle",
    "sortkey",
    "sorttitle",
    "subtitle",
    "xref",
];

/// Fields that stand in for each other: a child with one of a group inherits none of it.
const ALTERNATIVES: [&[&str]; 3] =
    [&["date", "year"], &["journal", "journaltitle"], &["address", "location"]];

/// The entries that others may name, by their keys in lower case.
#[derive(Default)]
pub struct Parents {
    originals: HashMap<String, String>,
    wanted: HashSet<String>,
    bytes: usize,
}

impl Parents {
    pub fn remember(&mut self, key: &str, original: &str) {
        let key = key.to_lowercase();
        let limit = MAX_REMEMBERED_BYTES * if self.wanted.remove(&key) { 2 } else { 1 };
        if self.bytes < limit {
            self.bytes += original.len() + ENTRY_BYTES;
            self.originals.entry(key).or_insert_with(|| original.to_owned());
        }
    }

    /// Gives `entry` the fields that it inherits, and returns the keys that were not found.
    pub fn resolve(&mut self, entry: &mut Entry) -> Vec<String> {
        let mut missing = Vec::new();
        self.inherit(entry, &mut vec![entry.key.to_lowercase()], &mut missing);
        self.wanted.extend(missing.iter().cloned());
        missing
    }

    fn inherit(&self, child: &mut Entry, visited: &mut Vec<String>, missing: &mut Vec<String>) {
        let missing_before = missing.len();
        for key in parents_of(child) {
            if visited.contains(&key) {
                continue;
            }
            let found = self.originals.get(&key).filter(|_| visited.len() <= MAX_ANCESTORS);
            let Some(mut parent) = found.and_then(|original| parse::original(original).ok()) else {
                missing.push(key);
                continue;
            };
            visited.push(key);
            self.inherit(&mut parent, visited, missing);
            let inherited = parent.fields.iter().filter_map(|field| {
                let name = inherited_name(&parent, &field.name)?;
                (!has(child, name)).then(|| Field { name: name.into(), ..field.clone() })
            });
            let inherited: Vec<_> = inherited.collect();
            child.fields.extend(inherited);
        }
        // An `@xdata` entry is no record, so it will not be in an export for this to name.
        child.fields.retain(|field| field.name != "xdata" || missing.len() > missing_before);
    }
}

pub fn parents_of(entry: &Entry) -> Vec<String> {
    let keys = |name| entry.field(name).into_iter().flat_map(|field| field.latex.split(','));
    let keys = keys("xdata").chain(keys("crossref")).map(|key| key.trim().to_lowercase());
    keys.filter(|key| !key.is_empty()).collect()
}

/// A parent's title is the title of what its child appears in.
fn inherited_name<'a>(parent: &Entry, name: &'a str) -> Option<&'a str> {
    match (parent.kind.as_str(), name) {
        ("xdata", _) => Some(name),
        ("periodical" | "article", "title") => (parent.kind != "article").then_some("journaltitle"),
        (kind, "title") if kind.starts_with("mv") => Some("maintitle"),
        (_, "title") => parent.field("booktitle").is_none().then_some("booktitle"),
        _ => (!NOT_INHERITED.contains(&name)).then_some(name),
    }
}

fn has(entry: &Entry, name: &str) -> bool {
    let group = ALTERNATIVES.into_iter().find(|group| group.contains(&name));
    group.unwrap_or(&[name]).iter().any(|name| entry.field(name).is_some())
}
