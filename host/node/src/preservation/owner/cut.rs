//! Cutting commits, files and anything else into blocks.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek};

use stationer_model::{Digest, Hasher};
use stationer_preservation::{BLOCK_BYTES, Block, Sealer};
use stationer_store::Files;

use super::ledger::{Ledger, Name, Object};
use crate::{Error, Result};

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
        let (file, mut whole, mut blocks) = (open()?, Hasher::default(), Vec::new());
        each_block(&file, |bytes| {
            let cut =
                || if sealed { Block::of(&self.sealer.seal(bytes)) } else { Block::of(bytes) };
            blocks.push(rayon::join(cut, || whole.update(bytes)).0);
        })?;
        if whole.finish() != digest {
            return Err(Error::failed("its bytes no longer have their digest"));
        }
        Ok(Object { name, digest, sealed, blocks })
    }
}

pub(super) fn digest_of(file: &File) -> Result<Digest> {
    let mut hasher = Hasher::default();
    each_block(file, |bytes| hasher.update(bytes))?;
    Ok(hasher.finish())
}

fn each_block(file: &File, mut visit: impl FnMut(&[u8])) -> Result<()> {
    let mut bytes = Vec::with_capacity(file.metadata()?.len().min(BLOCK_BYTES.into()) as usize);
    while file.take(BLOCK_BYTES.into()).read_to_end(&mut bytes)? > 0 {
        visit(&bytes);
        bytes.clear();
    }
    Ok(())
}
