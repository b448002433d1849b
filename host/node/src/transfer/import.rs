//! Import: files in, commits out, with the index following on another thread.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Record};
use stationer_store::{Collection, Settings, Transaction};

use super::matching::{Match, Matcher};
use super::{Log, Place, Problems, Reading, Source};
use crate::{Io, Node, Operation, Progress, Result};

/// A commit is made at whichever of these comes first. No more than this is lost in a crash.
const COMMIT_RECORDS: usize = 4096;
const COMMIT_INTERVAL: Duration = Duration::from_secs(1);

const REPEATED_ID: &str = "an earlier record of this import has the same identifier, and both are kept; \
    --last-wins would let the later one replace it";

/// Reads the inputs into a collection, which is made if need be.
///
/// A record replaces the one with its source identifier, unless that was read from the same
/// bytes. Edited fields keep their edits. Records that the inputs lack stay.
#[derive(Debug, Serialize, Deserialize)]
pub struct Import {
    /// The collection.
    pub collection: Name,
    /// Whether to make it public. If not, it stays as it is; a new one is private.
    pub public: bool,
    /// Whether, of records in the inputs that share an identifier, only the last is kept.
    pub last_wins: bool,
    /// How to read the inputs.
    pub reading: Reading,
}

/// The report of [`Import`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Imported {
    /// Records that are new.
    pub added: u64,
    /// Records that replaced another version.
    pub updated: u64,
    /// Records that were there already.
    pub unchanged: u64,
    /// What went wrong.
    #[serde(flatten)]
    pub problems: Problems,
}

impl Imported {
    /// How many records of the inputs the collection now has.
    pub fn stored(&self) -> u64 {
        self.added + self.updated + self.unchanged
    }
}

impl Operation for Import {
    type Output = Imported;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Imported> {
        let (collection, is_new) = find_or_create(node, &self.collection)?;
        let outcome = node.library.follower(&collection)?.alongside(|committed| {
            let mut log = Log::default();
            let mut importer = Importer::new(&self, &collection, collection.begin(&node.key)?);
            let commit = |importer: &mut Importer<'_>| {
                importer.commit()?;
                committed();
                io.progress(Progress::Stored(importer.report.stored()));
                Ok(())
            };
            Source::read_all(node, io, &self.reading, &mut log, |records, log| {
                records
                    .into_iter()
                    .try_for_each(|(record, place)| importer.take(record, place, log))?;
                if importer.is_due() { commit(&mut importer) } else { Ok(()) }
            })?;
            if importer.report.stored() > 0 || log.skipped() == 0 {
                commit(&mut importer)?;
            }
            io.progress(Progress::Stage("indexing".into()));
            Ok(Imported { problems: log.finish(), ..importer.report })
        });

        // An import that failed outright leaves no empty collection behind.
        if is_new && !outcome.as_ref().is_ok_and(|report| report.problems.skipped == 0) {
            node.library.remove_if(&collection, |head| head.sequence == 0)?;
        }
        outcome
    }
}

fn find_or_create(node: &Node, name: &Name) -> Result<(Arc<Collection>, bool)> {
    let settings = Settings { name: name.clone(), public: false, description: String::new() };
    match node.library.collections.create(settings, &node.key) {
        Err(stationer_store::Error::NameTaken(_)) => Ok((node.library.named(name)?, false)),
        created => Ok((created?, true)),
    }
}

struct Importer<'a> {
    transaction: Transaction<'a>,
    matcher: Matcher<'a>,
    committed_at: Instant,
    report: Imported,
}

impl<'a> Importer<'a> {
    fn new(import: &Import, collection: &'a Collection, mut transaction: Transaction<'a>) -> Self {
        if import.public {
            transaction.set_public(true);
        }
        let matcher = Matcher::new(collection, import.last_wins);
        Self { transaction, matcher, committed_at: Instant::now(), report: Imported::default() }
    }

    fn take(&mut self, record: Record, place: Place, log: &mut Log) -> Result<()> {
        let Some(Match { id, stored, is_repeat, replaces_own }) =
            self.matcher.find(&record, &mut self.transaction)?
        else {
            self.report.unchanged += 1;
            return Ok(());
        };
        if is_repeat && !replaces_own {
            log.warn(place.clone().with_detail(&record.source_id), REPEATED_ID);
        }
        let (outcome, count) = match stored {
            Some(stored) if stored.has_same_source(&record) && !replaces_own => {
                (Ok(()), &mut self.report.unchanged)
            }
            Some(stored) => (
                self.transaction.put(id, &record.keeping_edits_of(&stored)),
                &mut self.report.updated,
            ),
            None if replaces_own => (self.transaction.put(id, &record), &mut self.report.updated),
            None => (self.transaction.put(id, &record), &mut self.report.added),
        };
        match outcome {
            Err(error @ stationer_store::Error::RecordTooLarge { .. }) => log.skip(place, error),
            other => other.map(|()| *count += 1)?,
        }
        Ok(())
    }

    fn is_due(&self) -> bool {
        self.transaction.pending() >= COMMIT_RECORDS
            || self.committed_at.elapsed() >= COMMIT_INTERVAL
    }

    fn commit(&mut self) -> Result<()> {
        self.transaction.commit("import")?;
        self.committed_at = Instant::now();
        Ok(())
    }
}
