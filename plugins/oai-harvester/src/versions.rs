//! Decides between versions of one record, which a list may give in any order.

use std::collections::{HashMap, VecDeque};

use serde::{Deserialize, Serialize};

use crate::fingerprint;
use crate::page::Entry;
use crate::time::Seconds;

/// Of two versions that lie further apart than this, the one that is listed later counts.
const REMEMBERED: usize = 20_000;

/// The hashed identifiers and the datestamps of the latest entries.
#[derive(Default, Serialize, Deserialize)]
pub struct Versions(VecDeque<(u64, Seconds)>);

impl Versions {
    /// Keeps the newest entry of each identifier, unless an earlier page had a newer one. Where
    /// datestamps are equal or unreadable, the later in the list is the newer.
    pub fn newest(&mut self, entries: Vec<Entry>) -> Vec<Entry> {
        let key = |entry: &Entry| fingerprint([entry.identifier.as_str()]);
        let mut stamps: HashMap<_, _> = entries.iter().map(|entry| (key(entry), None)).collect();
        for (key, datestamp) in &self.0 {
            stamps.entry(*key).and_modify(|known| *known = Some(*datestamp));
        }
        let mut chosen = HashMap::new();
        for (at, entry) in entries.iter().enumerate() {
            let known = stamps.entry(key(entry)).or_default();
            if entry.datestamp.is_none() || entry.datestamp >= *known {
                *known = entry.datestamp.or(*known);
                chosen.insert(entry.identifier.clone(), at);
            }
        }
        let is_chosen = |(at, entry): &(usize, Entry)| chosen.get(&entry.identifier) == Some(at);
        let newest: Vec<_> =
            entries.into_iter().enumerate().filter(is_chosen).map(|it| it.1).collect();
        self.0.extend(newest.iter().filter_map(|entry| Some((key(entry), entry.datestamp?))));
        self.0.drain(..self.0.len().saturating_sub(REMEMBERED));
        newest
    }
}
