//! A hash table of terms, which fetches the memory for many look-ups at once.

use std::hash::{BuildHasher, RandomState};
use std::{hint, mem};

use super::occurrences::Occurrences;

/// How much of a word its key holds. Few words are longer.
pub(super) const HEAD_BYTES: usize = size_of::<u128>();
const FIRST_SLOTS: usize = 1024;

/// A word in a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(super) struct Key {
    /// The word's first bytes, filled up with zeros.
    pub head: [u8; HEAD_BYTES],
    /// The number of the rest of the word.
    pub tail: u32,
    /// The number of the field.
    pub field: u32,
}

/// In this order, so that reading the head and the occurrences touches both its ends.
#[derive(Debug)]
#[repr(C)]
pub(super) struct Term {
    pub key: Key,
    pub occurrences: Occurrences,
}

#[derive(Clone, Copy, Debug, Default)]
struct Slot {
    hash: u32,
    /// One more than an index into the terms; 0 in an empty slot.
    term: u32,
}

/// Probes linearly, and is at most half full.
#[derive(Debug)]
pub(super) struct Table {
    /// Their number is a power of two.
    slots: Vec<Slot>,
    terms: Vec<Term>,
    /// Random, so that no record can be written to make its words collide.
    seeds: [u64; 3],
}

impl Table {
    pub fn new() -> Self {
        let random = RandomState::new();
        let seeds = [0, 1, 2].map(|number| random.hash_one(number));
        Self { slots: vec![Slot::default(); FIRST_SLOTS], terms: Vec::new(), seeds }
    }

    #[inline]
    pub fn hash(&self, key: Key) -> u32 {
        let mix = |a: u64, b: u64| {
            let product = u128::from(a) * u128::from(b);
            product as u64 ^ (product >> u64::BITS) as u64
        };
        let head = u128::from_le_bytes(key.head);
        let word = mix(head as u64 ^ self.seeds[0], (head >> u64::BITS) as u64 ^ self.seeds[1]);
        let rest = u64::from(key.tail) << u32::BITS | u64::from(key.field);
        mix(word, rest ^ self.seeds[2]) as u32
    }

    /// Brings the slots, the terms and the ends of their occurrences for `hashes` into the cache.
    ///
    /// These loops have no branch to mispredict, so the processor waits for all their reads
    /// together. The look-ups that follow would wait for each in turn.
    pub fn warm(&self, hashes: impl Iterator<Item = u32> + Clone) {
        let terms = hashes.map(|hash| self.slots[self.home(hash)].term as usize);
        hint::black_box(terms.clone().fold(0, usize::wrapping_add));
        let terms = terms.filter_map(|term| self.terms.get(term.saturating_sub(1)));
        let touch = |term: &Term| u32::from(term.key.head[0]) ^ term.occurrences.end();
        hint::black_box(terms.clone().map(touch).fold(0, u32::wrapping_add));
        hint::black_box(terms.map(|term| term.occurrences.last_byte()).fold(0, u8::wrapping_add));
    }

    /// The occurrences of the term with `key`, which is added if it is new.
    #[inline]
    pub fn entry(&mut self, key: Key, hash: u32) -> &mut Occurrences {
        let is_it = |slot: Slot| slot.hash == hash && self.terms[slot.term as usize - 1].key == key;
        let at = self.probe(hash, is_it);
        let term = match self.slots[at].term {
            0 => self.insert(at, key, hash),
            term => term,
        };
        &mut self.terms[term as usize - 1].occurrences
    }

    /// Its memory, apart from the occurrences.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.slots[..]) + size_of_val(&self.terms[..])
    }

    pub fn into_terms(self) -> Vec<Term> {
        self.terms
    }

    fn home(&self, hash: u32) -> usize {
        hash as usize & (self.slots.len() - 1)
    }

    /// The first slot for `hash` that is empty or is the one wanted.
    #[inline]
    fn probe(&self, hash: u32, is_wanted: impl Fn(Slot) -> bool) -> usize {
        let mut at = self.home(hash);
        while self.slots[at].term != 0 && !is_wanted(self.slots[at]) {
            at = self.home(at as u32 + 1);
        }
        at
    }

    fn insert(&mut self, at: usize, key: Key, hash: u32) -> u32 {
        self.terms.push(Term { key, occurrences: Occurrences::default() });
        let term = self.terms.len() as u32;
        self.slots[at] = Slot { hash, term };
        if 2 * self.terms.len() > self.slots.len() {
            let larger = vec![Slot::default(); 2 * self.slots.len()];
            for slot in mem::replace(&mut self.slots, larger) {
                if slot.term != 0 {
                    let at = self.probe(slot.hash, |_| false);
                    self.slots[at] = slot;
                }
            }
        }
        term
    }
}
