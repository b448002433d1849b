//! Where each record's last change lies: an index of the histories, kept in sled.
//!
//! Nothing here is the truth. A commit's entries are written before the position that they lead to,
//! sled recovers writes in order, and applying a commit twice does no harm. So after a crash the
//! table is merely behind.
//!
//! sled never recovers from a failed write. When the disk is full, a temporary table elsewhere
//! stands in until the process ends.

use std::collections::BTreeMap;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use std::{fs, io, panic, thread};

use stationer_model::{CollectionId, Digest, RecordId};

use crate::history::{Head, Kind, Table, take};
use crate::{Error, Folder, Result};

const FOLDER: &str = "sled";
/// Left in the folder by a read that met damage. sled cannot even clear a damaged page.
const CONDEMNED: &str = "DAMAGED";
/// sled counts pages by their size on disk. In memory they take several times as much.
const CACHE_BYTES: u64 = 10 << 20;

/// sled's own lock can outlive its owner for a moment.
const LOCK_PATIENCE: Duration = Duration::from_secs(5);

/// The place of one version of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Location {
    pub(crate) sequence: u64,
    /// The pack's number, since its offset changes when the file is rewritten.
    pub(crate) pack: u32,
    pub(crate) index: u16,
}

const LOCATION_BYTES: usize = 14;

/// Ends a position. Look-ups of another layout have none, and so are rebuilt.
const LAYOUT: u8 = 2;

/// Ends the entry of a deleted record, whose locations are its last version and its deletion.
const TOMBSTONE: u8 = 0;

impl Location {
    fn write(self, bytes: &mut Vec<u8>) {
        bytes.extend(self.sequence.to_le_bytes());
        bytes.extend(self.pack.to_le_bytes());
        bytes.extend(self.index.to_le_bytes());
    }

    fn read(mut bytes: &[u8]) -> Self {
        let sequence = u64::from_le_bytes(take(&mut bytes));
        Self {
            sequence,
            pack: u32::from_le_bytes(take(&mut bytes)),
            index: u16::from_le_bytes(take(&mut bytes)),
        }
    }
}

/// A living record's first and latest versions. The first gives it its place in an export.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Versions {
    pub(crate) first: Location,
    pub(crate) latest: Location,
}

/// The look-ups of all collections.
#[derive(Clone, Debug)]
pub(crate) struct Database {
    tree: sled::Db,
    /// Where the one in the data directory is, if this is that one.
    path: Option<PathBuf>,
    stand_in: Arc<OnceLock<sled::Db>>,
}

impl Database {
    pub(crate) fn flush(&self) -> Result<usize> {
        let current = self.current();
        match current.tree.flush() {
            Err(error) if is_full(&error) => Ok(0),
            outcome => current.checked(outcome),
        }
    }

    fn current(&self) -> Self {
        match self.stand_in.get() {
            Some(tree) => Self { tree: tree.clone(), path: None, stand_in: Arc::default() },
            None => self.clone(),
        }
    }

    /// After a failure other than a full disk, the next [`open`] starts an empty database.
    fn checked<T>(&self, outcome: sled::Result<T>) -> Result<T> {
        match (&outcome, &self.path) {
            (Err(_), Some(_)) if self.stand_in.get().is_some() => {}
            (Err(error), Some(_)) if is_full(error) => _ = self.stand_in.set(open_stand_in()?),
            (Err(_), Some(path)) => _ = fs::write(path.join(CONDEMNED), ""),
            _ => {}
        }
        Ok(outcome?)
    }
}

pub(crate) fn open(root: &Folder) -> Result<Database> {
    let path = root.path().join(FOLDER);
    if path.join(CONDEMNED).exists() {
        tracing::warn!("rebuilding {}, which is damaged", path.display());
        root.remove(FOLDER)?;
    }
    let opened = match try_open(&path) {
        Err(error) if !is_locked(&error) && !is_full(&error) => {
            tracing::warn!("rebuilding {}, which cannot be opened: {error}", path.display());
            root.remove(FOLDER)?;
            try_open(&path)
        }
        other => other,
    };
    let (tree, path) = match opened {
        Err(error) if is_full(&error) => (open_stand_in()?, None),
        other => (other?, Some(path)),
    };
    Ok(Database { tree, path, stand_in: Arc::default() })
}

/// In memory where the system offers that, since its temporary folder may be on the same disk.
fn open_stand_in() -> sled::Result<sled::Db> {
    tracing::warn!("the disk is full, so the look-ups are rebuilt in a temporary table");
    let mut builder = tempfile::Builder::new();
    builder.prefix("stationer-").permissions(fs::Permissions::from_mode(0o700));
    let folder = builder.tempdir_in("/dev/shm").or_else(|_| builder.tempdir())?;
    // The folder goes at once, so not even a crash leaves it. Pages this small need only the
    // one file, which stays open.
    sled::Config::new().path(folder.path()).temporary(true).cache_capacity(CACHE_BYTES).open()
}

fn is_full(error: &sled::Error) -> bool {
    use io::ErrorKind::{QuotaExceeded, StorageFull};
    matches!(error, sled::Error::Io(cause) if matches!(cause.kind(), StorageFull | QuotaExceeded))
}

fn try_open(path: &Path) -> sled::Result<sled::Db> {
    let deadline = Instant::now() + LOCK_PATIENCE;
    loop {
        // sled meets some kinds of damage with a panic.
        let opened = panic::catch_unwind(|| {
            sled::Config::new().path(path).cache_capacity(CACHE_BYTES).open()
        });
        match opened.unwrap_or_else(|_| Err(io::Error::from(io::ErrorKind::InvalidData).into())) {
            Err(error) if is_locked(&error) && Instant::now() < deadline => {
                thread::sleep(Duration::from_millis(10))
            }
            other => return other,
        }
    }
}

fn is_locked(error: &sled::Error) -> bool {
    matches!(error, sled::Error::Io(cause) if cause.to_string().contains("could not acquire lock"))
}

/// One collection's part of the table. Its keys start with a part of the collection's identifier;
/// that prefix alone is the key of its position.
#[derive(Debug)]
pub(crate) struct Lookup {
    database: Database,
    prefix: [u8; 16],
}

impl Lookup {
    pub(crate) fn new(database: &Database, collection: CollectionId) -> Self {
        Self { database: database.current(), prefix: take(&mut collection.as_bytes().as_slice()) }
    }

    /// Its part of the table that stands in for its own, if one has come to.
    pub(crate) fn successor(&self) -> Option<Self> {
        let stand_in = self.database.stand_in.get();
        stand_in.map(|_| Self { database: self.database.current(), prefix: self.prefix })
    }

    /// The last commit that was applied.
    pub(crate) fn position(&self) -> Result<Option<(u64, Digest)>> {
        let value = self
            .database
            .checked(self.database.tree.get(self.prefix))?
            .filter(|value| value.get(8 + Digest::LEN..) == Some(&[LAYOUT]));
        Ok(value.as_deref().map(|mut bytes| {
            (u64::from_le_bytes(take(&mut bytes)), Digest::from_bytes(take(&mut bytes)))
        }))
    }

    /// `None` for a deleted record too.
    pub(crate) fn get(&self, id: RecordId) -> Result<Option<Versions>> {
        Ok(self.entry(id)?.filter(|(_, is_deleted)| !is_deleted).map(|(versions, _)| versions))
    }

    /// The place of a record's last change, and whether that deleted it.
    pub(crate) fn last(&self, id: RecordId) -> Result<Option<(Location, bool)>> {
        Ok(self.entry(id)?.map(|(versions, is_deleted)| (versions.latest, is_deleted)))
    }

    /// Whether the change at `location` is still the last one of its record.
    pub(crate) fn is_last(&self, id: RecordId, location: Location) -> Result<bool> {
        Ok(!self.database.checked(self.database.tree.contains_key(self.revised_key(id)))?
            || self.last(id)?.is_some_and(|(last, _)| last == location))
    }

    /// The place of a deleted record's last version.
    pub(crate) fn before_deletion(&self, id: RecordId) -> Result<Option<Location>> {
        let deleted =
            self.entry(id)?.filter(|(it, is_deleted)| *is_deleted && it.first != it.latest);
        Ok(deleted.map(|(versions, _)| versions.first))
    }

    /// The last change to a record in each commit that has any, and whether that deleted it.
    pub(crate) fn trail(&self, id: RecordId) -> Result<BTreeMap<u64, (Location, bool)>> {
        // Read first, since a writer moves it to the others before it replaces it.
        let (last, mut trail) = (self.last(id)?, BTreeMap::new());
        for value in self.database.tree.scan_prefix(self.revised_key(id)).values() {
            let value = self.database.checked(value)?;
            if let Some((location, rest)) = value.split_at_checked(LOCATION_BYTES) {
                let location = Location::read(location);
                trail.insert(location.sequence, (location, rest == [TOMBSTONE]));
            }
        }
        trail.extend(last.map(|last| (last.0.sequence, last)));
        Ok(trail)
    }

    /// Keeps the place of a change that a record's entry will not lead to for good.
    fn remember(&self, id: RecordId, location: Location, is_deletion: bool) -> Result<()> {
        let key = [&self.revised_key(id)[..], &location.sequence.to_be_bytes()].concat();
        let mut value = Vec::new();
        location.write(&mut value);
        value.extend(is_deletion.then_some(TOMBSTONE));
        self.database.checked(self.database.tree.insert(key, value)).map(drop)
    }

    fn entry(&self, id: RecordId) -> Result<Option<(Versions, bool)>> {
        let Some(value) = self.database.checked(self.database.tree.get(self.key(id)))? else {
            return Ok(None);
        };
        let chunks = value.chunks_exact(LOCATION_BYTES);
        let is_deleted = chunks.remainder() == [TOMBSTONE];
        let mut locations = chunks.map(Location::read);
        let first = locations
            .next()
            .ok_or_else(|| Error::Lookup(format!("the entry of {id} is malformed")))?;
        Ok(Some((Versions { first, latest: locations.next().unwrap_or(first) }, is_deleted)))
    }

    pub(crate) fn apply(&self, head: &Head, tables: &[Table]) -> Result<()> {
        let mut changed = BTreeMap::<RecordId, (Versions, Kind)>::default();
        for table in tables {
            for (index, entry) in (0..).zip(&table.entries) {
                let latest = Location { sequence: head.sequence, pack: table.number, index };
                let before = match (entry.kind, changed.get(&entry.id)) {
                    (Kind::Add, _) => None,
                    (_, Some((versions, _))) => Some(*versions),
                    (_, None) => self.get(entry.id)?,
                };
                let earlier = match (entry.kind, before) {
                    (Kind::Delete, Some(versions)) => Some(versions.latest),
                    (Kind::Delete, None) => self.before_deletion(entry.id)?,
                    (_, versions) => versions.map(|versions| versions.first),
                };
                if entry.kind != Kind::Add {
                    let revised = self.database.tree.insert(self.revised_key(entry.id), &[]);
                    self.database.checked(revised)?;
                }
                if let Some(versions) = before {
                    self.remember(entry.id, versions.latest, false)?;
                }
                if entry.kind == Kind::Delete {
                    self.remember(entry.id, latest, true)?;
                }
                let first = earlier.unwrap_or(latest);
                changed.insert(entry.id, (Versions { first, latest }, entry.kind));
            }
        }

        // One by one, since sled frees nothing during a batch and copies a page for each insert.
        let (tree, mut value) = (&self.database.tree, Vec::new());
        for (id, (Versions { first, latest }, kind)) in changed {
            value.clear();
            first.write(&mut value);
            if latest != first {
                latest.write(&mut value);
            }
            if kind == Kind::Delete {
                value.push(TOMBSTONE);
            }
            self.database.checked(tree.insert(self.key(id), value.as_slice()))?;
        }
        let position =
            [&head.sequence.to_le_bytes()[..], head.commit.digest().as_bytes(), &[LAYOUT]].concat();
        self.database.checked(tree.insert(self.prefix, position)).map(drop)
    }

    /// The position sorts first and so goes first: a table that is half cleared has none.
    pub(crate) fn clear(&self) -> Result<()> {
        for key in self.database.tree.scan_prefix(self.prefix).keys() {
            self.database.checked(key.and_then(|key| self.database.tree.remove(key)))?;
        }
        Ok(())
    }

    /// As [`clear`](Self::clear), for a collection that is gone. A table that is given up need not be.
    pub(crate) fn forget(&self) -> Result<()> {
        self.clear().or_else(|error| self.successor().map(drop).ok_or(error))
    }

    /// Marks a record that has changed since it was added. These keys lie together and are few, so
    /// they stay in the cache while a listing passes all the others.
    fn revised_key(&self, id: RecordId) -> [u8; 16 + 1 + RecordId::LEN] {
        let mut key = [0; _];
        key[..16].copy_from_slice(&self.prefix);
        key[16] = !id.as_bytes()[0];
        key[17..].copy_from_slice(id.as_bytes());
        key
    }

    fn key(&self, id: RecordId) -> [u8; 16 + RecordId::LEN] {
        let mut key = [0; _];
        key[..16].copy_from_slice(&self.prefix);
        key[16..].copy_from_slice(id.as_bytes());
        key
    }
}
