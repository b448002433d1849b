//! Erasing records for good: from the history, the index, the files, and the holders' copies.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Name, RecordId};
use stationer_overlay::PeerId;
use stationer_store::{Check, Collection};

use super::{Turn, garbage, take_turn};
use crate::access::{Caller, Role, Rule};
use crate::error::listed;
use crate::preservation::{self, CopyState};
use crate::records::missing;
use crate::retraction::Exposure;
use crate::{Error, Io, Node, Operation, Progress, Result, trust};

/// A commit lists them all, and must stay small enough to send.
const MAX_RECORDS: usize = 10_000;
const MAX_REASON_BYTES: usize = 4096;

/// Erases every version of some records of one collection, living or deleted.
#[derive(Debug, Serialize, Deserialize)]
pub struct Purge {
    /// Their identifiers, or their source identifiers.
    pub ids: Vec<String>,
    /// Their collection, where an identifier alone is ambiguous.
    pub collection: Option<Name>,
    /// Why. It goes into the audit log, and not into the history, which peers may see.
    pub reason: Option<String>,
}

/// The report of [`Purge`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Purged {
    /// The records' collection.
    pub collection: Name,
    /// How many records were purged.
    pub purged: usize,
    /// Which.
    pub ids: BTreeSet<RecordId>,
    /// How many of their files and texts were erased.
    pub files: usize,
    /// The holders that have signed for copies without them.
    pub confirmed: BTreeSet<PeerId>,
    /// The holders that are still to be told.
    pub pending: BTreeSet<PeerId>,
    /// What else is still to be done.
    pub problems: Vec<String>,
}

impl Operation for Purge {
    type Output = Purged;
    const RULE: Rule = Rule::Collection(Role::Owner);

    fn collection(&self) -> Option<&Name> {
        self.collection.as_ref()
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Purged> {
        let (collection, ids) = self.locate(node, &io.caller())?;
        let turn = take_turn(node)?;
        io.progress(Progress::Stage("purging".into()));
        let transaction = collection.begin(&node.key)?.by(io.caller().name());
        let files = files_of(&collection, &ids)?;
        transaction.purge(ids.clone())?;

        // From here on it is decided, and each step is tried whatever became of the one before.
        let (name, mut problems) = (collection.name(), Vec::new());
        let reason = self.reason.map(|reason| format!(": {reason}")).unwrap_or_default();
        let logged = trust::audit(node, io, "purge", &name, listed(&ids) + &reason);
        problems.extend(logged.err().map(|error| error.message));
        let erased = finish(node, &turn, &collection, |spared| files.contains(spared));
        problems.extend(erased.err().map(|error| {
            format!("not all is erased yet, which `stationer gc` or the next start does: {error}")
        }));
        drop(turn);
        let retracted = Exposure::of(&collection).retract_records(node, io);
        problems.extend(retracted.err().map(|error| error.message));
        let (confirmed, pending) = tell_holders(node, &collection, io, &mut problems)?;

        let files = files.iter().filter(|&&file| !node.library.files.contains(file)).count();
        Ok(Purged { collection: name, purged: ids.len(), ids, files, confirmed, pending, problems })
    }
}

impl Purge {
    fn locate(
        &self,
        node: &Node,
        caller: &Caller,
    ) -> Result<(Arc<Collection>, BTreeSet<RecordId>)> {
        if self.ids.len() > MAX_RECORDS {
            return Err(Error::invalid(format!("purge at most {MAX_RECORDS} records at a time")));
        } else if self.reason.as_ref().is_some_and(|reason| reason.len() > MAX_REASON_BYTES) {
            return Err(Error::invalid(format!("a reason has at most {MAX_REASON_BYTES} bytes")));
        }
        let candidates = match &self.collection {
            Some(name) => vec![caller.collection(node, name, Role::Owner)?],
            None => caller.visible(node),
        };
        let (mut places, mut ids) = (Vec::<Arc<Collection>>::new(), BTreeSet::new());
        for given in &self.ids {
            let mut is_found = false;
            for collection in &candidates {
                for id in given.parse().ok().into_iter().chain([collection.record_id(given, 0)]) {
                    if collection.revision(id)?.is_some() {
                        if places.iter().all(|place| place.id() != collection.id()) {
                            places.push(collection.clone());
                        }
                        ids.insert(id);
                        is_found = true;
                        break;
                    }
                }
            }
            if !is_found {
                return Err(missing(given, self.collection.as_ref()));
            }
        }
        match places.as_slice() {
            [] => Err(Error::invalid("no record was named")),
            [only] => caller.require(Role::Owner, only).map(|()| (only.clone(), ids)),
            several => Err(Error::invalid(format!(
                "there are such records in each of {}; choose with --collection",
                listed(several.iter().map(|collection| collection.name()))
            ))),
        }
    }
}

/// Finishes the purges that a crash cut short, or that came with a restored history.
pub(crate) fn resume(node: &Node) {
    // Whoever has the turn leaves them to the next start.
    if let Some(turn) = node.library.upkeep.try_lock() {
        finish_all(node, &turn);
    }
}

pub(super) fn finish_all(node: &Node, turn: &Turn<'_>) {
    for collection in node.library.collections.list().into_iter().chain(node.library.held.list()) {
        if let Err(error) = finish(node, turn, &collection, |_| true) {
            tracing::warn!("a purge in {} is not finished: {error}", collection.name());
        }
    }
}

/// Erases what this node still has of a collection's purged versions. `may_be_theirs` is asked of
/// each file that had to be spared.
fn finish(
    node: &Node,
    turn: &Turn<'_>,
    collection: &Arc<Collection>,
    may_be_theirs: impl Fn(&Digest) -> bool,
) -> Result<()> {
    let Some(sequence) = collection.unfinished_purge() else { return Ok(()) };
    let scrubbed = collection.scrub();
    crate::proposals::drop_offers(node, collection.id())?;
    let indexed = node.library.follower(collection).and_then(|index| index.catch_up());
    if !collection.is_replica()
        && garbage::sweep(node, turn, false)?.0.spared.iter().any(may_be_theirs)
    {
        return Err(Error::failed("another command is storing files, which may be the same"));
    }
    scrubbed?;
    indexed?;
    Ok(collection.finish_purge(sequence)?)
}

/// The files of every version of these records. Fails if the history is damaged.
fn files_of(collection: &Collection, ids: &BTreeSet<RecordId>) -> Result<HashSet<Digest>> {
    let mut files = HashSet::new();
    for sequence in 0..=collection.head().sequence {
        collection.changes(sequence, Check::Digest, |change| {
            files.extend(change.files().filter(|_| ids.contains(&change.id)));
            Ok::<_, Error>(())
        })?;
    }
    Ok(files)
}

/// The holders that have confirmed the new deed, and those that have not.
fn tell_holders(
    node: &Node,
    collection: &Collection,
    io: &dyn Io,
    problems: &mut Vec<String>,
) -> Result<(BTreeSet<PeerId>, BTreeSet<PeerId>)> {
    let copies = || -> Result<Vec<_>> {
        let standings = preservation::Show.run(node, io)?.collections.into_iter();
        let lots = standings.filter(|it| it.id == collection.id()).flat_map(|it| it.lots);
        Ok(lots.flat_map(|lot| lot.holders).collect())
    };
    let before = BTreeSet::from_iter(copies()?.iter().map(|copy| copy.peer));
    if let Err(error) = preservation::renew(node, collection, io) {
        problems.push(error.during("its holders have not been told").message);
        return Ok((BTreeSet::new(), before));
    }
    let (sound, behind): (Vec<_>, Vec<_>) =
        copies()?.into_iter().partition(|copy| copy.state == CopyState::Sound);
    let pending = BTreeSet::from_iter(behind.iter().map(|copy| copy.peer));
    let confirmed = sound.iter().map(|copy| copy.peer).filter(|peer| !pending.contains(peer));
    Ok((confirmed.collect(), pending))
}
