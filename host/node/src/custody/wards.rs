//! The holder's books: whose collections are here, how large they are, and whether they are whole.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};
use serde::{Deserialize, Serialize};
use stationer_model::CollectionId;
use stationer_overlay::PeerId;
use stationer_store::{Collection, Folder, Incoming};
use stationer_trust::PublicKey;

use super::protocol::Offered;
use crate::library::Library;
use crate::{Error, Result};

const MAX_OWNERS: usize = 4096;

pub(super) struct Wards {
    folder: Folder,
    all: Mutex<BTreeMap<PeerId, Ward>>,
}

/// All that is known of one owner.
pub(super) struct Ward {
    /// As it is on disk.
    pub(super) note: Note,
    pub(super) seen: Timestamp,
    /// The collections of `note.whole`, by name.
    whole: Vec<Arc<Collection>>,
    pub(super) bytes: u64,
    /// A commit that is partly here.
    pub(super) incoming: Option<Incoming>,
    pub(super) refusal: Option<Refusal>,
    is_claimed: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Note {
    pub(super) key: PublicKey,
    pub(super) seen: Timestamp,
    /// The last offer, if all of it is here.
    pub(super) whole: Vec<Offered>,
}

/// Remembered, so that the same collections are not pulled up to the quota again and again.
pub(super) struct Refusal {
    pub(super) collections: Vec<CollectionId>,
    pub(super) reason: String,
    pub(super) until: Timestamp,
}

/// The sole right to change what is held for one owner.
pub(super) struct Claim<'a> {
    wards: &'a Wards,
    pub(super) owner: PeerId,
    pub(super) key: PublicKey,
}

impl Ward {
    fn new(note: Note, whole: Vec<Arc<Collection>>) -> Self {
        let seen = note.seen;
        Self { note, seen, whole, bytes: 0, incoming: None, refusal: None, is_claimed: false }
    }
}

impl Wards {
    /// Copies whose owner is not in the books are erased.
    pub(super) fn open(folder: Folder, library: &Library) -> Result<Self> {
        let mut all = BTreeMap::new();
        for name in folder.list()? {
            let owner = name.strip_suffix(".json").and_then(|owner| owner.parse().ok());
            let (Some(owner), Ok(Some(mut note))) = (owner, folder.read_json::<Note>(&name)) else {
                folder.remove(&name)?;
                continue;
            };
            let whole = copies(library, &note.whole).unwrap_or_default();
            note.whole.truncate(whole.len());
            all.insert(owner, Ward::new(note, whole));
        }
        for copy in library.held.list() {
            if !all.values().any(|ward| ward.note.key == copy.head().commit.owner) {
                library.release(copy.id())?;
            }
        }
        Ok(Self { folder, all: Mutex::new(all) })
    }

    pub(super) fn collections(&self, owner: PeerId) -> Vec<Arc<Collection>> {
        self.all.lock().get(&owner).map(|ward| ward.whole.clone()).unwrap_or_default()
    }

    pub(super) fn whole(&self) -> Vec<PeerId> {
        self.select(|owner, ward| (!ward.whole.is_empty()).then_some(owner))
    }

    pub(super) fn select<T>(&self, pick: impl Fn(PeerId, &Ward) -> Option<T>) -> Vec<T> {
        self.all.lock().iter().filter_map(|(owner, ward)| pick(*owner, ward)).collect()
    }

    pub(super) fn knows(&self, owner: PeerId) -> bool {
        self.all.lock().contains_key(&owner)
    }

    /// `None` while another thread has the claim.
    pub(super) fn claim(&self, owner: PeerId, key: PublicKey) -> Result<Option<Claim<'_>>> {
        let mut all = self.all.lock();
        if all.len() >= MAX_OWNERS && !all.contains_key(&owner) {
            return Err(Error::refused(format!("it has the books of {MAX_OWNERS} peers already")));
        }
        let note = Note { key, seen: Timestamp::UNIX_EPOCH, whole: Vec::new() };
        let ward = all.entry(owner).or_insert_with(|| Ward::new(note, Vec::new()));
        let is_free = !std::mem::replace(&mut ward.is_claimed, true);
        Ok(is_free.then(|| Claim { wards: self, owner, key }))
    }
}

impl Claim<'_> {
    /// Locks the books of all owners, so nothing slow may happen while it is held.
    pub(super) fn ward(&self) -> MappedMutexGuard<'_, Ward> {
        MutexGuard::map(self.wards.all.lock(), |all| {
            all.get_mut(&self.owner).expect("only its claim removes a ward")
        })
    }

    /// Notes that the owner lives, and answers for it from now on if exactly `heads` are here.
    /// Says whether they are. The time reaches the disk once it has moved by `precision`.
    pub(super) fn settle(
        &self,
        library: &Library,
        heads: &[Offered],
        precision: SignedDuration,
    ) -> Result<bool> {
        let (now, copies) = (Timestamp::now(), copies(library, heads));
        let whole = if copies.is_some() { heads.to_vec() } else { Vec::new() };
        let mut ward = self.ward();
        let is_news = ward.note.whole != whole || now.duration_since(ward.note.seen) > precision;
        let is_whole = copies.is_some();
        (ward.seen, ward.whole) = (now, copies.unwrap_or_default());
        drop(ward);
        if is_news {
            let note = Note { key: self.key, seen: now, whole };
            self.wards.folder.write_json(&self.file_name(), &note)?;
            self.ward().note = note;
        }
        Ok(is_whole)
    }

    /// Adds to what the owner is charged with, and gives its new sum and that of all owners.
    pub(super) fn charge(&self, bytes: u64) -> (u64, u64) {
        let own = {
            let mut ward = self.ward();
            ward.bytes += bytes;
            ward.bytes
        };
        (own, self.wards.all.lock().values().map(|ward| ward.bytes).sum())
    }

    /// Strikes the owner from the books.
    pub(super) fn close(self) -> Result<()> {
        self.wards.folder.remove(&self.file_name())?;
        self.wards.all.lock().remove(&self.owner);
        // Its drop must not free a claim that another thread has made since.
        std::mem::forget(self);
        Ok(())
    }

    fn file_name(&self) -> String {
        format!("{}.json", self.owner)
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        self.ward().is_claimed = false;
    }
}

/// The copies of `heads` by name, if each is public and stands at that very commit.
fn copies(library: &Library, heads: &[Offered]) -> Option<Vec<Arc<Collection>>> {
    let copy = |head: &Offered| {
        library.held.get(head.collection).filter(|it| Offered::of(it) == *head && it.is_public())
    };
    let mut copies = heads.iter().map(copy).collect::<Option<Vec<_>>>()?;
    copies.sort_by_cached_key(|copy| copy.name());
    Some(copies)
}
