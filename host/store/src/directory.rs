//! Owning a data directory.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;

use cap_std::fs::Dir;
use stationer_trust::SecretKey;

use crate::{Error, Folder, Result};

/// The version of the stored format that this program writes.
pub const FORMAT_VERSION: u32 = 1;

/// Made first, so it marks a directory as ours even if the first start was cut short.
const LOCK: &str = "stationer.lock";
const FORMAT: &str = "FORMAT";
const FORMAT_PREFIX: &str = "stationer data directory, format ";
const STAGING: &str = "staging";
const NODE_KEY: &str = "node.key";

/// Names whose content Stationer may replace or delete.
const RESERVED: [&str; 19] = [
    STAGING,
    "access",
    "cache",
    "calls",
    "collaboration",
    "collections",
    "components",
    "custody",
    "derived",
    "files",
    "hosting",
    "keys",
    "network",
    "preservation",
    "runs",
    "services",
    "sled",
    "tantivy",
    "trust",
];

/// A data directory that this process alone owns, until the value is dropped or the process dies.
#[derive(Debug)]
pub struct DataDirectory {
    root: Folder,
    _lock: File,
}

impl DataDirectory {
    /// Takes the directory, making it if need be. Fails with [`Error::Locked`] while another
    /// process has it, and leaves one of a newer format untouched.
    pub fn open(path: &Path) -> Result<Self> {
        let io = |cause: io::Error| Error::Io { path: path.to_owned(), cause };
        DirBuilder::new().recursive(true).mode(0o700).create(path).map_err(io)?;
        let reserved = RESERVED.into_iter().find(|entry| path.join(entry).exists());
        let is_new = !check_format(path)?;
        if let Some(entry) = reserved.filter(|_| is_new && !Self::is_at(path)) {
            return Err(Error::Foreign { path: path.to_owned(), entry });
        }

        let lock = File::options().create(true).append(true).open(path.join(LOCK)).map_err(io)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => Error::Locked(path.to_owned()),
            TryLockError::Error(cause) => io(cause),
        })?;

        let dir = Dir::open_ambient_dir(path, cap_std::ambient_authority()).map_err(io)?;
        let staging = empty_staging(&dir).map_err(io)?;
        let root = Folder::root(dir, path, staging);
        if is_new {
            root.write(FORMAT, format!("{FORMAT_PREFIX}{FORMAT_VERSION}\n").as_bytes())?;
        }
        Ok(Self { root, _lock: lock })
    }

    /// Whether Stationer has used `path` as a data directory.
    pub fn is_at(path: &Path) -> bool {
        path.join(LOCK).exists()
    }

    /// The directory itself.
    pub fn root(&self) -> &Folder {
        &self.root
    }

    /// Makes `key` the node's. False, with nothing changed, if it has collections under another.
    pub fn adopt_key(&self, key: &SecretKey) -> Result<bool> {
        let is_free = self.root.folder("collections")?.list()?.is_empty();
        match self.node_key() {
            Ok(own) if own.public() == key.public() => Ok(true),
            Ok(_) if !is_free => Ok(false),
            _ => self.root.write(NODE_KEY, &key.to_file(None)).map(|()| true),
        }
    }

    /// The key that names this node to its peers and signs its commits. Made on first use.
    pub fn node_key(&self) -> Result<SecretKey> {
        if let Some(bytes) = self.root.read_private(NODE_KEY)? {
            return SecretKey::from_file(&bytes.into(), None)
                .map_err(|cause| self.root.damaged(NODE_KEY, cause));
        }
        if !self.root.folder("collections")?.list()?.is_empty() {
            return Err(self
                .root
                .damaged(NODE_KEY, "it is missing, and the collections here are signed with it"));
        }
        let key = SecretKey::generate();
        self.root.write(NODE_KEY, &key.to_file(None))?;
        Ok(key)
    }
}

/// Whether the directory states a format; an error if that is not one we read.
fn check_format(directory: &Path) -> Result<bool> {
    let path = directory.join(FORMAT);
    let text = match fs::read_to_string(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
        other => other.map_err(|cause| Error::Io { path: path.clone(), cause })?,
    };
    match text.trim().strip_prefix(FORMAT_PREFIX).and_then(|number| number.parse().ok()) {
        Some(found) if found > FORMAT_VERSION => {
            Err(Error::NewerFormat { path: directory.to_owned(), found })
        }
        Some(_) => Ok(true),
        None => Err(Error::Damaged { path, cause: "it names no format".into() }),
    }
}

fn empty_staging(dir: &Dir) -> io::Result<Dir> {
    if dir.exists(STAGING) {
        dir.remove_dir_all(STAGING)?;
    }
    dir.create_dir(STAGING)?;
    dir.open_dir(STAGING)
}
