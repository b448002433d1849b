//! An index's folder, and its last commit.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use parking_lot::{Mutex, RwLock};
use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Name};
use tantivy::directory::error::LockError;
use tantivy::directory::{INDEX_WRITER_LOCK, META_LOCK};
use tantivy::{Directory, IndexSettings, TantivyError};

use crate::error::reading;
use crate::invert::InverterPlugin;
use crate::layout::{RosterPlugin, schema};
use crate::search::{Segment, Snapshot};
use crate::{Error, Result, Shard, Writer};

/// How far into its collection's history an index has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    /// The number of the last commit that is indexed.
    pub sequence: u64,
    /// That commit's digest.
    pub commit: Digest,
}

impl Position {
    pub(crate) fn to_payload(self) -> String {
        serde_json::json!(self).to_string()
    }

    fn from_payload(payload: &str) -> Result<Self> {
        serde_json::from_str(payload).map_err(|error| Error::Damaged(error.to_string()))
    }
}

/// The search index of one collection.
pub struct Index(Arc<Folder>);

impl Index {
    /// Opens the index in `folder`, which must hold nothing else. One that is absent, plainly
    /// damaged or of another version starts empty. Starts no thread and reads no file whole.
    pub fn open(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder).map_err(refused)?;
        let (index, snapshot) = match reading(|| open_existing(folder)) {
            Err(error) if error.is_damage() => (create(folder)?, Snapshot::default()),
            opened => opened?,
        };
        let (index, snapshot) = (Mutex::new(index), RwLock::new(Arc::new(snapshot)));
        Ok(Self(Arc::new(Folder { path: folder.to_owned(), index, snapshot })))
    }

    /// The position of the last commit, if there has been one.
    pub fn position(&self) -> Option<Position> {
        self.0.snapshot.read().position
    }

    /// Deletes every file and starts empty. Fails while there is a [`Writer`].
    pub fn clear(&self) -> Result<()> {
        let mut index = self.0.index.lock();
        if let Err(LockError::LockBusy) = index.directory().acquire_lock(&INDEX_WRITER_LOCK) {
            return Err(Error::Busy);
        }
        *index = create(&self.0.path)?;
        *self.0.snapshot.write() = Arc::default();
        Ok(())
    }

    /// Starts making changes. Fails while there is another [`Writer`]. Searches go on meanwhile.
    pub fn writer(&self) -> Result<Writer> {
        Writer::new(Arc::clone(&self.0))
    }

    /// The index as of its last commit. `collection` is its records' `@collection`.
    pub fn shard(&self, collection: &Name) -> Shard {
        Shard::new(Arc::clone(&self.0.snapshot.read()), collection.clone())
    }

    /// Reads every file and compares it with its checksum. Searches do not.
    pub fn verify(&self) -> Result<()> {
        self.0.verify()
    }
}

/// What an [`Index`] shares with its [`Writer`].
pub(crate) struct Folder {
    path: PathBuf,
    /// Is held while the snapshot is replaced, so that an older one never replaces a newer.
    index: Mutex<tantivy::Index>,
    snapshot: RwLock<Arc<Snapshot>>,
}

impl Folder {
    pub fn index(&self) -> tantivy::Index {
        self.index.lock().clone()
    }

    /// Makes the last commit visible.
    pub fn refresh(&self) -> Result<()> {
        let index = self.index.lock();
        let earlier = Arc::clone(&self.snapshot.read());
        *self.snapshot.write() = Arc::new(reading(|| load(&index, &earlier))?);
        Ok(())
    }

    /// tantivy reports its threads' failures without their causes; this tells whether it was damage.
    pub fn diagnose(&self, failure: TantivyError) -> Error {
        self.verify().err().filter(Error::is_damage).unwrap_or_else(|| failure.into())
    }

    fn verify(&self) -> Result<()> {
        match reading(|| Ok(self.index().validate_checksum()?))?.iter().min() {
            Some(file) => Err(Error::Damaged(format!("{} fails its checksum", file.display()))),
            None => Ok(()),
        }
    }
}

fn open_existing(folder: &Path) -> Result<(tantivy::Index, Snapshot)> {
    let mut index = tantivy::Index::open_in_dir(folder)?;
    if index.schema() != schema() {
        return Err(Error::Damaged("it is of another version".to_owned()));
    }
    index.register_plugin(Arc::new(InverterPlugin));
    index.register_plugin(Arc::new(RosterPlugin));
    let snapshot = load(&index, &Snapshot::default())?;
    Ok((index, snapshot))
}

fn create(folder: &Path) -> Result<tantivy::Index> {
    fs::create_dir_all(folder).map_err(refused)?;
    for file in fs::read_dir(folder).map_err(refused)? {
        file.and_then(|file| fs::remove_file(file.path())).map_err(refused)?;
    }
    // Nothing is stored, so there is nothing for a thread to compress.
    let settings =
        IndexSettings { docstore_compress_dedicated_thread: false, ..Default::default() };
    let index = tantivy::Index::builder()
        .schema(schema())
        .settings(settings)
        .register_plugin(Arc::new(InverterPlugin))
        .register_plugin(Arc::new(RosterPlugin))
        .create_in_dir(folder)?;
    Ok(index)
}

/// Opens the last commit, sharing with `earlier` the segments that have not changed.
fn load(index: &tantivy::Index, earlier: &Snapshot) -> Result<Snapshot> {
    // Keeps the end of a merge from deleting files between their listing and their opening.
    let _lock = index.directory().acquire_lock(&META_LOCK).map_err(TantivyError::from)?;
    let commit = index.load_metas()?;
    let segments = commit.segments.into_iter().map(|meta| {
        match earlier.segments.iter().find(|segment| segment.is(&meta)) {
            Some(segment) => Ok(Arc::clone(segment)),
            None => Segment::open(&index.segment(meta), &earlier.segments).map(Arc::new),
        }
    });
    Ok(Snapshot {
        position: commit.payload.as_deref().map(Position::from_payload).transpose()?,
        segments: segments.collect::<Result<_>>()?,
    })
}

fn refused(error: io::Error) -> Error {
    Error::Io(Arc::new(error))
}
