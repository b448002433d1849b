use std::sync::Arc;
use std::{mem, thread};

use stationer_model::{Record, RecordId};
use tantivy::indexer::{IndexWriterOptions, UserOperation};
use tantivy::{IndexWriter, Term};

use super::analyser::Analyser;
use super::backlog::Backlog;
use super::document::Document;
use super::merging::Merging;
use crate::index::Folder;
use crate::layout::ID;
use crate::{Error, Position, Result};

/// What all indexing threads together may hold before they write segments.
const ARENA_BYTES: usize = 176 << 20;
/// More could not be kept busy by the one thread that analyses records.
const MAX_INDEXING_THREADS: usize = 3;
/// Documents are handed over in batches, because waking a thread costs as much as analysing one.
const BATCH_BYTES: usize = 512 << 10;

/// Changes an index. What has not been committed when it is dropped or finished is discarded.
pub struct Writer {
    folder: Arc<Folder>,
    inner: IndexWriter<Document>,
    analyser: Analyser,
    batch: Vec<UserOperation<Document>>,
    batch_bytes: usize,
    backlog: Arc<Backlog>,
}

impl Writer {
    pub(crate) fn new(folder: Arc<Folder>) -> Result<Self> {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let threads = (cores / 2).clamp(1, MAX_INDEXING_THREADS);
        let options = IndexWriterOptions::builder()
            .num_worker_threads(threads)
            .memory_budget_per_thread(ARENA_BYTES / threads)
            .num_merge_threads(1)
            .build();
        let inner = folder.index().writer_with_options(options)?;
        inner.set_merge_policy(Box::new(Merging::new()));
        // A writer's first stamp equals the last commit's, so a merge would take a deletion that
        // bore it for a committed one. An empty batch uses it up.
        inner.run([])?;
        Ok(Self {
            folder,
            inner,
            analyser: Analyser::default(),
            batch: Vec::new(),
            batch_bytes: 0,
            backlog: Arc::default(),
        })
    }

    /// Adds a record. To replace one, [`delete`](Self::delete) it first.
    pub fn add(&mut self, id: RecordId, record: &Record) -> Result<()> {
        self.add_until(id, record, None)
    }

    /// As [`add`](Self::add), for a record that is [due](crate::Shard::due) to be added anew at
    /// some time, in seconds since 1970.
    pub fn add_until(&mut self, id: RecordId, record: &Record, due: Option<u64>) -> Result<()> {
        let document = self.analyser.analyse(id, record, due);
        self.batch_bytes += document.bytes();
        self.batch.push(UserOperation::Add(document));
        if self.batch_bytes >= BATCH_BYTES { self.hand_over() } else { Ok(()) }
    }

    /// Deletes what has been added as `id` so far, if anything has.
    pub fn delete(&mut self, id: RecordId) {
        self.batch.push(UserOperation::Delete(Term::from_field_bytes(ID, id.as_bytes())));
    }

    /// Makes the changes so far durable and visible to later shards, together with `position`.
    ///
    /// Each commit writes a segment, so a large import is fastest with few of them.
    pub fn commit(&mut self, position: Position) -> Result<()> {
        self.hand_over()?;
        let committed = self.inner.prepare_commit().and_then(|mut commit| {
            commit.set_payload(&position.to_payload());
            commit.commit()
        });
        committed.map_err(|error| self.folder.diagnose(error))?;
        self.folder.refresh()
    }

    /// Waits for merges to end.
    pub fn finish(self) -> Result<()> {
        self.inner.wait_merging_threads().map_err(|error| self.folder.diagnose(error))?;
        self.folder.refresh()
    }

    fn hand_over(&mut self) -> Result<()> {
        let last_document = self.batch.iter_mut().rev().find_map(|operation| match operation {
            UserOperation::Add(document) => Some(document),
            UserOperation::Delete(_) => None,
        });
        if let Some(document) = last_document {
            document.ticket = Some(self.backlog.admit(mem::take(&mut self.batch_bytes)));
        }
        self.inner.run(self.batch.drain(..)).map(drop).map_err(Error::from)
    }
}
