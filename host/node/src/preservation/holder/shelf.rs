//! The blocks that a holder has on disk: reading, checking and erasing them.

use std::collections::{BTreeSet, HashSet};

use stationer_model::Digest;
use stationer_preservation::{Block, Inventory, Lot};
use stationer_store::Files;

use crate::preservation::estate::{Estate, State};
use crate::preservation::events::{Happening, Journal};
use crate::{Node, Result};

/// One that is damaged is removed, and its lots no longer count as whole.
pub(in crate::preservation) fn read_block(
    node: &Node,
    estate: &Estate,
    block: Block,
) -> Result<Option<Vec<u8>>> {
    let (bytes, was_damaged) = read_or_remove(&estate.blocks()?, block)?;
    if was_damaged {
        let detail = format!("the block {} is damaged", block.digest);
        Journal::of(node, estate.deed().collection).failed(Happening::FixityCheck, detail);
        recount(estate)?;
    }
    Ok(bytes)
}

/// Reads every block, and gives how many were damaged or missing.
pub(in crate::preservation) fn check(node: &Node, estate: &Estate) -> Result<u64> {
    let (files, state) = (estate.blocks()?, estate.state());
    let (mut checked, mut faulty) = (0, 0);
    for (_, lot) in versions(&state) {
        let listed = inventory(&files, lot)?;
        for &block in listed.iter().flat_map(Inventory::blocks).chain([&lot.inventory]) {
            checked += 1;
            faulty += u64::from(read_or_remove(&files, block)?.0.is_none());
        }
    }
    let journal = Journal::of(node, state.deed.collection);
    if faulty > 0 {
        let detail = format!("{faulty} of {checked} blocks are damaged or missing");
        journal.failed(Happening::FixityCheck, detail);
        recount(estate)?;
    } else if checked > 0 {
        journal.done(Happening::FixityCheck, format!("all {checked} blocks are sound"));
    }
    Ok(faulty)
}

/// Erases the blocks that belong to no held lot, as it last was whole or as it is to be.
pub(in crate::preservation) fn sweep(estate: &Estate) -> Result<()> {
    estate.sweep(|state| {
        let (files, mut wanted) = (estate.blocks()?, HashSet::<Digest>::new());
        let coming = state.held.keys().filter_map(|number| state.deed.lots.get(number));
        let whole = versions(state).map(|(_, lot)| (lot, true));
        for (lot, was_whole) in whole.chain(coming.map(|lot| (lot, false))) {
            match inventory(&files, lot)? {
                Some(listed) => wanted.extend(listed.blocks().iter().map(|block| block.digest)),
                // Nothing can be told of the others until the inventory has been fetched again.
                None if was_whole => return Ok(None),
                None => {}
            }
            wanted.insert(lot.inventory.digest);
        }
        Ok(Some(wanted))
    })
}

/// `None` if it is not here, or is damaged.
pub(super) fn inventory(files: &Files, lot: &Lot) -> Result<Option<Inventory>> {
    Ok(read_or_remove(files, lot.inventory)?.0.and_then(|bytes| Inventory::from_bytes(&bytes)))
}

/// Marks the lots that lack a block.
pub(super) fn recount(estate: &Estate) -> Result<()> {
    let (files, state, mut broken) = (estate.blocks()?, estate.state(), BTreeSet::new());
    for (number, lot) in versions(&state) {
        let has_all =
            |listed: Inventory| listed.blocks().iter().all(|it| files.contains(it.digest));
        if state.held[&number].is_intact && !inventory(&files, lot)?.is_some_and(has_all) {
            broken.insert(number);
        }
    }
    if !broken.is_empty() {
        estate.note(|state| {
            state.held.iter_mut().for_each(|(lot, held)| held.is_intact &= !broken.contains(lot));
        });
    }
    Ok(())
}

/// Each held lot as it last was whole.
fn versions(state: &State) -> impl Iterator<Item = (u32, &Lot)> {
    state.held.iter().filter_map(|(number, held)| {
        Some((*number, state.version(held.version?)?.lots.get(number)?))
    })
}

/// Also says whether the block was there, but damaged.
pub(super) fn read_or_remove(files: &Files, block: Block) -> Result<(Option<Vec<u8>>, bool)> {
    match files.read(block.digest) {
        Ok(bytes) => Ok((bytes.filter(|bytes| bytes.len() == block.size as usize), false)),
        Err(error) if error.is_damage() => Ok(files.remove(block.digest).map(|()| (None, true))?),
        Err(error) => Err(error.into()),
    }
}
