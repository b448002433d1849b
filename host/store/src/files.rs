//! Files, named by their SHA-256.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;

use rustix::fs::{Advice, fadvise};
use stationer_model::{Digest, Hasher};

use crate::lease::Leases;
use crate::{Folder, Lease, Result};

/// A set of files, each stored once under its digest.
#[derive(Clone, Debug)]
pub struct Files(Folder, Leases);

impl Files {
    /// The files in `folder`.
    pub fn new(folder: Folder) -> Self {
        Self(folder, Leases::default())
    }

    /// To be held from before storing files until the commit that names them.
    pub fn lease(&self) -> Lease {
        self.1.begin()
    }

    /// Fails if the disk is too full to take any more.
    pub fn check_room(&self) -> Result<()> {
        self.0.check_room()
    }

    pub(crate) fn prolong_leases(&self) -> Lease {
        self.1.prolong()
    }

    /// Erases a file, unless `is_trial`, and gives its size. `None` if it is under a lease.
    pub(crate) fn discard(&self, digest: Digest, is_trial: bool) -> Result<Option<u64>> {
        let discard = || {
            let bytes = self.open(digest)?.metadata().map_err(self.0.io(&path_of(digest)))?.len();
            if is_trial { Ok(bytes) } else { self.remove(digest).map(|()| bytes) }
        };
        self.1.unless_held(digest, discard).transpose()
    }

    /// Stores all that `source` gives, durably, without holding it in memory. Returns its digest and
    /// its size.
    pub fn put(&self, source: impl Read) -> Result<(Digest, u64)> {
        self.put_noting_repeat(source).map(|(digest, size, _)| (digest, size))
    }

    /// As [`put`](Self::put), and says whether the file was here before.
    pub fn put_noting_repeat(&self, source: impl Read) -> Result<(Digest, u64, bool)> {
        let (mut staged, mut hasher) = (self.0.stage()?, Hasher::default());
        staged.append_all(source, |chunk| hasher.update(chunk))?;
        let (digest, size) = (hasher.finish(), staged.length());
        self.0.check_room()?;
        self.1.note(digest);
        let (name, is_repeat) = (digest.to_string(), self.contains(digest));
        staged.publish(&self.0.folder(&name[..2])?, &name)?;
        Ok((digest, size, is_repeat))
    }

    /// Stores `bytes`, which the caller has found to have `digest`. They are to be kept rather than
    /// read, so they do not stay in the page cache, where they would displace the indexes.
    pub fn put_checked(&self, digest: Digest, bytes: &[u8]) -> Result<()> {
        let name = digest.to_string();
        self.0.folder(&name[..2])?.write(&name, bytes)?;
        if let Ok(file) = self.open(digest) {
            let _ = fadvise(file, 0, None, Advice::DontNeed);
        }
        Ok(())
    }

    /// Erases a file. One that is absent is no error.
    pub fn remove(&self, digest: Digest) -> Result<()> {
        self.0.remove(&path_of(digest))
    }

    /// The digests of all the files.
    pub fn list(&self) -> Result<Vec<Digest>> {
        let mut digests = Vec::new();
        for prefix in self.0.list()?.iter().filter(|name| name.len() == 2) {
            let names = self.0.folder(prefix)?.list()?;
            digests.extend(names.iter().filter_map(|name| name.parse::<Digest>().ok()));
        }
        Ok(digests)
    }

    /// Whether the file is here.
    pub fn contains(&self, digest: Digest) -> bool {
        self.0.contains(&path_of(digest))
    }

    /// Opens a file for reading, unchecked.
    pub fn open(&self, digest: Digest) -> Result<File> {
        self.0.open(&path_of(digest))
    }

    /// The whole of a file, checked against its digest; `None` if it is not here.
    pub fn read(&self, digest: Digest) -> Result<Option<Vec<u8>>> {
        match self.0.read(&path_of(digest))? {
            Some(bytes) if Digest::of(&bytes) != digest => Err(self.0.damaged(
                &path_of(digest),
                "its bytes were altered, and no longer have the digest that names it",
            )),
            other => Ok(other),
        }
    }

    /// Up to `length` bytes of a file from `offset` on. Whoever joins the parts must check them.
    pub fn read_part(&self, digest: Digest, offset: u64, length: u32) -> Result<Vec<u8>> {
        let path = path_of(digest);
        let file = self.0.open(&path)?;
        let left = file.metadata().map_err(self.0.io(&path))?.len().saturating_sub(offset);
        let mut part = vec![0; left.min(length.into()) as usize];
        file.read_exact_at(&mut part, offset).map_err(self.0.io(&path))?;
        Ok(part)
    }
}

fn path_of(digest: Digest) -> String {
    let name = digest.to_string();
    format!("{}/{name}", &name[..2])
}
