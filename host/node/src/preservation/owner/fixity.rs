//! Checking a collection's own history and files, and mending them from its holders.

use std::collections::{BTreeSet, HashMap};

use stationer_preservation::Sealer;
use stationer_store::{Check, Collection};

use super::cut::digest_of;
use super::estate_of;
use super::ledger::{Ledger, Name, Object, arrived};
use super::pack::MAX_LISTED;
use crate::operation::go_on;
use crate::preservation::Work;
use crate::preservation::events::{Happening, Journal};
use crate::preservation::fetch::Sources;
use crate::{Error, Io, Node, Result};

/// Reads every commit and file. Gives what is damaged and could not be mended.
pub(in crate::preservation) fn check(
    node: &Node,
    collection: &Collection,
    work: &mut Work,
    io: &dyn Io,
) -> Result<Vec<String>> {
    let (journal, mut mender) = (Journal::of(node, collection.id()), None);
    let (mut files, mut lost, mut faults) = (BTreeSet::new(), Vec::new(), 0);
    let mut examine =
        |name: Name, label: String, check: &mut dyn FnMut() -> Result<()>| -> Result<()> {
            go_on(io)?;
            let Err(fault) = check() else { return Ok(()) };
            journal.failed(Happening::FixityCheck, format!("{label}: {fault}"));
            (faults, work.damaged) = (faults + 1, work.damaged + 1);
            if mender.is_none() {
                mender = Mender::new(node, collection)?;
            }
            if mender.as_ref().map_or(Ok(false), |it| it.mend(&name))? && check().is_ok() {
                journal.done(Happening::Recovery, format!("{label} was fetched from its holders"));
                work.repaired += 1;
            } else {
                lost.push(format!(
                    "{label} of {} is damaged or missing, and no holder has it",
                    collection.name()
                ));
            }
            Ok(())
        };

    let commits = collection.head().sequence + 1;
    for sequence in 0..commits {
        examine(Name::Commit(sequence), format!("commit {sequence}"), &mut || {
            let note = |change: stationer_store::Change| {
                files.extend(change.files());
                Ok::<_, Error>(())
            };
            collection.changes(sequence, Check::Digest, note).map(drop)
        })?;
    }
    for &digest in &files {
        examine(Name::File(digest), format!("the file {digest}"), &mut || {
            let is_sound = digest_of(&node.library.files.open(digest)?)? == digest;
            is_sound
                .then_some(())
                .ok_or_else(|| Error::failed("its bytes no longer have their digest"))
        })?;
    }
    if faults == 0 {
        journal.done(
            Happening::FixityCheck,
            format!("all {commits} commits and {} files are sound", files.len()),
        );
    }
    lost.truncate(MAX_LISTED);
    Ok(lost)
}

struct Mender<'a> {
    node: &'a Node,
    collection: &'a Collection,
    sources: Sources,
    objects: HashMap<Name, Object>,
}

impl<'a> Mender<'a> {
    /// `None` if the collection is not preserved.
    fn new(node: &'a Node, collection: &'a Collection) -> Result<Option<Self>> {
        let Some(estate) = estate_of(node, collection) else {
            return Ok(None);
        };
        let (state, network) = (estate.state(), node.link.reach(node)?);
        let sources = Sources::new(network.as_ref(), estate.key, state.roll.keys().copied());
        let ledger = Ledger::read(node, &state.deed, |block| sources.block(node, block).ok())?;
        let objects = ledger.objects().map(|it| (it.name.clone(), it.clone())).collect();
        Ok(Some(Self { node, collection, sources, objects }))
    }

    fn mend(&self, name: &Name) -> Result<bool> {
        let Some(object) = self.objects.get(name) else { return Ok(false) };
        let sealer = Sealer::new(&self.node.key, self.collection.id());
        let bytes = object.retrieve(&self.sources, &sealer);
        match *name {
            Name::Commit(sequence) => arrived(self.collection.mend(sequence, bytes)),
            _ => arrived(self.node.library.files.put(bytes)),
        }
    }
}
