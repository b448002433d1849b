//! Rebuilding a lost node from the copies that others hold.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Digest};
use stationer_overlay::{Multiaddr, PeerId};
use stationer_preservation::Sealer;
use stationer_store::Collection;

use super::cut::digest_of;
use super::ledger::{Ledger, Name, Object, arrived};
use super::{Wishes, settings};
use crate::error::listed;
use crate::network::{Network, peer_id};
use crate::preservation::directory::Subject;
use crate::preservation::estate::{SignedDeed, State};
use crate::preservation::events::{Happening, Journal};
use crate::preservation::fetch::Sources;
use crate::{Error, Io, Kind, Node, Operation, Progress, Result};

/// Fetches every collection that peers hold for this node's key. Running it again fetches only what
/// is still lacking.
#[derive(Debug, Serialize, Deserialize)]
pub struct Restore {
    /// Any peers of the network. Those that the node remembers are tried too.
    pub join: Vec<Multiaddr>,
}

/// The report of [`Restore`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Restoration {
    /// The node's name among its peers, as it was.
    pub peer: PeerId,
    /// Whether all of every collection that was found is back.
    pub complete: bool,
    /// Each one that was found.
    pub collections: Vec<Restored>,
    /// How many files of users, trust, components and other settings were put back.
    pub settings: u64,
}

/// What came back of one collection.
#[derive(Debug, Serialize, Deserialize)]
pub struct Restored {
    /// Its identifier.
    pub id: CollectionId,
    /// Its name, unless none of its history could be had.
    pub name: Option<stationer_model::Name>,
    /// How many records it has now.
    pub records: u64,
    /// How many of its files are here.
    pub files: u64,
    /// What is lacking. Until nothing is, this node leaves the holders' copies as they are.
    pub problems: Vec<String>,
}

impl Operation for Restore {
    type Output = Restoration;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Restoration> {
        let _lease = node.library.files.lease();
        let network = node.link.visit(node, self.join)?;
        let mut found = BTreeMap::<Digest, Remains>::new();
        for (peer, deed) in Subject::Owner(node.key.public()).deeds(&network) {
            let remains = found.entry(deed.key()).or_default();
            remains.holders.insert(peer);
            remains.deeds.insert(deed.sequence, deed);
        }
        let mut found =
            Vec::from_iter(found.into_values().filter(|it| !it.latest().lots.is_empty()));
        if found.is_empty() {
            return Err(Error::not_found(format!(
                "no peer that answers holds anything for {}; check the key, and that holders are up",
                peer_id(node)?
            )));
        }
        found.sort_by_key(|remains| std::cmp::Reverse(remains.latest().time));

        let (mut collections, mut settings) = (Vec::new(), 0);
        let is_new = node.library.collections.list().is_empty();
        for remains in &found {
            let salvage = Salvage::new(node, &network, remains)?;
            if is_new && settings == 0 {
                settings = salvage.settings()?;
            }
            collections.push(salvage.collection(io)?);
        }
        let complete = collections.iter().all(|it| it.problems.is_empty());
        Ok(Restoration { peer: peer_id(node)?, complete, collections, settings })
    }
}

/// What peers have of one collection.
#[derive(Default)]
struct Remains {
    holders: BTreeSet<PeerId>,
    deeds: BTreeMap<u64, SignedDeed>,
}

impl Remains {
    fn latest(&self) -> &SignedDeed {
        self.deeds.values().next_back().expect("remains are found by a deed")
    }
}

struct Salvage<'a> {
    node: &'a Node,
    deed: &'a SignedDeed,
    sources: Sources,
    sealer: Sealer,
    /// Each object as the latest deed has it, and then as earlier ones do.
    objects: BTreeMap<Name, Vec<Object>>,
    lost_lots: Vec<u32>,
}

impl<'a> Salvage<'a> {
    /// The owner may have been lost while the holders were catching up with its last deed. The ones
    /// before then fill in, unless something was erased since.
    fn new(node: &'a Node, network: &Network, remains: &'a Remains) -> Result<Self> {
        let deed = remains.latest();
        let sources = Sources::new(Some(network), deed.key(), remains.holders.iter().copied());
        let (mut objects, mut lost_lots) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for (&sequence, earlier) in remains.deeds.range(deed.erased_at..).rev() {
            let ledger =
                Ledger::read(node, earlier, |it| sources.batch(&[it]).ok()?.pop().map(Into::into))?;
            if sequence == deed.sequence {
                lost_lots.extend(deed.lots.keys().filter(|lot| !ledger.lots.contains_key(lot)));
            }
            for object in ledger.objects() {
                let versions = objects.entry(object.name.clone()).or_default();
                versions.extend((!versions.contains(object)).then(|| object.clone()));
            }
        }
        let sealer = Sealer::new(&node.key, deed.collection);
        Ok(Self { node, deed, sources, sealer, objects, lost_lots })
    }

    fn collection(&self, io: &dyn Io) -> Result<Restored> {
        let (id, mut problems) = (self.deed.collection, Vec::new());
        if !self.lost_lots.is_empty() {
            problems.push(format!("no peer that answers has the lots {}", listed(&self.lost_lots)));
        }
        let (files, lost) = self.files(io)?;
        if lost > 0 {
            problems.push(format!("no peer that answers has {lost} of its files"));
        }
        let collection = match self.history(io, &mut problems) {
            Err(error) if error.kind == Kind::Conflict => {
                problems.push(error.message);
                None
            }
            other => other?,
        };

        let wishes = self.small(&Name::Wishes).and_then(|it| ciborium::from_reader(&*it).ok());
        if let Some(wishes) = wishes.filter(|_| problems.is_empty()) {
            self.resume(wishes)?;
        }
        let journal = Journal::of(self.node, id);
        match &problems[..] {
            [] => journal
                .done(Happening::Recovery, format!("restored from deed {}", self.deed.sequence)),
            _ => journal.failed(Happening::Recovery, problems.join("; ")),
        }
        let (name, records) = collection.map(|it| (it.name(), it.head().commit.records)).unzip();
        Ok(Restored { id, name, records: records.unwrap_or(0), files, problems })
    }

    /// Gives how many are here, and how many are not.
    fn files(&self, io: &dyn Io) -> Result<(u64, u64)> {
        let (files, mut here, mut lost) = (&self.node.library.files, 0, 0);
        for name in self.objects.keys() {
            let &Name::File(digest) = name else { continue };
            io.progress(Progress::Stage(format!("fetching file {}", here + lost + 1)));
            let is_sound =
                files.open(digest).is_ok_and(|it| digest_of(&it).is_ok_and(|it| it == digest));
            if is_sound || self.fetch(name, |bytes| files.put(bytes).map(drop))? {
                here += 1;
            } else {
                lost += 1;
            }
        }
        Ok((here, lost))
    }

    /// A history that is here is replaced only by one that goes on from it.
    fn history(&self, io: &dyn Io, problems: &mut Vec<String>) -> Result<Option<Arc<Collection>>> {
        let (collections, id) = (&self.node.library.collections, self.deed.collection);
        let length = self.objects.keys().filter_map(|name| match name {
            Name::Commit(sequence) => Some(sequence + 1),
            _ => None,
        });
        let (length, mut adoption) = (length.max().unwrap_or(0), collections.adopt(id)?);
        for sequence in 0..length {
            io.progress(Progress::Stage(format!("fetching commit {} of {length}", sequence + 1)));
            if !self.fetch(&Name::Commit(sequence), |bytes| adoption.add(bytes))? {
                problems.push(format!(
                    "no peer that answers has its history from commit {sequence} on"
                ));
                break;
            }
        }
        let Some(collection) = adoption.finish(self.node.key.public())? else {
            problems
                .extend(problems.is_empty().then(|| "none of its history was preserved".into()));
            return Ok(None);
        };
        if collection.is_public() && self.deed.catalogue.is_empty() && !problems.is_empty() {
            let mut transaction = collection.begin(&self.node.key)?;
            transaction.set_public(false);
            transaction.commit("make the collection private, as it last was")?;
        }
        self.node.library.follower(&collection)?.catch_up()?;
        crate::upkeep::resume(self.node);
        Ok(Some(collection))
    }

    /// Takes up the care of the copies again.
    fn resume(&self, wishes: Wishes) -> Result<()> {
        let estate = self.node.preservation.found(State::new(self.deed.clone()))?;
        let blocks = estate.blocks()?;
        for block in self.deed.lots.values().map(|lot| lot.contents) {
            blocks.put_checked(block.digest, &self.sources.batch(&[block])?[0])?;
        }
        estate.change(|state| {
            if state.deed.sequence <= self.deed.sequence {
                (state.deed, state.wishes, state.packed) = (self.deed.clone(), Some(wishes), None);
            }
        })?;
        *estate.ledger.lock() = None;
        Ok(())
    }

    fn settings(&self) -> Result<u64> {
        let mut restored = 0;
        for name in self.objects.keys() {
            if let Name::Setting(path) = name
                && let Some(bytes) = self.small(name)
            {
                settings::restore(self.node, path, &bytes)?;
                restored += 1;
            }
        }
        Ok(restored)
    }

    fn small(&self, name: &Name) -> Option<Vec<u8>> {
        self.objects.get(name)?.iter().find_map(|object| {
            let mut bytes = Vec::new();
            object.retrieve(&self.sources, &self.sealer).read_to_end(&mut bytes).ok().map(|_| bytes)
        })
    }

    /// Gives `store` each version in turn, until one arrives whole.
    fn fetch(
        &self,
        name: &Name,
        mut store: impl FnMut(&mut dyn Read) -> stationer_store::Result<()>,
    ) -> Result<bool> {
        for object in self.objects.get(name).into_iter().flatten() {
            if arrived(store(&mut object.retrieve(&self.sources, &self.sealer)))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
