//! Which stored record an incoming one is a version of.
//!
//! Normally that is the one with its source identifier. But real files give different records the
//! same identifier, and none may be lost: each further one becomes a further *occurrence*.

use std::hash::{BuildHasher, RandomState};

use rustc_hash::{FxHashMap, FxHashSet};
use stationer_model::{Record, RecordId};
use stationer_store::{Collection, Transaction};

use crate::Result;

/// How many further occurrences are searched for an unchanged one, in case the inputs come in
/// another order or only in part.
const LOOK_AHEAD: usize = 8;

pub(super) struct Match {
    pub(super) id: RecordId,
    /// The version that was last committed under `id`.
    pub(super) stored: Option<Record>,
    /// Whether this import has met the source identifier before.
    pub(super) is_repeat: bool,
    /// Whether this import has already given `id` to a different record.
    pub(super) replaces_own: bool,
}

pub(super) struct Matcher<'a> {
    collection: &'a Collection,
    last_wins: bool,
    hasher: RandomState,
    /// The fingerprint of the original that this import gave to each identifier.
    claimed: FxHashMap<u64, u64>,
    /// The keys of `claimed` that the next commit adds. The store then knows them, so that a first
    /// import's memory does not grow with its length.
    added: Vec<u64>,
    /// By the identifier of occurrence 0, for the few source identifiers that have others.
    repeats: FxHashMap<u64, Repeats>,
}

#[derive(Default)]
struct Repeats {
    /// Every occurrence before this one is claimed.
    next: u32,
    fingerprints: FxHashSet<u64>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(collection: &'a Collection, last_wins: bool) -> Self {
        Self {
            collection,
            last_wins,
            hasher: RandomState::new(),
            claimed: FxHashMap::default(),
            added: Vec::new(),
            repeats: FxHashMap::default(),
        }
    }

    /// `None` for an exact copy of a record that this import has already taken.
    pub(super) fn find(
        &mut self,
        record: &Record,
        transaction: &mut Transaction<'_>,
    ) -> Result<Option<Match>> {
        let fingerprint = self.fingerprint(record);
        let first = self.collection.record_id(&record.source_id, 0);
        if !self.claimed.contains_key(&key(first))
            && let Some(own) = transaction.added_earlier(first)?
        {
            self.claimed.insert(key(first), self.fingerprint(&own));
        }
        let (earlier, repeats) =
            (self.claimed.get(&key(first)).copied(), self.repeats.get(&key(first)));
        if earlier == Some(fingerprint)
            || repeats.is_some_and(|repeats| repeats.fingerprints.contains(&fingerprint))
        {
            return Ok(None);
        }
        let is_repeat = earlier.is_some() || repeats.is_some();

        let (next, id, stored) = if self.last_wins {
            (0, first, transaction.committed(first)?)
        } else {
            self.choose(record, repeats.map_or(0, |repeats| repeats.next), transaction)?
        };
        self.claimed.insert(key(id), fingerprint);
        if !is_repeat && stored.is_none() {
            self.added.push(key(id));
        }
        if id != first {
            let repeats = self.repeats.entry(key(first)).or_default();
            repeats.next = next;
            repeats.fingerprints.insert(fingerprint);
        }
        Ok(Some(Match { id, stored, is_repeat, replaces_own: self.last_wins && is_repeat }))
    }

    /// To be called after each commit.
    pub(super) fn committed(&mut self) {
        for key in self.added.drain(..) {
            self.claimed.remove(&key);
        }
    }

    fn fingerprint(&self, record: &Record) -> u64 {
        let files: Vec<_> = record.files.iter().map(|file| file.digest).collect();
        self.hasher.hash_one((record.original.as_ref().map(|original| &original.bytes), files))
    }

    /// The first unclaimed occurrence; and the one to take, with what it holds.
    fn choose(
        &self,
        record: &Record,
        from: u32,
        transaction: &mut Transaction<'_>,
    ) -> Result<(u32, RecordId, Option<Record>)> {
        let occurrences = (from..=u32::MAX).map(|occurrence| {
            (occurrence, self.collection.record_id(&record.source_id, occurrence))
        });
        let mut unclaimed = occurrences.filter(|(_, id)| !self.claimed.contains_key(&key(*id)));
        let (next, id) =
            unclaimed.next().expect("an import has fewer than 2^32 records with one identifier");
        let stored = transaction.committed(id)?;
        if stored.as_ref().is_some_and(|stored| !stored.has_source_of(record)) {
            for (_, other) in unclaimed.take(LOOK_AHEAD) {
                match transaction.committed(other)? {
                    Some(same) if same.has_source_of(record) => {
                        return Ok((next, other, Some(same)));
                    }
                    Some(_) => {}
                    None => break,
                }
            }
        }
        Ok((next, id, stored))
    }
}

/// The end of an identifier, which is a hash already.
fn key(id: RecordId) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|at| id.as_bytes()[RecordId::LEN - 1 - at]))
}
