//! Keeps each realm's DHT in step with the listed collections that are visible there.

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Digest};
use stationer_overlay::{ENTRY_LIFETIME_SECS, Entry, Key, Placement};
use stationer_store::Folder;
use tokio::task::JoinHandle;

use super::entry::{MAX_POINTERS, Pointer, Subject, Value, decode, encode};
use super::listing::{card, listed};
use crate::access::Caller;
use crate::network::{Network, Realm};
use crate::{Io, Node, Progress, Result};

const INTERVAL: Duration = Duration::from_millis(500);
/// The pause after a failure, which would only repeat itself.
const RETRY_AFTER: Duration = Duration::from_secs(30);

/// Publishes for as long as the node is in its `home` network.
pub(crate) fn keep_published(node: &Node, home: &Network) {
    home.repeat(node, INTERVAL, Instant::now(), |node, _, not_before| {
        if Instant::now() < *not_before {
            return Ok(());
        }
        round(node, &mut node.lookups.publishers.0.lock()).map_err(|error| {
            *not_before = Instant::now() + RETRY_AFTER;
            error.during("cannot publish the listed collections")
        })
    });
}

/// Brings the DHTs of `networks` up to date now, and says so if that may not have reached everybody.
pub(crate) fn flush(node: &Node, io: &dyn Io, networks: &[Network]) -> Result<()> {
    let (mut publishers, mut is_sure) = (node.lookups.publishers.0.lock(), true);
    node.lookups.listings.prune(node);
    for network in networks {
        let publisher = Publisher::of(&mut publishers, network);
        let sent = |it: &mut Publisher| network.runtime.block_on(it.sending.take()?).ok();
        sent(publisher);
        publisher.step(node, network)?;
        is_sure &= sent(publisher).is_some_and(|placement| placement.unsent == 0)
            && network.overlay.members().iter().all(|member| member.connected);
    }
    if !is_sure {
        io.progress(Progress::Notice(
            "not every peer was reached, so `lookup` may find what was listed before for up to 72 hours".into(),
        ));
    }
    Ok(())
}

#[derive(Default)]
pub(super) struct Publishers(Mutex<HashMap<Realm, Publisher>>);

/// A failure in one realm does not hold up the others.
fn round(node: &Node, publishers: &mut HashMap<Realm, Publisher>) -> Result<()> {
    let networks = node.link.all_present();
    publishers.retain(|realm, publisher| {
        networks.iter().any(|it| it.realm == *realm && it.overlay.run() == publisher.run)
    });
    node.lookups.listings.prune(node);
    let outcomes = networks.iter().map(|it| Publisher::of(publishers, it).step(node, it));
    outcomes.fold(Ok(()), Result::and)
}

/// What has been published in one run of one overlay.
#[derive(Default)]
struct Publisher {
    run: u64,
    /// What the entries were made from; `None` before the first step.
    source: Option<Source>,
    /// The digest of each key's value, or for a card its own.
    values: HashMap<Key, Digest>,
    sending: Option<JoinHandle<Placement>>,
}

#[derive(PartialEq)]
struct Source {
    /// The listed collections, each with the number of its last commit.
    heads: Vec<(CollectionId, u64)>,
    is_bridge: bool,
}

impl Publisher {
    fn of<'a>(all: &'a mut HashMap<Realm, Self>, network: &Network) -> &'a mut Self {
        let (run, publisher) = (network.overlay.run(), all.entry(network.realm).or_default());
        if publisher.run != run {
            *publisher = Self { run, ..Self::default() };
        }
        publisher
    }

    fn step(&mut self, node: &Node, network: &Network) -> Result<()> {
        if self.sending.as_ref().is_some_and(|task| !task.is_finished()) {
            return Ok(());
        }
        let changes = self.changes(node, network.realm)?;
        let overlay = network.overlay.clone();
        self.sending = Some(network.runtime.spawn(async move {
            let placement = overlay.publish(changes).await;
            if placement.refused > 0 {
                tracing::warn!(
                    "peers turned down {} copies of look-up entries: they are full, or a clock is wrong",
                    placement.refused
                );
            } else if placement.stored > 0 {
                tracing::debug!(?placement, "published look-up entries");
            }
            placement
        }));
        Ok(())
    }

    /// The entries that bring the DHT up to date. Their keys are on disk before they are sent.
    fn changes(&mut self, node: &Node, realm: Realm) -> Result<Vec<Entry>> {
        let collections = listed(node, &Caller::peer(realm));
        let source = Source {
            heads: collections.iter().map(|it| (it.id(), it.head().sequence)).collect(),
            is_bridge: !node.link.bridged_from(realm).is_empty(),
        };
        if self.source.as_ref() == Some(&source) {
            return Ok(Vec::new());
        }

        let (mut values, mut changed) = (HashMap::new(), Vec::new());
        let mut terms = HashMap::<_, Vec<_>>::new();
        for collection in &collections {
            for (&id, line) in &node.lookups.listings.of(collection)?.lines {
                let pointer = Pointer(id, line.digest);
                line.terms.iter().for_each(|term| terms.entry(*term).or_default().push(pointer));
                let key = Subject::Card(line.digest).key(realm);
                if self.values.contains_key(&key) {
                    values.insert(key, line.digest);
                } else if line.is_small
                    && let Some(card) = card(collection, pointer)?
                {
                    values.insert(key, line.digest);
                    changed.push((key, Some(encode(&Value::Card(card)))));
                }
            }
        }
        let terms = terms.into_iter().map(|(term, mut pointers)| {
            let more = pointers.len() > MAX_POINTERS;
            pointers.sort_unstable();
            pointers.truncate(MAX_POINTERS);
            (Subject::Term(term), Value::Term { pointers, more })
        });
        for (subject, value) in
            terms.chain(source.is_bridge.then_some((Subject::Bridges, Value::Bridge)))
        {
            let (key, value) = (subject.key(realm), encode(&value));
            let digest = Digest::of(&value);
            values.insert(key, digest);
            if self.values.get(&key) != Some(&digest) {
                changed.push((key, Some(value)));
            }
        }

        let folder = node.directory.root().folder("listed")?;
        let mut ledger = Ledger::read(&folder, realm)?;
        let withdrawn = ledger.advance(&values, self.source.is_none());
        changed.extend(withdrawn.into_iter().map(|key| (key, None)));
        if !changed.is_empty() {
            folder.write(&Ledger::name(realm), &encode(&ledger))?;
        }
        (self.source, self.values) = (Some(source), values);
        let entry = |(key, value)| Entry { key, sequence: ledger.sequence, value };
        Ok(changed.into_iter().map(entry).collect())
    }
}

/// The keys that peers may hold entries under, so that a later run can withdraw them.
#[derive(Default, Serialize, Deserialize)]
struct Ledger {
    /// The last that was used. It follows the clock, but never goes back with it.
    sequence: u64,
    /// Each with when it was withdrawn, in seconds since 1970.
    keys: BTreeMap<Key, Option<u64>>,
}

impl Ledger {
    fn name(realm: Realm) -> String {
        realm.map_or("home".into(), |community| community.to_string())
    }

    /// Without its ledger a node still publishes, and what it cannot withdraw expires.
    fn read(folder: &Folder, realm: Realm) -> Result<Self> {
        let Some(bytes) = folder.read(&Self::name(realm))? else { return Ok(Self::default()) };
        Ok(decode(&bytes).unwrap_or_else(|| {
            tracing::warn!("listed/{} is damaged, and is begun anew", Self::name(realm));
            Self::default()
        }))
    }

    /// Takes the keys that have values now, and gives those to withdraw. A new run repeats the
    /// withdrawals of the last, which may not have reached everybody.
    fn advance(&mut self, values: &HashMap<Key, Digest>, is_new_run: bool) -> Vec<Key> {
        let now = Timestamp::now().as_duration().unsigned_abs();
        self.sequence = (self.sequence + 1).max(now.as_micros() as u64);
        self.keys
            .retain(|_, since| since.is_none_or(|it| it + ENTRY_LIFETIME_SECS > now.as_secs()));
        self.keys.extend(values.keys().map(|key| (*key, None)));
        let mut withdrawn = Vec::new();
        for (key, since) in self.keys.iter_mut().filter(|(key, _)| !values.contains_key(key)) {
            withdrawn.extend((since.is_none() || is_new_run).then_some(*key));
            since.get_or_insert(now.as_secs());
        }
        withdrawn
    }
}
