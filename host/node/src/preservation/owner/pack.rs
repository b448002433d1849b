//! From a collection as it is now to a signed deed.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use jiff::Timestamp;
use stationer_model::{Digest, Record};
use stationer_preservation::{
    BLOCK_BYTES, Block, Deed, Inventory, Lot, MAX_LOTS, Reliability, Sealer,
};
use stationer_store::{Change, Check, Collection};
use stationer_trust::Signed;

use super::catalogue::{Entry, Writer};
use super::cut::Cutter;
use super::ledger::{Class, Contents, Ledger, Name, Object};
use super::{Wishes, lots, settings};
use crate::access::{Clearance, Use};
use crate::network::encode;
use crate::preservation::Standing;
use crate::preservation::estate::Estate;
use crate::preservation::events::{Happening, Journal};
use crate::{Error, Node, Result};

/// So many of the files that are damaged or left out are named.
pub(super) const MAX_LISTED: usize = 100;

/// Signs a new deed if anything has changed. A file that cannot be read is left out.
/// A history that fails its checks is never packed, so damage cannot displace sound copies.
pub(in crate::preservation) fn pack(
    node: &Node,
    estate: &Estate,
    collection: &Collection,
) -> Result<()> {
    let (state, before, head) = (estate.state(), Ledger::of(node, estate)?, collection.head());
    let Some(wishes) = &state.wishes else { return Ok(()) };
    let wishes = Wishes { name: collection.name(), ..wishes.clone() };
    let cutter = Cutter::new(Sealer::new(&node.key, collection.id()), &before, estate.blocks()?);
    let mut packer = Packer {
        node,
        cutter: &cutter,
        wishes: &wishes,
        targets: HashMap::new(),
        open: HashMap::new(),
        left_out: BTreeMap::new(),
    };

    let mut metadata = Vec::new();
    for sequence in 0..=head.sequence {
        collection.changes(sequence, Check::Digest, |change| packer.note(&change))?;
        metadata.push(cutter.commit(sequence, collection.commit_file(sequence)?)?);
    }
    let (catalogue, pages) = if head.commit.settings.public {
        packer.catalogue(collection)?
    } else {
        Default::default()
    };
    metadata.extend(pages);
    metadata.push(cutter.make(Name::Wishes, &encode(&wishes), true)?);
    metadata.extend(settings::pack(node, &cutter)?);
    let mut wanted: Vec<_> = metadata.into_iter().map(|object| (Class::Metadata, object)).collect();
    wanted.extend(packer.files());

    let is_erasure =
        erases(&before, &wanted) || catalogue.is_empty() && !state.deed.catalogue.is_empty();
    let is_settled = Standing::of(node, &state).is_some_and(|standing| standing.met);
    let contents = lots::sort(wanted, &before, is_settled);
    if contents.len() > MAX_LOTS {
        return Err(Error::invalid(format!(
            "it needs more than {MAX_LOTS} lots; use fewer different targets, or divide it"
        )));
    }
    let lots = contents.iter().map(|(&number, it)| Ok((number, lot(&cutter, it, &wishes)?)));
    let (lots, policy) = (lots.collect::<Result<_>>()?, wishes.policy.clone());
    let deed = Deed { lots, catalogue, policy, ..Deed::clone(&state.deed) };

    let (ledger, left_out) = (
        Arc::new(Ledger::new(collection.id(), contents)),
        packer.left_out.into_iter().take(MAX_LISTED),
    );
    let left_out = left_out
        .map(|(file, cause)| format!("the file {file} is not preserved: {cause}"))
        .collect();
    let deed = (deed != **state.deed).then(|| sign(node, deed, is_erasure));
    let mut cached = estate.ledger.lock();
    estate.change(|state| {
        state.deed = deed.clone().unwrap_or(state.deed.clone());
        (state.packed, state.wishes, state.left_out) =
            (Some(head.commit.digest()), Some(wishes), left_out);
    })?;
    *cached = Some(ledger.clone());
    drop(cached);
    if let Some(deed) = deed {
        let (lots, bytes) = (deed.lots.len(), deed.lots.values().map(|it| it.bytes).sum::<u64>());
        let detail = format!(
            "deed {} covers commit {}: {bytes} bytes in {lots} lots",
            deed.sequence, head.sequence
        );
        Journal::of(node, collection.id()).done(Happening::Packing, detail);
    }
    sweep(estate, &ledger)
}

/// Signs `deed` as the next after the one whose numbers it has.
pub(in crate::preservation) fn sign(
    node: &Node,
    deed: Deed,
    is_erasure: bool,
) -> Arc<Signed<Deed>> {
    let sequence = deed.sequence + 1;
    let erased_at = if is_erasure { sequence } else { deed.erased_at };
    Arc::new(Signed::new(
        Deed { sequence, erased_at, time: Timestamp::now(), ..deed },
        &[&node.key],
    ))
}

/// Erases the blocks that were made for earlier deeds.
pub(super) fn sweep(estate: &Estate, ledger: &Ledger) -> Result<()> {
    estate.sweep(|state| {
        let lists = state.deed.lots.values().flat_map(|lot| [lot.inventory, lot.contents]);
        let blocks = ledger.objects().flat_map(|object| object.blocks.iter().copied());
        Ok(Some(lists.chain(blocks).map(|block| block.digest).collect()))
    })
}

struct Packer<'a> {
    node: &'a Node,
    cutter: &'a Cutter<'a>,
    wishes: &'a Wishes,
    /// Each file of any version, with the highest target of the records that have it.
    targets: HashMap<Digest, Reliability>,
    /// Those that anybody may download.
    open: HashMap<Digest, Object>,
    left_out: BTreeMap<Digest, Error>,
}

impl Packer<'_> {
    fn note(&mut self, Change { id, record, .. }: &Change) -> Result<()> {
        let target = self.wishes.records.get(id).copied().unwrap_or(self.wishes.target);
        for digest in record.iter().flat_map(Record::digests) {
            self.targets.entry(digest).and_modify(|it| *it = it.max(target)).or_insert(target);
        }
        Ok(())
    }

    fn catalogue(&mut self, collection: &Collection) -> Result<(Vec<Block>, Vec<Object>)> {
        let mut writer = Writer::new(self.cutter, collection.name());
        collection.records(|id, record| {
            let (restrictions, mut files) = (Clearance::Foreign.at(&record), Vec::new());
            for file in record
                .files
                .iter()
                .filter(|it| !it.awaited && restrictions.allow(&it.name, Use::Download))
            {
                let known = self.open.remove(&file.digest);
                if let Some(object) = known.or_else(|| self.cut(file.digest, false)) {
                    files.push((file.digest, object.blocks.clone()));
                    self.open.insert(file.digest, object);
                    self.targets.entry(file.digest).or_insert(self.wishes.target);
                }
            }
            writer.push(Entry { id, record, files })
        })?;
        writer.finish()
    }

    fn files(&mut self) -> Vec<(Class, Object)> {
        let targets = BTreeMap::from_iter(std::mem::take(&mut self.targets));
        let file = |(digest, target)| {
            let class = Class::Files(Some(target).filter(|&it| it != self.wishes.target));
            Some((class, self.open.remove(&digest).or_else(|| self.cut(digest, true))?))
        };
        targets.into_iter().filter_map(file).collect()
    }

    fn cut(&mut self, digest: Digest, sealed: bool) -> Option<Object> {
        let object = self.cutter.file(&self.node.library.files, digest, sealed);
        object.map_err(|cause| self.left_out.insert(digest, cause)).ok()
    }
}

/// Whether a commit has been purged of something, or a file is gone or no longer open.
fn erases(before: &Ledger, wanted: &[(Class, Object)]) -> bool {
    let now: HashSet<_> = wanted.iter().map(|(_, it)| (&it.name, it.digest, it.sealed)).collect();
    let remains = |it: &Object| {
        [it.sealed, false].iter().any(|&sealed| now.contains(&(&it.name, it.digest, sealed)))
    };
    before.objects().any(|it| matches!(it.name, Name::Commit(_) | Name::File(_)) && !remains(it))
}

fn lot(cutter: &Cutter<'_>, contents: &Contents, wishes: &Wishes) -> Result<Lot> {
    let too_large =
        || Error::invalid("it has a file that is too large to preserve; the limit is 256 GiB");
    let encoded = Some(encode(contents)).filter(|it| it.len() <= BLOCK_BYTES as usize);
    let listed = cutter.store(&encoded.ok_or_else(too_large)?, true)?;
    let blocks = contents.objects.iter().flat_map(|object| object.blocks.iter().copied());
    let inventory = Inventory::new(blocks.chain([listed])).ok_or_else(too_large)?;
    let target = match contents.class {
        Class::Metadata => wishes.records.values().copied().fold(wishes.target, Reliability::max),
        Class::Files(target) => target.unwrap_or(wishes.target),
    };
    let bytes = inventory.weight();
    Ok(Lot {
        target,
        inventory: cutter.store(&inventory.to_bytes(), false)?,
        contents: listed,
        bytes,
    })
}
