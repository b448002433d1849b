//! What the blocks of an owner's lots are. Each lot has its share of this, sealed, as its contents.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Read};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::{CollectionId, Digest};
use stationer_preservation::{Block, Deed, Reliability, Sealer};

use super::cut::block_at;
use crate::preservation::estate::Estate;
use crate::preservation::fetch::Sources;
use crate::{Error, Node, Result};

/// The version of [`Contents`], and of all that it lists.
pub(super) const FORMAT: u32 = 1;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Contents {
    pub(super) format: u32,
    pub(super) class: Class,
    pub(super) objects: Vec<Object>,
}

/// What may share a lot.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Class {
    /// The history, the public catalogue and the node's settings.
    Metadata,
    /// Records' files, with their own target if it is not the collection's.
    Files(Option<Reliability>),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Object {
    pub(super) name: Name,
    /// Of all its bytes, before sealing.
    pub(super) digest: Digest,
    pub(super) sealed: bool,
    pub(super) blocks: Vec<Block>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Name {
    Commit(u64),
    File(Digest),
    /// A part of the public catalogue.
    Page(Digest),
    Wishes,
    /// A file of the data directory, by its path.
    Setting(String),
}

pub(in crate::preservation) struct Ledger {
    collection: CollectionId,
    pub(super) lots: BTreeMap<u32, Contents>,
    /// For each block of a commit or a file: its lot, its object, and its place in that.
    places: HashMap<Digest, (u32, usize, usize)>,
}

impl Ledger {
    pub(super) fn new(collection: CollectionId, lots: BTreeMap<u32, Contents>) -> Self {
        let mut places = HashMap::new();
        for (&lot, contents) in &lots {
            let objects = contents.objects.iter().enumerate();
            for (at, object) in
                objects.filter(|(_, it)| matches!(it.name, Name::Commit(_) | Name::File(_)))
            {
                let blocks = object.blocks.iter().enumerate();
                places.extend(blocks.map(|(place, block)| (block.digest, (lot, at, place))));
            }
        }
        Self { collection, lots, places }
    }

    /// The lots whose contents cannot be had are left out.
    pub(super) fn read(
        node: &Node,
        deed: &Deed,
        fetch: impl Fn(Block) -> Option<Vec<u8>>,
    ) -> Result<Self> {
        let (sealer, mut lots) = (Sealer::new(&node.key, deed.collection), BTreeMap::new());
        for (&number, lot) in &deed.lots {
            let Some(bytes) = fetch(lot.contents).and_then(|it| sealer.open(&it)) else { continue };
            let contents = ciborium::from_reader(bytes.as_slice()).ok();
            let newer = || Error::failed("it was preserved by a newer Stationer; upgrade this one");
            lots.insert(
                number,
                contents.filter(|it: &Contents| it.format <= FORMAT).ok_or_else(newer)?,
            );
        }
        Ok(Self::new(deed.collection, lots))
    }

    /// That of an estate's latest deed.
    pub(super) fn of(node: &Node, estate: &Estate) -> Result<Arc<Self>> {
        let mut cached = estate.ledger.lock();
        if let Some(ledger) = &*cached {
            return Ok(ledger.clone());
        }
        let blocks = estate.blocks()?;
        let ledger = Self::read(node, &estate.deed(), |it| blocks.read(it.digest).ok().flatten())?;
        Ok(cached.insert(Arc::new(ledger)).clone())
    }

    pub(super) fn objects(&self) -> impl Iterator<Item = &Object> {
        self.lots.values().flat_map(|contents| &contents.objects)
    }
}

/// One of the owner's blocks, cut and sealed again from where it came.
pub(in crate::preservation) fn read_block(
    node: &Node,
    estate: &Estate,
    block: Block,
) -> Result<Option<Vec<u8>>> {
    let ledger = Ledger::of(node, estate)?;
    let Some(&(lot, at, place)) = ledger.places.get(&block.digest) else {
        return Ok(estate.blocks()?.read(block.digest)?);
    };
    let object = &ledger.lots[&lot].objects[at];
    let file = match (&object.name, node.library.collections.get(ledger.collection)) {
        (&Name::Commit(sequence), Some(collection)) => collection.commit_file(sequence)?,
        (&Name::File(digest), Some(_)) => node.library.files.open(digest)?,
        _ => return Ok(None),
    };
    let bytes = block_at(&file, place as u64)?;
    Ok(Some(if object.sealed {
        Sealer::new(&node.key, ledger.collection).seal(&bytes)
    } else {
        bytes
    }))
}

/// An object's bytes, fetched from its holders block by block.
pub(super) struct Retrieval<'a> {
    sources: &'a Sources,
    sealer: Option<&'a Sealer>,
    blocks: std::slice::Iter<'a, Block>,
    current: io::Cursor<Vec<u8>>,
}

impl Object {
    pub(super) fn weight(&self) -> u64 {
        self.blocks.iter().map(|block| block.weight()).sum()
    }

    /// A block that no source has is an error of the kind `NotFound`.
    pub(super) fn retrieve<'a>(
        &'a self,
        sources: &'a Sources,
        sealer: &'a Sealer,
    ) -> Retrieval<'a> {
        let (sealer, blocks) = (self.sealed.then_some(sealer), self.blocks.iter());
        Retrieval { sources, sealer, blocks, current: io::Cursor::default() }
    }
}

impl Read for Retrieval<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64
            && let Some(&block) = self.blocks.next()
        {
            let lost = |error| io::Error::new(io::ErrorKind::NotFound, error);
            let bytes = self.sources.batch(&[block]).map_err(lost)?.remove(0);
            let opened = match self.sealer {
                Some(sealer) => sealer.open(&bytes),
                None => Some(bytes.into()),
            };
            let unopened = || io::Error::other("a block does not open with this node's key");
            self.current = io::Cursor::new(opened.ok_or_else(unopened)?);
        }
        self.current.read(buffer)
    }
}

/// `Ok(false)` if storing a [`Retrieval`] failed only because a block is nowhere to be had.
pub(super) fn arrived<T>(outcome: stationer_store::Result<T>) -> Result<bool> {
    match outcome {
        Err(stationer_store::Error::Source(cause)) if cause.kind() == io::ErrorKind::NotFound => {
            Ok(false)
        }
        other => Ok(other.map(|_| true)?),
    }
}
