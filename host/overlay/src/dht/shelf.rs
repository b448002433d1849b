//! The entries that this node holds for their owners, in memory and within bounds.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use libp2p::PeerId;

use super::{
    Entry, Key,
    entry::{Opened, Parcel, Seal},
};

const MIB: usize = 1024 * 1024;
const MAX_BYTES: usize = 512 * MIB;
const MAX_BYTES_PER_OWNER: usize = 192 * MIB;
/// The last quarter of either bound is kept for values up to this size, which point to the others.
const SMALL_VALUE_BYTES: usize = 512;
/// What an entry costs beside its value and its seal.
const ENTRY_BYTES: usize = 320;
const MAX_READ_BYTES: usize = 4 * MIB;
const SWEEP_EVERY_SECS: u64 = 600;

struct Held {
    entry: Entry,
    seal: Arc<Seal>,
    /// When the last of this entry and those that it replaced expires. Until then it bars them.
    until: u64,
}

#[derive(Default)]
pub(super) struct Shelf {
    held: BTreeMap<Key, Vec<(PeerId, Held)>>,
    usage: Usage,
    swept: u64,
}

#[derive(Default)]
struct Usage {
    total: usize,
    by_owner: HashMap<PeerId, usize>,
}

impl Shelf {
    /// Takes the entries that fit and are not outdated, and says how many those are.
    pub fn store(&mut self, Opened { owner, seal, entries }: Opened, now: u64) -> usize {
        self.sweep(now);
        self.usage.charge(owner, seal.bytes());
        let seal = Arc::new(seal);
        let stored = entries.into_iter().map(|it| usize::from(self.put(owner, it, &seal))).sum();
        self.usage.release_seal(owner, seal);
        stored
    }

    fn put(&mut self, owner: PeerId, entry: Entry, seal: &Arc<Seal>) -> bool {
        let is_theirs = |(peer, _): &&mut (PeerId, Held)| *peer == owner;
        let earlier = self.held.get_mut(&entry.key).and_then(|all| all.iter_mut().find(is_theirs));
        let has_room = self.usage.has_room(owner, entry.value_bytes());
        let mut new = Held { entry, seal: seal.clone(), until: seal.expires };
        match earlier {
            Some((_, old)) => {
                let version = |it: &Held| (it.entry.sequence, it.seal.expires);
                if version(&new) <= version(old) {
                    return new.entry == old.entry;
                }
                // An owner whose share is full can still withdraw, renew and shorten.
                if !has_room && new.entry.value_bytes() > old.entry.value_bytes() {
                    return false;
                }
                new.until = new.until.max(old.until);
                self.usage.charge(owner, ENTRY_BYTES + new.entry.value_bytes());
                self.usage.release(owner, std::mem::replace(old, new));
            }
            None if has_room => {
                self.usage.charge(owner, ENTRY_BYTES + new.entry.value_bytes());
                let all = self.held.entry(new.entry.key).or_insert_with(|| Vec::with_capacity(1));
                all.push((owner, new));
            }
            None => return false,
        }
        true
    }

    /// Every owner's entry under `key`, withdrawals included, and whether some did not fit.
    pub fn read(&self, key: Key, now: u64) -> (Vec<Parcel>, bool) {
        let (mut parcels, mut bytes) = (Vec::new(), 0);
        let all = self.held.get(&key).into_iter().flatten();
        for (_, Held { entry, seal, .. }) in all.filter(|(_, held)| held.seal.expires > now) {
            bytes += seal.bytes() + entry.value_bytes();
            if bytes > MAX_READ_BYTES {
                return (parcels, true);
            }
            parcels.push(Parcel { seal: Seal::clone(seal), entries: vec![entry.clone()] });
        }
        (parcels, false)
    }

    fn sweep(&mut self, now: u64) {
        if now.abs_diff(self.swept) < SWEEP_EVERY_SECS {
            return;
        }
        self.swept = now;
        self.held.retain(|_, all| {
            for (owner, held) in all.extract_if(.., |(_, held)| held.until <= now) {
                self.usage.release(owner, held);
            }
            !all.is_empty()
        });
    }
}

impl Usage {
    fn has_room(&self, owner: PeerId, value_bytes: usize) -> bool {
        let quarters = if value_bytes <= SMALL_VALUE_BYTES { 4 } else { 3 };
        let fits = |used, bound: usize| used + ENTRY_BYTES + value_bytes <= bound / 4 * quarters;
        fits(self.total, MAX_BYTES)
            && fits(self.by_owner.get(&owner).copied().unwrap_or(0), MAX_BYTES_PER_OWNER)
    }

    fn charge(&mut self, owner: PeerId, bytes: usize) {
        self.total += bytes;
        *self.by_owner.entry(owner).or_default() += bytes;
    }

    fn release(&mut self, owner: PeerId, held: Held) {
        self.refund(owner, ENTRY_BYTES + held.entry.value_bytes());
        self.release_seal(owner, held.seal);
    }

    /// A seal is paid for until the last of its entries goes.
    fn release_seal(&mut self, owner: PeerId, seal: Arc<Seal>) {
        if let Some(seal) = Arc::into_inner(seal) {
            self.refund(owner, seal.bytes());
        }
    }

    fn refund(&mut self, owner: PeerId, bytes: usize) {
        self.total -= bytes;
        if let Some(left) = self.by_owner.remove(&owner).filter(|used| *used > bytes) {
            self.by_owner.insert(owner, left - bytes);
        }
    }
}

#[cfg(test)]
mod tests {
    use libp2p::identity::Keypair;

    use super::*;
    use crate::MAX_VALUE_BYTES;

    #[test]
    fn an_owner_fills_only_its_share_and_expiry_frees_all_of_it() {
        let seal = Seal::new(&Keypair::generate_ed25519(), &[], 1000);
        let mut shelf = Shelf::default();
        let mut put = |owner, number: usize, sequence, bytes: Option<usize>| {
            let (key, value) = (Key::of(&number.to_be_bytes()), bytes.map(|it| vec![0; it]));
            let entries = vec![Entry { key, sequence, value }];
            shelf.store(Opened { owner, seal: seal.clone(), entries }, 0) == 1
        };
        let (greedy, other, large) = (PeerId::random(), PeerId::random(), Some(MAX_VALUE_BYTES));
        let taken = (0..3000).take_while(|&number| put(greedy, number, 1, large)).count();
        assert!((140..144).contains(&(taken * MAX_VALUE_BYTES / MIB)), "{taken} were taken");
        assert!(
            put(greedy, taken, 1, Some(SMALL_VALUE_BYTES)),
            "small values have room of their own"
        );
        assert!(put(other, 0, 1, large));
        assert!(put(greedy, 0, 2, None) && put(greedy, 1, 2, None));
        assert!(put(greedy, taken + 1, 1, large), "withdrawing makes room");

        shelf.sweep(1000);
        assert_eq!((shelf.held.len(), shelf.usage.total, shelf.usage.by_owner.len()), (0, 0, 0));
    }
}
