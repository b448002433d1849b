//! Import: files in, commits out, with the index following on another thread.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use stationer_model::vocabulary::RESTRICTION;
use stationer_model::{Address, Digest, Name, Outline, Record, RecordId, Subpath};
use stationer_store::{Collection, Settings, Transaction};

use super::deferred::Deferred;
use super::deposit::deposit;
use super::matching::{Match, Matcher};
use super::{Log, Place, Problems, Reading};
use crate::access::{Role, Rule};
use crate::collections::audit_visibility;
use crate::documents::Twins;
use crate::records::{Arrivals, Reception, doubt_about_restrictions, revive};
use crate::{Io, Node, Operation, Progress, Result};

/// A commit is made at whichever of these comes first. No more than this is lost in a crash.
pub(super) const COMMIT_RECORDS: usize = 4096;
const COMMIT_INTERVAL: Duration = Duration::from_secs(1);

const REVIVED: &str = "the record had been deleted here, and comes back with its edits";

const REPEATED_ID: &str = "an earlier record of this import has the same identifier, and both are kept; \
    --last-wins would let the later one replace it";

/// Reads the inputs into a collection, which for an administrator is made if need be.
///
/// A document gets a record of its own, or joins its sidecar's.
///
/// A record replaces the one with its source identifier, unless that was read from the same
/// bytes. It merges with the edits of that one, and stays where that is. Records that the inputs
/// lack stay.
#[derive(Debug, Serialize, Deserialize)]
pub struct Import {
    /// The collection, or the one nested in it, that new records go to.
    pub collection: Address,
    /// Whether to make it public, as only an owner may. If not, it stays as it is; a new one is
    /// private.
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
    /// How many conflicts with edits arose. The records keep both sides.
    #[serde(default)]
    pub conflicts: u64,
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
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Imported> {
        into_collection(
            node,
            io,
            &self.collection.collection,
            self.public,
            |collection, committed| {
                let mut log = Log::default();
                let mut importer = Importer::new(&self, node, io, collection)?;
                let commit = |importer: &mut Importer<'_>| {
                    let stored = importer.commit()?;
                    committed();
                    io.progress(Progress::Stored(stored));
                    Ok(())
                };
                deposit(node, io, &self.reading, &mut log, |records, repeats, log| {
                    records.into_iter().try_for_each(|(record, place)| {
                        importer.take(record, place, repeats, log)
                    })?;
                    if importer.deferred.is_full() {
                        importer.put_deferred(log)?;
                        return commit(&mut importer);
                    }
                    if importer.is_due() { commit(&mut importer) } else { Ok(()) }
                })?;
                importer.put_deferred(&mut log)?;
                if importer.report.stored() > 0 || log.skipped() == 0 {
                    commit(&mut importer)?;
                }
                io.progress(Progress::Stage("indexing".into()));
                let conflicts = importer.reception.conflicts;
                Ok(Imported { conflicts, problems: log.finish(), ..importer.report })
            },
        )
    }
}

/// Runs `fill` on the collection, with its index following. `fill` tells of each commit.
pub(super) fn into_collection(
    node: &Node,
    io: &dyn Io,
    name: &Name,
    public: bool,
    fill: impl FnOnce(&Collection, &dyn Fn()) -> Result<Imported>,
) -> Result<Imported> {
    let caller = io.caller();
    let (collection, is_new) = if caller.is_administrator() {
        find_or_create(node, name, caller.name())?
    } else {
        let role = if public { Role::Owner } else { Role::Editor };
        (caller.collection(node, name, role)?, false)
    };
    let (was_public, _lease) = (collection.is_public(), node.library.files.lease());
    let outcome =
        node.library.follower(&collection)?.alongside(|committed| fill(&collection, committed));

    // An import that failed outright leaves no empty collection behind.
    if is_new && !outcome.as_ref().is_ok_and(|report| report.problems.skipped == 0) {
        node.library.remove_if(&collection, |head| head.sequence == 0)?;
    }
    if public {
        audit_visibility(node, io, &collection, was_public)?;
    }
    outcome
}

fn find_or_create(
    node: &Node,
    name: &Name,
    author: Option<&str>,
) -> Result<(Arc<Collection>, bool)> {
    let settings = Settings::private(name.clone());
    match node.library.collections.create(settings, &node.key, author) {
        Err(stationer_store::Error::NameTaken(_)) => Ok((node.library.named(name)?, false)),
        created => Ok((created?, true)),
    }
}

struct Importer<'a> {
    collection: &'a Collection,
    within: Subpath,
    transaction: Transaction<'a>,
    reception: Reception<'a>,
    matcher: Matcher<'a>,
    twins: Twins<'a>,
    last_wins: bool,
    /// Whether the collection has had any commit, and so may have deleted records.
    has_past: bool,
    deferred: Deferred,
    committed_at: Instant,
    report: Imported,
}

impl<'a> Importer<'a> {
    fn new(
        import: &Import,
        node: &'a Node,
        io: &dyn Io,
        collection: &'a Collection,
    ) -> Result<Self> {
        let mut transaction = collection.begin(&node.key)?.by(io.caller().name());
        let mut outline = Outline::clone(&transaction.outline());
        outline.nest(&import.collection.within);
        transaction.set_outline(outline)?;
        if import.public {
            transaction.set_public(true);
        }
        let matcher = Matcher::new(collection, import.last_wins);
        Ok(Self {
            collection,
            within: import.collection.within.clone(),
            reception: Reception::new(node, transaction.outline()),
            transaction,
            matcher,
            twins: Twins::new(collection),
            last_wins: import.last_wins,
            has_past: collection.head().sequence > 0,
            deferred: Deferred::default(),
            committed_at: Instant::now(),
            report: Imported::default(),
        })
    }

    fn take(
        &mut self,
        mut record: Record,
        place: Place,
        repeats: &[Digest],
        log: &mut Log,
    ) -> Result<()> {
        let Some(Match { id, stored, is_repeat, replaces_own }) =
            self.matcher.find(&record, &mut self.transaction)?
        else {
            self.report.unchanged += 1;
            return Ok(());
        };
        if is_repeat && !replaces_own {
            log.warn(place.clone().with_detail(&record.source_id), REPEATED_ID);
        }
        if self.deferred.discard(id) {
            self.report.unchanged += 1;
        }
        match &stored {
            Some(stored) => {
                let arrivals = Arrivals::take(self.collection, id, &mut record, stored)?;
                if arrivals.change_nothing(&record, stored) {
                    self.report.unchanged += 1;
                    return Ok(());
                }
                let cautions = self.reception.succeed_with_files(id, &mut record, arrivals, stored);
                log.caution(&place, cautions);
            }
            None => {
                record.within.clone_from(&self.within);
                let is_edited = |it: &Record| it.edited.iter().any(|name| name != RESTRICTION);
                let deleted = self.has_past.then(|| self.collection.deleted(id)).transpose()?;
                if let Some(deleted) = deleted.flatten().filter(is_edited) {
                    log.warn(place.clone(), REVIVED);
                    log.caution(&place, self.reception.succeed(&mut record, &deleted));
                }
                log.caution(&place, revive(self.collection, id, &mut record)?);
            }
        }
        self.twins.check(&record, stored.as_ref(), repeats, &place, log)?;
        match stored {
            Some(_) if self.last_wins => {
                self.deferred.push(id, record, place, self.report.stored())
            }
            None if !replaces_own => {
                self.report.added += self.put(id, &record, None, place, log)?
            }
            _ => self.report.updated += self.put(id, &record, stored.as_ref(), place, log)?,
        }
        Ok(())
    }

    /// Returns how many records were put: none if this one is too large.
    fn put(
        &mut self,
        id: RecordId,
        record: &Record,
        stored: Option<&Record>,
        place: Place,
        log: &mut Log,
    ) -> Result<u64> {
        if let Some(doubt) = doubt_about_restrictions(record) {
            log.warn(place.clone(), &doubt);
        }
        match self.transaction.put(id, record) {
            Err(error @ stationer_store::Error::RecordTooLarge { .. }) => {
                log.skip(place, error);
                Ok(0)
            }
            other => {
                other?;
                log.caution(&place, self.reception.review(record, stored));
                Ok(1)
            }
        }
    }

    /// A commit must follow, since [`take`](Self::take) compares with what is committed.
    fn put_deferred(&mut self, log: &mut Log) -> Result<()> {
        for (id, record, place) in self.deferred.take() {
            let stored = self.transaction.committed(id)?;
            self.report.updated += self.put(id, &record, stored.as_ref(), place, log)?;
        }
        Ok(())
    }

    /// Never before the first record, so that an import that fails outright changes no setting.
    fn is_due(&self) -> bool {
        self.transaction.pending() >= COMMIT_RECORDS
            || self.report.stored() > 0 && self.committed_at.elapsed() >= COMMIT_INTERVAL
    }

    /// Returns how many of the inputs' first records are now safe.
    fn commit(&mut self) -> Result<u64> {
        self.reception.commit(&mut self.transaction)?;
        self.matcher.committed();
        self.committed_at = Instant::now();
        Ok(self.deferred.records_before().unwrap_or(self.report.stored()))
    }
}
