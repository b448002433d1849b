//! Keeps an index in step with a history.
//!
//! The index is fed from the history alone, during an import as after a crash, so a rebuilt index
//! cannot differ from the one that it replaces.

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use parking_lot::{Mutex, MutexGuard};
use stationer_index::{Index, Position, Shard, Writer};
use stationer_store::{Change, Check, Collection};

use super::embargo::due_at;
use crate::documents::{FullText, Texts};
use crate::{Error, Kind, Result};

/// How often a long import's records become searchable. Each time costs the index a segment.
const PUBLISH_INTERVAL: Duration = Duration::from_secs(20);

const PATIENCE: Duration = Duration::from_secs(600);

pub(crate) struct Follower {
    collection: Arc<Collection>,
    texts: Texts,
    index: Index,
    writing: Mutex<()>,
    /// How many operations are writing the history with the index close behind.
    alongside: AtomicUsize,
    /// Whether records whose embargo has ended are being committed again.
    pub(super) is_releasing: AtomicBool,
}

impl Follower {
    pub(super) fn open(collection: Arc<Collection>, texts: Texts, folder: &Path) -> Result<Self> {
        let index = Index::open(folder)?;
        if let Some(position) = index.position()
            && !collection.has_commit(position.sequence, position.commit)?
        {
            index.clear()?;
        }
        Ok(Self {
            collection,
            texts,
            index,
            writing: Mutex::new(()),
            alongside: AtomicUsize::new(0),
            is_releasing: AtomicBool::new(false),
        })
    }

    /// Waits until the index has caught up, except with an import that is still running.
    pub(super) fn shard(&self) -> Result<Shard> {
        if !self.is_importing() {
            self.catch_up()?;
        }
        Ok(self.index.shard(&self.collection.name()))
    }

    pub(crate) fn is_importing(&self) -> bool {
        self.alongside.load(Ordering::SeqCst) > 0
    }

    pub(crate) fn is_behind(&self) -> bool {
        self.next_sequence() <= self.collection.head().sequence
    }

    pub(crate) fn catch_up(&self) -> Result<()> {
        if self.is_behind() {
            self.follow(&self.lock()?, Check::Digest, std::iter::empty())
        } else {
            Ok(())
        }
    }

    pub(crate) fn rebuild(&self) -> Result<()> {
        let writing = self.lock()?;
        self.index.clear()?;
        self.follow(&writing, Check::Digest, std::iter::empty())
    }

    /// Rebuilds the index if a file fails its checksum, and says whether one did. Reads them all.
    pub(crate) fn repair(&self) -> Result<bool> {
        let Some(damage) = self.index.verify().err().filter(stationer_index::Error::is_damage)
        else {
            return Ok(false);
        };
        tracing::warn!("rebuilding the index of {}: {damage}", self.collection.name());
        self.rebuild().map(|()| true)
    }

    /// Runs `work`, which calls its argument after each commit, while another thread indexes the
    /// commits. Returns once the index has them all.
    pub(crate) fn alongside<T>(&self, work: impl FnOnce(&dyn Fn()) -> Result<T>) -> Result<T> {
        self.catch_up()?;
        self.alongside.fetch_add(1, Ordering::SeqCst);
        let outcome = thread::scope(|scope| {
            let (wake, wakings) = mpsc::sync_channel(1);
            let indexer = scope.spawn(move || match wakings.recv() {
                Ok(()) => self.follow(&self.lock()?, Check::Structure, wakings.into_iter()),
                Err(mpsc::RecvError) => Ok(()),
            });
            let outcome = work(&move || _ = wake.try_send(()));
            let indexed = indexer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            let stored =
                |error: Error| error.during("the records are stored, but not yet searchable");
            outcome.and_then(|value| indexed.map(|()| value).map_err(stored))
        });
        self.alongside.fetch_sub(1, Ordering::SeqCst);
        outcome
    }

    fn lock(&self) -> Result<MutexGuard<'_, ()>> {
        let busy = || {
            Error::new(
                Kind::Busy,
                format!(
                    "the index of {} is still being built; try again later",
                    self.collection.name()
                ),
            )
        };
        self.writing.try_lock_for(PATIENCE).ok_or_else(busy)
    }

    fn next_sequence(&self) -> u64 {
        self.index.position().map_or(0, |position| position.sequence + 1)
    }

    /// Indexes up to the head, and again after each of `wakings`. tantivy does not always say why
    /// it failed, so a full disk is looked for.
    fn follow(
        &self,
        _writing: &MutexGuard<'_, ()>,
        check: Check,
        wakings: impl Iterator<Item = ()>,
    ) -> Result<()> {
        self.try_to_follow(check, wakings).map_err(|error| match &self.texts {
            Texts::Own(files) => match files.check_room() {
                Ok(()) => error,
                Err(full) => error.during(full),
            },
            Texts::Held(_) => error,
        })
    }

    fn try_to_follow(&self, check: Check, mut wakings: impl Iterator<Item = ()>) -> Result<()> {
        // A deleted record's words stay in its segment, so a purge starts the index again.
        let purge = self.collection.last_purge();
        if purge.is_some_and(|purge| self.next_sequence() <= purge) {
            self.index.clear()?;
        }
        let mut writer = self.index.writer()?;
        let (mut next, mut unpublished, mut published_at) =
            (self.next_sequence(), None, Instant::now());
        loop {
            while next <= self.collection.head().sequence {
                if self.collection.last_purge() != purge {
                    writer.finish()?;
                    return self.try_to_follow(check, wakings);
                }
                let mut time = None;
                let head = self.collection.changes(next, check, |change| {
                    self.apply(&mut writer, change, next, &mut time)
                })?;
                unpublished = Some(Position { sequence: next, commit: head.commit.digest() });
                next += 1;
                if let Some(position) =
                    unpublished.take_if(|_| published_at.elapsed() >= PUBLISH_INTERVAL)
                {
                    writer.commit(position)?;
                    published_at = Instant::now();
                }
            }
            if wakings.next().is_none() {
                break;
            }
        }
        unpublished.map(|position| writer.commit(position)).transpose()?;
        Ok(writer.finish()?)
    }

    /// Restrictions are judged at the `time` of the commit numbered `sequence`, which is looked up
    /// for its first record that has files.
    fn apply(
        &self,
        writer: &mut Writer,
        Change { id, existed, record }: Change,
        sequence: u64,
        time: &mut Option<Timestamp>,
    ) -> Result<()> {
        if existed {
            writer.delete(id);
        }
        let Some(record) = record else { return Ok(()) };
        if record.files.is_empty() {
            return Ok(writer.add(id, &record)?);
        }
        let time = match *time {
            Some(time) => time,
            None => *time.insert(self.collection.commit(sequence)?.commit.time),
        };
        let (record, opens) = FullText::added_to(&self.texts, record, time);
        Ok(writer.add_until(id, &record, opens.map(due_at))?)
    }
}
