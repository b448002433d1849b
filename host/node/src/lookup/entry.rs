//! What look-up keeps in the DHT, and under which keys.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Name, Record, RecordId};
use stationer_overlay::Key;
use stationer_store::Line;

use super::term::Term;
use crate::network::Realm;

/// As many as fit one entry.
pub(super) const MAX_POINTERS: usize = 1000;
/// A larger card stays with its owner.
pub(super) const MAX_STORED_CARD_BYTES: usize = 16 * 1024;

/// What a key stands for.
#[derive(Clone, Copy)]
pub(super) enum Subject {
    Term(Term),
    Card(Digest),
    Bridges,
}

impl Subject {
    /// The realm is part of a key, so that an entry signed for one means nothing in another.
    pub(super) fn key(self, realm: Realm) -> Key {
        let (kind, digest): (&[u8], &[u8]) = match &self {
            Self::Term(Term(digest)) => (b"term", digest.as_bytes()),
            Self::Card(digest) => (b"card", digest.as_bytes()),
            Self::Bridges => (b"bridges", &[]),
        };
        let realm = realm.as_ref().map_or(&[0; 32], |community| community.as_bytes());
        Key::of(&[b"stationer lookup 1\0", &realm[..], kind, digest].concat())
    }
}

/// The value of an entry, for each kind of [`Subject`].
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Value {
    /// One owner's records that have the term, in order, and whether it has more than fit.
    Term { pointers: Vec<Pointer>, more: bool },
    /// An encoded [`Card`].
    Card(#[serde(with = "serde_bytes")] Vec<u8>),
    /// Its owner passes look-ups on to other communities.
    Bridge,
}

/// A record's identifier, and the digest of its card.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Pointer(pub(super) RecordId, pub(super) Digest);

/// A record as look-up gives it: without its original's bytes, and with its place.
#[derive(Serialize, Deserialize)]
pub(super) struct Card {
    pub(super) id: RecordId,
    pub(super) collection: Name,
    pub(super) record: Record,
    /// If the collection is a branch.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) line: Option<Line>,
}

impl Card {
    pub(super) fn new(
        id: RecordId,
        collection: Name,
        line: Option<Line>,
        mut record: Record,
    ) -> Self {
        if let Some(original) = &mut record.original {
            original.bytes = Vec::new();
        }
        Self { id, collection, record, line }
    }

    /// Reads a peer's card, if it does have `term`.
    pub(super) fn with_term(bytes: &[u8], term: Term) -> Option<Self> {
        decode(bytes).filter(|it: &Self| Term::all_of(it.id, &it.record).contains(&term))
    }
}

/// Whether this node will hold `value` under `key` for a peer.
pub(crate) fn may_store(realm: Realm, key: Key, value: &[u8]) -> bool {
    match decode(value) {
        Some(Value::Term { pointers, .. }) => (1..=MAX_POINTERS).contains(&pointers.len()),
        Some(Value::Card(card)) => {
            card.len() <= MAX_STORED_CARD_BYTES
                && key == Subject::Card(Digest::of(&card)).key(realm)
        }
        Some(Value::Bridge) => key == Subject::Bridges.key(realm),
        None => false,
    }
}

pub(super) fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).expect("a value serializes into memory");
    bytes
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    ciborium::from_reader(bytes).ok()
}

#[cfg(test)]
mod tests {
    use stationer_model::CommunityId;

    use super::*;

    #[test]
    fn a_card_is_held_only_under_its_own_digest_in_its_own_realm() {
        let key = Subject::Card(Digest::of(b"card")).key(None);
        let value = |card: &[u8]| encode(&Value::Card(card.into()));
        assert!(may_store(None, key, &value(b"card")));
        assert!(!may_store(None, key, &value(b"another")));
        assert!(!may_store(Some(CommunityId::from_bytes([1; 32])), key, &value(b"card")));
    }

    #[test]
    fn the_longest_list_of_pointers_fits_an_entry() {
        let pointer = Pointer(RecordId::from_bytes([255; 20]), Digest::of(b""));
        let value = encode(&Value::Term { pointers: vec![pointer; MAX_POINTERS], more: true });
        assert!(value.len() <= stationer_overlay::MAX_VALUE_BYTES);
    }
}
