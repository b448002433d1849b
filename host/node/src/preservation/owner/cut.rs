//! Cutting commits, files and anything else into blocks.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek};
use std::os::unix::fs::FileExt;

use rayon::prelude::*;
use stationer_model::{Digest, Hasher};
use stationer_preservation::{BLOCK_BYTES, Block, Sealer};
use stationer_store::Files;

use super::ledger::{Ledger, Name, Object};
use crate::{Error, Result};

const BUFFER_BYTES: usize = 64 << 10;

pub(super) struct Cutter<'a> {
    sealer: Sealer,
    /// What was cut before, by digest and by whether it is sealed.
    known: HashMap<(Digest, bool), &'a [Block]>,
    /// Where blocks are kept that cannot be cut again from a commit or a file.
    made: Files,
}

impl<'a> Cutter<'a> {
    pub(super) fn new(sealer: Sealer, before: &'a Ledger, made: Files) -> Self {
        let known =
            before.objects().map(|it| ((it.digest, it.sealed), it.blocks.as_slice())).collect();
        Self { sealer, known, made }
    }

    pub(super) fn commit(&self, sequence: u64, mut file: File) -> Result<Object> {
        let (name, digest) = (Name::Commit(sequence), digest_of(&file)?);
        file.rewind()?;
        self.object(name, digest, true, || Ok(file))
    }

    /// One that was cut before is not read again. Any other must be sound.
    pub(super) fn file(&self, files: &Files, digest: Digest, sealed: bool) -> Result<Object> {
        self.object(Name::File(digest), digest, sealed, || Ok(files.open(digest)?))
    }

    /// Keeps the blocks, as there is nothing to cut them from again.
    pub(super) fn make(&self, name: Name, bytes: &[u8], sealed: bool) -> Result<Object> {
        let blocks = bytes.chunks(BLOCK_BYTES as usize).map(|part| self.store(part, sealed));
        Ok(Object {
            name,
            digest: Digest::of(bytes),
            sealed,
            blocks: blocks.collect::<Result<_>>()?,
        })
    }

    /// As [`make`](Self::make), for one block.
    pub(super) fn store(&self, bytes: &[u8], sealed: bool) -> Result<Block> {
        let ciphertext = sealed.then(|| self.sealer.seal(bytes));
        let bytes = ciphertext.as_deref().unwrap_or(bytes);
        let block = Block::of(bytes);
        if !matches!(self.made.read(block.digest), Ok(Some(_))) {
            self.made.put_checked(block.digest, bytes)?;
        }
        Ok(block)
    }

    fn object(
        &self,
        name: Name,
        digest: Digest,
        sealed: bool,
        open: impl FnOnce() -> Result<File>,
    ) -> Result<Object> {
        if let Some(blocks) = self.known.get(&(digest, sealed)) {
            return Ok(Object { name, digest, sealed, blocks: blocks.to_vec() });
        }
        let file = open()?;
        let cut = |number: u64| {
            let bytes = block_at(&file, number)?;
            Ok(if sealed { Block::of(&self.sealer.seal(&bytes)) } else { Block::of(&bytes) })
        };
        let numbers = 0..file.metadata()?.len().div_ceil(BLOCK_BYTES.into());
        let (whole, blocks) = rayon::join(
            || digest_of(&file),
            || numbers.into_par_iter().map(cut).collect::<Result<_>>(),
        );
        let blocks = blocks?;
        if whole? != digest {
            return Err(Error::failed("its bytes no longer have their digest"));
        }
        Ok(Object { name, digest, sealed, blocks })
    }
}

/// Of what is left to read of `file`.
pub(super) fn digest_of(mut file: &File) -> Result<Digest> {
    let (mut hasher, mut buffer) = (Hasher::default(), vec![0; BUFFER_BYTES]);
    while let length @ 1.. = file.read(&mut buffer)? {
        hasher.update(&buffer[..length]);
    }
    Ok(hasher.finish())
}

/// The bytes of the block with this number, before any sealing.
pub(super) fn block_at(file: &File, number: u64) -> Result<Vec<u8>> {
    let offset = number * u64::from(BLOCK_BYTES);
    let left = file.metadata()?.len().saturating_sub(offset);
    let mut bytes = vec![0; left.min(BLOCK_BYTES.into()) as usize];
    file.read_exact_at(&mut bytes, offset)?;
    Ok(bytes)
}
