//! Fetching the blocks that a held lot lacks. What has arrived stays, so a transfer that is cut
//! short goes on where it stopped.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use stationer_overlay::PeerId;
use stationer_preservation::{BLOCK_BYTES, Block, Inventory, Lot};

use super::{check_room, give_up, receipt, shelf};
use crate::network::peer_of;
use crate::preservation::estate::Estate;
use crate::preservation::events::{Happening, Journal};
use crate::preservation::fetch::Sources;
use crate::preservation::protocol::{Keeping, batches};
use crate::{Error, Kind, Node, Result};

/// So many requests are under way for one lot, so that the network and the disk work at once.
const LANES: usize = 4;
/// So many lots are pulled at once, of all owners together.
const MAX_PULLS: usize = 8;

/// How long a peer that asks for a lot to be kept waits for its receipt, before it must ask again.
const WATCH: Duration = Duration::from_secs(1);

/// An estate's pulls, by lot. One that has failed stays until somebody has been told.
#[derive(Default)]
pub(in crate::preservation) struct Pulls(Mutex<HashMap<u32, Arc<Pull>>>);

struct Pull {
    bytes_left: AtomicU64,
    outcome: Mutex<Option<Result<()>>>,
    ended: Condvar,
}

impl Pulls {
    fn running(&self) -> usize {
        self.0.lock().values().filter(|pull| pull.outcome.lock().is_none()).count()
    }
}

/// Starts to pull a lot from `asker` and the other holders, unless it is whole or on its way.
pub(super) fn watch(node: &Node, estate: &Arc<Estate>, lot: u32, asker: PeerId) -> Result<Keeping> {
    if estate.pulls.0.lock().get(&lot).is_none() {
        shelf::recount(estate)?;
    }
    Ok(match wait(node, estate, lot, Some(asker))? {
        Some(bytes_left) => Keeping::Pulling(bytes_left),
        None => Keeping::Held(receipt(node, &estate.state())),
    })
}

/// Pulls what a lot lacks from its owner and the other holders, and waits for the end.
pub(in crate::preservation) fn complete(node: &Node, estate: &Arc<Estate>, lot: u32) -> Result<()> {
    while wait(node, estate, lot, None)?.is_some() {}
    Ok(())
}

/// Gives the bytes that are still to come after a while, unless the lot is whole by then.
fn wait(node: &Node, estate: &Arc<Estate>, lot: u32, asker: Option<PeerId>) -> Result<Option<u64>> {
    if estate.state().has_whole(lot) {
        return Ok(None);
    }
    let Some(pull) = start(node, estate, lot, asker)? else {
        std::thread::sleep(WATCH);
        return Ok(Some(u64::MAX));
    };
    let mut outcome = pull.outcome.lock();
    pull.ended.wait_while_for(&mut outcome, |outcome| outcome.is_none(), WATCH);
    let ended = outcome.clone();
    drop(outcome);
    if let Some(ended) = ended {
        estate.pulls.0.lock().retain(|_, other| !Arc::ptr_eq(other, &pull));
        ended?;
    }
    Ok((!estate.state().has_whole(lot)).then(|| pull.bytes_left.load(Ordering::Relaxed)))
}

/// `None` while too many others are running.
fn start(
    node: &Node,
    estate: &Arc<Estate>,
    lot: u32,
    asker: Option<PeerId>,
) -> Result<Option<Arc<Pull>>> {
    let running: usize = node.preservation.estates().iter().map(|it| it.pulls.running()).sum();
    let mut pulls = estate.pulls.0.lock();
    if pulls.contains_key(&lot) || running >= MAX_PULLS {
        return Ok(pulls.get(&lot).cloned());
    }
    let pull =
        Pull { bytes_left: u64::MAX.into(), outcome: Mutex::default(), ended: Condvar::new() };
    let (pull, node, estate) = (Arc::new(pull), node.shared(), estate.clone());
    let own = pull.clone();
    std::thread::Builder::new().name("pull".into()).spawn(move || {
        let outcome = run(&node, &estate, lot, asker, &own.bytes_left);
        if outcome.is_ok() {
            estate.pulls.0.lock().remove(&lot);
        }
        *own.outcome.lock() = Some(outcome);
        own.ended.notify_all();
    })?;
    pulls.insert(lot, pull.clone());
    Ok(Some(pull))
}

fn run(
    node: &Node,
    estate: &Estate,
    number: u32,
    asker: Option<PeerId>,
    left: &AtomicU64,
) -> Result<()> {
    let state = estate.state();
    let (deed, gone) = (&state.deed, || Error::not_found("it no longer holds that lot"));
    let (lot, held) = deed.lots.get(&number).zip(state.held.get(&number)).ok_or_else(gone)?;
    let fellows =
        state.roll.iter().filter(|(_, it)| it.receipt.covers(number)).map(|(peer, _)| *peer);
    let peers = asker.into_iter().chain(fellows).chain([peer_of(deed.owner)?]);
    let sources = Sources::new(node.link.present().as_ref(), estate.key, peers);

    let inventory = inventory(estate, lot, &sources)?;
    if held.version.is_some_and(|version| version < deed.erased_at) {
        estate.note(|state| {
            state.held.entry(number).and_modify(|held| held.version = None);
            state.tidy();
        });
        shelf::sweep(estate)?;
    }
    promise(node, estate, number, lot.bytes)?;

    let files = estate.blocks()?;
    let mut lacking = Vec::new();
    for &block in inventory.blocks() {
        // Damage seldom comes alone, so after any, nothing here is taken on trust.
        let is_here = match held.version.is_some() && !held.is_intact {
            true => shelf::read_or_remove(&files, block)?.0.is_some(),
            false => files.contains(block.digest),
        };
        lacking.extend((!is_here).then_some(block));
    }
    left.store(lacking.iter().map(|block| block.weight()).sum(), Ordering::Relaxed);
    if let Err(error) = fetch(node, estate, &lacking, &sources, left) {
        // A disk that has filled up gets back what it gave to a lot that never was whole.
        if error.kind == Kind::Failed && held.version.is_none() {
            give_up(estate, number)?;
        }
        return Err(error);
    }

    let adding = estate.sweeping.read();
    let has_all = inventory.blocks().iter().all(|block| files.contains(block.digest));
    estate.change(|state| {
        let is_current =
            state.deed.lots.get(&number).is_some_and(|it| it.inventory == lot.inventory);
        if let Some(held) = state.held.get_mut(&number).filter(|_| has_all && is_current) {
            (held.version, held.is_intact, held.bytes) =
                (Some(state.deed.sequence), true, lot.bytes);
        }
        state.tidy();
    })?;
    drop(adding);
    let is_repair = held.version == Some(deed.sequence);
    let event = if is_repair { Happening::Recovery } else { Happening::Replication };
    let detail = format!("fetched {} of its {} blocks", lacking.len(), inventory.blocks().len());
    Journal::of(node, deed.collection).lot(number).done(event, detail);
    shelf::sweep(estate)
}

fn inventory(estate: &Estate, lot: &Lot, sources: &Sources) -> Result<Inventory> {
    let files = estate.blocks()?;
    if let Some(inventory) = shelf::inventory(&files, lot)? {
        return Some(inventory).filter(|it| it.weight() == lot.bytes).ok_or_else(untrue);
    }
    let bytes = sources.batch(&[lot.inventory])?.remove(0);
    let inventory = Inventory::from_bytes(&bytes).filter(|it| it.weight() == lot.bytes);
    let (inventory, _adding) = (inventory.ok_or_else(untrue)?, estate.sweeping.read());
    files.put_checked(lot.inventory.digest, &bytes)?;
    Ok(inventory)
}

fn untrue() -> Error {
    Error::invalid("the lot is not what its deed says")
}

/// Makes room for a lot that has grown.
fn promise(node: &Node, estate: &Estate, lot: u32, bytes: u64) -> Result<()> {
    let _promising = node.preservation.promising.lock();
    let promised = estate.state().held.get(&lot).map_or(bytes, |held| held.bytes);
    if bytes > promised {
        check_room(node, bytes - promised)?;
        estate.change(|state| _ = state.held.entry(lot).and_modify(|held| held.bytes = bytes))?;
    }
    Ok(())
}

fn fetch(
    node: &Node,
    estate: &Estate,
    blocks: &[Block],
    sources: &Sources,
    left: &AtomicU64,
) -> Result<()> {
    let (files, queue) = (estate.blocks()?, Mutex::new(batches(blocks, BLOCK_BYTES.into())));
    let next = || queue.lock().next();
    let lane = || -> Result<()> {
        while let Some(batch) = next() {
            let weight = batch.iter().map(|block| block.weight()).sum();
            let rate = node.preservation.terms().transfer_rate;
            let wait =
                node.preservation.receiving.book(weight, rate, Instant::now(), Duration::MAX);
            std::thread::sleep(wait.unwrap_or_default());
            for (block, bytes) in batch.iter().zip(sources.batch(batch)?) {
                let _adding = estate.sweeping.read();
                files.put_checked(block.digest, &bytes)?;
            }
            left.fetch_sub(weight, Ordering::Relaxed);
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let lanes = [(); LANES].map(|()| scope.spawn(lane));
        lanes
            .into_iter()
            .try_for_each(|it| it.join().unwrap_or_else(|it| std::panic::resume_unwind(it)))
    })
}
