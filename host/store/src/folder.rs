//! Durable writes, confined to one folder.

use std::fmt::Display;
use std::fs::{File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use cap_std::fs::{Dir, OpenOptions, OpenOptionsExt};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Result};

const OWNER_ONLY: u32 = 0o600;
/// What records and their files leave free. The indexes cannot stop cleanly in mid-write.
const RESERVE_BYTES: u64 = 16 << 20;
const CHUNK_BYTES: usize = 256 << 10;

/// A folder of the data directory. No name given to it can lead outside.
#[derive(Clone, Debug)]
pub struct Folder {
    dir: Arc<Dir>,
    path: PathBuf,
    /// Where files wait until they are complete. Emptied at each start.
    staging: Arc<Dir>,
}

impl Folder {
    pub(crate) fn root(dir: Dir, path: &Path, staging: Dir) -> Self {
        Self { dir: Arc::new(dir), path: path.to_owned(), staging: Arc::new(staging) }
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The folder `name` inside this one, made if it is missing.
    pub fn folder(&self, name: &str) -> Result<Self> {
        match self.dir.create_dir(name) {
            Ok(()) => self.sync()?,
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            Err(error) => return Err(self.io(name)(error)),
        }
        let dir = self.dir.open_dir(name).map_err(self.io(name))?;
        Ok(Self { dir: Arc::new(dir), path: self.path.join(name), staging: self.staging.clone() })
    }

    /// The names in it, sorted, leaving out hidden ones such as those that file managers add.
    pub fn list(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in self.dir.entries().map_err(self.io(""))? {
            names.extend(
                entry
                    .map_err(self.io(""))?
                    .file_name()
                    .into_string()
                    .ok()
                    .filter(|name| !name.starts_with('.')),
            );
        }
        names.sort_unstable();
        Ok(names)
    }

    /// Whether it has an entry called `name`.
    pub fn contains(&self, name: &str) -> bool {
        self.dir.exists(name)
    }

    /// Opens a file for reading.
    pub fn open(&self, name: &str) -> Result<File> {
        Ok(self.dir.open(name).map_err(self.io(name))?.into_std())
    }

    /// The content of a file, or `None` if there is no such file.
    pub fn read(&self, name: &str) -> Result<Option<Vec<u8>>> {
        match self.dir.read(name) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            other => other.map(Some).map_err(self.io(name)),
        }
    }

    /// As [`read`](Self::read), for a secret. If others may read the file, as after a careless
    /// copy, that is put right first.
    pub fn read_private(&self, name: &str) -> Result<Option<Vec<u8>>> {
        if self.contains(name) {
            let file = self.open(name)?;
            if file.metadata().map_err(self.io(name))?.permissions().mode() & 0o077 != 0 {
                file.set_permissions(Permissions::from_mode(OWNER_ONLY)).map_err(self.io(name))?;
                tracing::warn!(
                    "others were allowed to read {}; now only its owner is",
                    self.path.join(name).display()
                );
            }
        }
        self.read(name)
    }

    /// A JSON file, or `None` if there is no such file.
    pub fn read_json<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        self.read(name)?
            .map(|bytes| serde_json::from_slice(&bytes).map_err(|cause| self.damaged(name, cause)))
            .transpose()
    }

    /// Makes or replaces a file, durably and at one stroke. Only its owner can read it.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let mut staged = self.stage()?;
        staged.append(bytes)?;
        staged.publish(self, name)
    }

    /// As [`write`](Self::write), for all that `source` gives.
    pub(crate) fn write_from(&self, name: &str, source: impl Read) -> Result<()> {
        let mut staged = self.stage()?;
        staged.append_all(source, |_| {})?;
        staged.publish(self, name)
    }

    /// Gives an entry a name that is free, durably.
    pub(crate) fn rename(&self, from: &str, to: &str) -> Result<()> {
        self.dir.rename(from, &self.dir, to).map_err(self.io(to))?;
        self.sync()
    }

    /// How much more its file system takes.
    pub fn free_bytes(&self) -> Result<u64> {
        let space = rustix::fs::fstatvfs(&*self.dir).map_err(|cause| self.io("")(cause.into()))?;
        Ok(space.f_bavail.saturating_mul(space.f_frsize))
    }

    /// Fails if its file system is as good as full. One that states no size is taken to have room.
    pub(crate) fn check_room(&self) -> Result<()> {
        let is_sized = || rustix::fs::fstatvfs(&*self.dir).is_ok_and(|space| space.f_blocks > 0);
        if self.free_bytes().is_ok_and(|free| free < RESERVE_BYTES) && is_sized() {
            let cause = format!("{} MiB must stay free for the indexes", RESERVE_BYTES >> 20);
            return Err(self.io("")(io::Error::new(io::ErrorKind::StorageFull, cause)));
        }
        Ok(())
    }

    /// As [`write`](Self::write), for a JSON file.
    pub fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        let mut json =
            serde_json::to_vec_pretty(value).map_err(|error| self.io(name)(error.into()))?;
        json.push(b'\n');
        self.write(name, &json)
    }

    /// Adds a line to a log, durably. A line that a crash cut short is ended first.
    pub fn append_line(&self, name: &str, line: &str) -> Result<()> {
        let append = || {
            let mut file = self
                .dir
                .open_with(
                    name,
                    OpenOptions::new().read(true).append(true).create(true).mode(OWNER_ONLY),
                )?
                .into_std();
            let mut last = [b'\n'];
            file.read_at(&mut last, file.metadata()?.len().saturating_sub(1))?;
            file.write_all(
                format!("{}{line}\n", if last == [b'\n'] { "" } else { "\n" }).as_bytes(),
            )?;
            file.sync_data()
        };
        append().map_err(self.io(name))?;
        self.sync()
    }

    /// Removes a file or a whole folder at one stroke. One that is absent is no error.
    pub fn remove(&self, name: &str) -> Result<()> {
        let doomed = unique_name();
        match self.dir.rename(name, &self.staging, &doomed) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            other => other.map_err(self.io(name))?,
        }
        self.sync()?;
        self.staging
            .remove_file(&doomed)
            .or_else(|_| self.staging.remove_dir_all(&doomed))
            .map_err(self.io(name))
    }

    /// Starts a file that has no name yet.
    pub(crate) fn stage(&self) -> Result<Staged> {
        let name = unique_name();
        let file = self
            .staging
            .open_with(&name, OpenOptions::new().write(true).create_new(true).mode(OWNER_ONLY));
        Ok(Staged {
            file: file.map_err(self.io(""))?.into_std(),
            name,
            length: 0,
            folder: self.clone(),
        })
    }

    fn sync(&self) -> Result<()> {
        // The handle that cap-std keeps cannot be synced, so the folder is opened again.
        self.dir.open(".").and_then(|folder| folder.sync_all()).map_err(self.io(""))
    }

    pub(crate) fn io(&self, name: &str) -> impl FnOnce(io::Error) -> Error {
        move |cause| Error::Io { path: self.path.join(name), cause }
    }

    /// The error for a file whose content is not what was written.
    pub fn damaged(&self, name: &str, cause: impl Display) -> Error {
        Error::Damaged { path: self.path.join(name), cause: cause.to_string() }
    }
}

fn unique_name() -> String {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed).to_string()
}

/// A file under construction. Dropping it unpublished removes it.
#[derive(Debug)]
pub(crate) struct Staged {
    file: File,
    name: String,
    length: u64,
    folder: Folder,
}

impl Staged {
    pub(crate) fn length(&self) -> u64 {
        self.length
    }

    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.length += bytes.len() as u64;
        self.file.write_all(bytes).map_err(self.folder.io(""))
    }

    /// Appends all that `source` gives, and shows each part to `watch`.
    pub(crate) fn append_all(
        &mut self,
        mut source: impl Read,
        mut watch: impl FnMut(&[u8]),
    ) -> Result<()> {
        let mut chunk = vec![0; CHUNK_BYTES];
        loop {
            let length = match source.read(&mut chunk) {
                Ok(0) => return Ok(()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other.map_err(Error::Source)?,
            };
            watch(&chunk[..length]);
            self.append(&chunk[..length])?;
        }
    }

    /// Once this returns, the file survives a power cut.
    pub(crate) fn publish(self, folder: &Folder, name: &str) -> Result<()> {
        self.file.sync_data().map_err(folder.io(name))?;
        self.folder.staging.rename(&self.name, &folder.dir, name).map_err(folder.io(name))?;
        folder.sync()
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        // Fails once the file is published. Otherwise the next start clears up.
        let _ = self.folder.staging.remove_file(&self.name);
    }
}
