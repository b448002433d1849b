//! Keeping this node's entries with the peers closest to their keys.

use std::{
    collections::{BTreeMap, HashMap},
    hash::{BuildHasher, RandomState},
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use futures::{StreamExt, stream};
use libp2p::PeerId;
use tokio::{task::yield_now, time::Instant};

use super::{
    BUCKET_SIZE, ENTRY_LIFETIME_SECS, Entry, Key, MAX_VALUE_BYTES, REPLICAS,
    entry::{ENTRIES_PER_SEAL, Opened, Parcel, Seal},
    message::{self, Request, Stored},
    now,
};
use crate::{MAX_REQUEST_BYTES, Member, Overlay, Protocol, RequestError};

/// An entry is sealed and sent again at this age.
const RENEW_AFTER_SECS: u64 = 12 * 3600;
/// How often the holders are checked while the members stay the same.
const SURVEY_EVERY: Duration = Duration::from_secs(3600);
/// How soon a holder that failed is tried again.
const RETRY_AFTER: Duration = Duration::from_secs(5);
const WALK_TIMEOUT: Duration = Duration::from_secs(5);
const STORE_TIMEOUT: Duration = Duration::from_secs(20);
const HOLDERS_AT_ONCE: usize = 8;
/// A request is closed at this size, which leaves room for one more entry and its seal.
const BATCH_BYTES: usize = MAX_REQUEST_BYTES / 2;
/// More than CBOR adds to an entry's value.
const FRAMING_BYTES: usize = 96;

/// What one call of [`Overlay::publish`] sent. An entry counts once for each of its holders.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Placement {
    /// Entries that were taken.
    pub stored: usize,
    /// Entries that were too large, or that a holder turned down. They wait for their renewal.
    pub refused: usize,
    /// Entries whose holder did not answer. They are tried again.
    pub unsent: usize,
}

/// All that this node has published since it started.
#[derive(Default)]
pub(super) struct Own {
    entries: BTreeMap<Key, Published>,
    /// When the earliest seal was made, or before.
    oldest: u64,
    /// When the holders must be checked; at once if `None`.
    survey: Option<Instant>,
    /// The members' comings and goings as of the last check.
    members: (u64, usize),
    marks: RandomState,
}

struct Published {
    entry: Entry,
    seal: Arc<Seal>,
    /// A hash of the peer and the run of each holder that has it.
    holders: Vec<u64>,
}

/// The peers around a key, and how far around it they are the closest.
struct Region {
    centre: Key,
    /// The keys that share this many bits with the centre have their holders among `peers`.
    bits: u32,
    peers: Vec<(Key, Holder)>,
}

/// A peer, with its mark.
type Holder = (PeerId, u64);

impl Overlay {
    /// Differs each time an overlay starts. A new one has published nothing.
    pub fn run(&self) -> u64 {
        self.dht().run
    }

    /// Puts `changes` in the place of this node's entries under their keys, and sends what any
    /// holder lacks, in batches.
    ///
    /// Call it every few seconds, with or without changes: that renews the entries and moves them
    /// as peers come and go, and costs nothing while neither is due. An entry's sequence number
    /// must be above those that this node gave its key before, in earlier runs too.
    pub async fn publish(&self, mut changes: Vec<Entry>) -> Placement {
        let (dht, now) = (self.dht(), now());
        let mut own = dht.own.lock().await;
        let refused = changes.extract_if(.., |it| it.value_bytes() > MAX_VALUE_BYTES).count();
        let mut placement = Placement { refused, ..Placement::default() };

        // Neighbouring keys go to the same holders, so they share a seal.
        changes.extend(own.due_for_renewal(now));
        changes.sort_by_key(|entry| (entry.key, std::cmp::Reverse(entry.sequence)));
        changes.dedup_by_key(|entry| entry.key);
        let mut keys: Vec<Key> = changes.iter().map(|entry| entry.key).collect();
        let mut changes = changes.into_iter();
        while changes.len() > 0 {
            let batch: Vec<_> = changes.by_ref().take(ENTRIES_PER_SEAL).collect();
            let seal = Arc::new(Seal::new(&dht.key, &batch, now + ENTRY_LIFETIME_SECS));
            for entry in batch {
                let published = Published { entry, seal: seal.clone(), holders: Vec::new() };
                own.entries.insert(published.entry.key, published);
            }
            yield_now().await;
        }

        let is_holder = |member: &&Member| member.connected && !member.addresses.is_empty();
        let connected = dht.view.borrow().members.iter().filter(is_holder).count();
        let members = (dht.arrivals.load(Ordering::Relaxed), connected);
        let is_due = own.survey.is_none_or(|survey| survey <= Instant::now());
        if is_due {
            // Seeking its own place is how a node and its neighbours learn of each other.
            self.neighbours(Key::of_peer(dht.local), WALK_TIMEOUT).await;
            own.survey = Some(Instant::now() + SURVEY_EVERY);
        }
        if is_due || members != own.members {
            (keys, own.members) = (own.entries.keys().copied().collect(), members);
        }

        let wanting = self.assign(&mut own, keys).await;
        let sending = wanting.into_iter().map(|(holder, keys)| self.send(&own, holder, keys));
        let sending: Vec<_> = sending.collect();
        let sent: Vec<_> = stream::iter(sending).buffer_unordered(HOLDERS_AT_ONCE).collect().await;
        for (mark, keys, outcome) in sent {
            placement.stored += outcome.stored;
            placement.refused += outcome.refused;
            placement.unsent += outcome.unsent;
            for key in keys {
                own.entries.entry(key).and_modify(|published| published.holders.push(mark));
            }
        }
        if placement.unsent > 0 {
            own.survey = Some(Instant::now() + RETRY_AFTER);
        }
        placement
    }

    /// Which of `keys`, which are in order, each holder lacks. One walk serves a whole region.
    async fn assign(&self, own: &mut Own, keys: Vec<Key>) -> HashMap<Holder, Vec<Key>> {
        let mut wanting = HashMap::<_, Vec<_>>::new();
        let mut keys = keys.into_iter().peekable();
        while let Some(&centre) = keys.peek() {
            let peers = self.neighbours(centre, WALK_TIMEOUT).await.into_iter();
            let peers = peers.map(|it| (Key::of_peer(it.0), (it.0, own.marks.hash_one(it))));
            let mut region = Region::new(centre, peers.collect());
            while let Some(key) = keys.next_if(|key| region.covers(*key)) {
                let Some(published) = own.entries.get_mut(&key) else { continue };
                let had = std::mem::take(&mut published.holders);
                for holder @ (_, mark) in region.holders(key) {
                    if had.contains(&mark) {
                        published.holders.push(mark);
                    } else {
                        wanting.entry(holder).or_default().push(key);
                    }
                }
            }
        }
        wanting
    }

    /// Gives the holder's mark, and those of `keys` that reached it.
    async fn send(
        &self,
        own: &Own,
        (peer, mark): Holder,
        mut keys: Vec<Key>,
    ) -> (u64, Vec<Key>, Placement) {
        let (mut outcome, mut sent) = (Placement::default(), 0);
        while sent < keys.len() {
            let parcels = own.batch(&keys[sent..]);
            let count: usize = parcels.iter().map(|parcel| parcel.entries.len()).sum();
            let Ok(Stored { refused }) = self.store(peer, parcels).await else { break };
            outcome.refused += refused.min(count);
            sent += count;
            yield_now().await;
        }
        (outcome.stored, outcome.unsent) = (sent - outcome.refused, keys.len() - sent);
        keys.truncate(sent);
        (mark, keys, outcome)
    }

    async fn store(&self, peer: PeerId, parcels: Vec<Parcel>) -> Result<Stored, RequestError> {
        let dht = self.dht();
        if peer == dht.local {
            let refused = parcels.into_iter().map(|Parcel { seal, entries }| {
                let (count, opened) = (entries.len(), Opened { owner: peer, seal, entries });
                count - dht.shelf.lock().store(opened, now())
            });
            return Ok(Stored { refused: refused.sum() });
        }
        let request = message::encode(&Request::Store(parcels));
        message::decode(&self.request(peer, Protocol::Dht, request, STORE_TIMEOUT).await?)
    }
}

impl Own {
    /// The values whose seals are old. A withdrawal is not renewed: it is dropped when it expires,
    /// by which time all that it withdrew has too.
    fn due_for_renewal(&mut self, now: u64) -> Vec<Entry> {
        if now < self.oldest + RENEW_AFTER_SECS {
            return Vec::new();
        }
        self.oldest = now;
        self.entries.retain(|_, it| it.entry.value.is_some() || it.seal.expires > now);
        let values = self.entries.values().filter(|it| it.entry.value.is_some());
        values.map(|it| it.entry.clone()).collect()
    }

    /// The entries under as many of the first `keys` as fit one request.
    fn batch(&self, keys: &[Key]) -> Vec<Parcel> {
        let (mut parcels, mut bytes) = (Vec::<Parcel>::new(), 0);
        let mut places = HashMap::new();
        for Published { entry, seal, .. } in keys.iter().map(|key| &self.entries[key]) {
            let place = *places.entry(Arc::as_ptr(seal)).or_insert_with(|| {
                bytes += seal.bytes() + FRAMING_BYTES;
                parcels.push(Parcel { seal: Seal::clone(seal), entries: Vec::new() });
                parcels.len() - 1
            });
            parcels[place].entries.push(entry.clone());
            bytes += entry.value_bytes() + FRAMING_BYTES;
            if bytes >= BATCH_BYTES {
                break;
            }
        }
        parcels
    }
}

impl Region {
    /// `peers` are the closest to `centre`, closest first. A list that is not full has everybody.
    /// A full one has everybody who shares more bits with the centre than its last does.
    fn new(centre: Key, peers: Vec<(Key, Holder)>) -> Self {
        let shared = |at: usize| centre.shared_bits(peers[at].0);
        let bits = match peers.len() {
            ..BUCKET_SIZE => 0,
            all if shared(REPLICAS - 1) > shared(all - 1) => shared(all - 1) + 1,
            _ => 256,
        };
        Self { centre, bits, peers }
    }

    fn covers(&self, key: Key) -> bool {
        self.centre.shared_bits(key) >= self.bits
    }

    fn holders(&mut self, key: Key) -> impl Iterator<Item = Holder> {
        self.peers.sort_by_key(|(place, _)| key.distance(*place));
        self.peers.iter().take(REPLICAS).map(|(_, holder)| *holder)
    }
}

#[cfg(test)]
mod tests {
    use libp2p::identity::Keypair;

    use super::*;

    fn hashes(salt: u8, count: u64) -> impl Iterator<Item = Key> {
        (0..count).map(move |number| Key::of(&[&[salt], &number.to_be_bytes()[..]].concat()))
    }

    #[test]
    fn a_few_walks_find_the_true_holders_of_many_keys() {
        let anyone = PeerId::random();
        let mut all: Vec<_> = hashes(0, 200).zip((0..).map(|mark| (anyone, mark))).collect();
        let mut keys: Vec<_> = hashes(1, 1000).collect();
        keys.sort();
        let mut regions = Vec::<Region>::new();
        for key in keys {
            all.sort_by_key(|(place, _)| key.distance(*place));
            if !regions.last().is_some_and(|region| region.covers(key)) {
                regions.push(Region::new(key, all[..BUCKET_SIZE].to_vec()));
            }
            let expected = all[..REPLICAS].iter().map(|(_, holder)| *holder);
            assert!(regions.last_mut().unwrap().holders(key).eq(expected));
        }
        assert!(regions.len() < 40, "{} walks", regions.len());
    }

    #[test]
    fn values_are_renewed_and_withdrawals_are_left_to_expire() {
        let seal = Arc::new(Seal::new(&Keypair::generate_ed25519(), &[], ENTRY_LIFETIME_SECS));
        let mut own = Own::default();
        for (key, value) in hashes(0, 2).zip([Some(vec![1]), None]) {
            let (entry, seal) = (Entry { key, sequence: 1, value }, seal.clone());
            own.entries.insert(key, Published { entry, seal, holders: Vec::new() });
        }
        let mut at = |now| (own.due_for_renewal(now).len(), own.entries.len());
        assert_eq!(at(RENEW_AFTER_SECS - 1), (0, 2));
        assert_eq!(at(RENEW_AFTER_SECS), (1, 2));
        assert_eq!(at(ENTRY_LIFETIME_SECS), (1, 1));
    }
}
