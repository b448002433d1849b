//! The records of one of Stationer's own packages, taken as they are: no handler reads them again.

use std::io::Read;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use stationer_model::{Address, Name, Outline, Record, RecordId, Subpath};
use stationer_package::stream::{Receiver, Version};
use stationer_store::{Collection, Transaction};

use super::import::{COMMIT_RECORDS, into_collection};
use super::{Imported, Log, Place};
use crate::access::{Role, Rule};
use crate::operation::{InputReader, go_on};
use crate::outline::admit_scheme;
use crate::records::{Arrivals, Reception, doubt_about_restrictions, revive};
use crate::{Error, Io, Node, Operation, Progress, Result};

const WITHHELD: &str = "a file was left out when the package was made, so it is not imported";

/// Reads the stream that [`stationer_package::Own`] sends into a collection, which for an
/// administrator is made if need be.
///
/// As in any import, a record that is there already merges with its edits, and keeps its place and
/// its other files.
#[derive(Debug, Serialize, Deserialize)]
pub struct Unpack {
    /// The collection, or the one nested in it, that stands for the top of the package.
    pub collection: Address,
    /// Whether to make it public, as only an owner may.
    pub public: bool,
}

impl Operation for Unpack {
    type Output = Imported;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Imported> {
        io.next_input()?.ok_or_else(|| Error::invalid("no package was given"))?;
        let (mut stream, about) = Receiver::start(InputReader(io))?;
        let (caller, Address { collection: name, within }) = (io.caller(), &self.collection);
        into_collection(node, io, name, self.public, |collection, committed| {
            let mut transaction = collection.begin(&node.key)?.by(caller.name());
            if self.public {
                transaction.set_public(true);
            }
            let head = collection.head();
            let is_blank = head.sequence == 0 && head.commit.settings.description.is_empty();
            let packed = about.as_ref().map(|about| about.outline.clone()).unwrap_or_default();
            let takes_schemes = caller.may(Role::Owner, collection);
            transaction.set_outline(grafted(
                &transaction.outline(),
                &packed,
                within,
                is_blank,
                takes_schemes,
            )?)?;
            if let Some(about) = about.filter(|_| is_blank && caller.is_administrator()) {
                transaction.describe(about.description);
            }
            let reception = Reception::new(node, transaction.outline());
            let (occurrences, report, log) = Default::default();
            let mut unpacker =
                Unpacker { collection, within, transaction, reception, occurrences, report, log };
            let commit = |unpacker: &mut Unpacker<'_>| {
                unpacker.reception.commit(&mut unpacker.transaction)?;
                committed();
                io.progress(Progress::Stored(unpacker.report.stored()));
                go_on(io)
            };
            while let Some(version) = stream.version()? {
                store_contents(node, &mut stream, &version)?;
                unpacker.take(version)?;
                if unpacker.transaction.pending() >= COMMIT_RECORDS {
                    commit(&mut unpacker)?;
                }
            }
            commit(&mut unpacker)?;
            io.progress(Progress::Stage("indexing".into()));
            let conflicts = unpacker.reception.conflicts;
            Ok(Imported { conflicts, problems: unpacker.log.finish(), ..unpacker.report })
        })
    }
}

/// `own`, with what the package has nested `within` it. A scheme comes only with a collection that
/// is new here, so that importing changes no rule for the records that there are.
fn grafted(
    own: &Outline,
    packed: &Outline,
    within: &Subpath,
    is_blank: bool,
    takes_schemes: bool,
) -> Result<Outline> {
    let packed = packed.renaming(&Subpath::default(), within).map_err(Error::invalid)?;
    let mut outline = own.clone();
    outline.nested.extend(packed.nested);
    for (path, scheme) in packed.schemes {
        if takes_schemes && outline.has(&path) && (is_blank || !own.has(&path)) {
            let scheme = admit_scheme(scheme).map_err(|error| error.during("the package"))?;
            outline.schemes.insert(path, scheme);
        }
    }
    Ok(outline)
}

/// A record gets only files whose bytes came with it, and never one that it merely names.
fn store_contents(node: &Node, stream: &mut Receiver<impl Read>, version: &Version) -> Result<()> {
    for (digest, file) in version.contents() {
        if let Some(content) = stream.content(digest)?
            && node.library.files.put(content)?.0 != digest
        {
            return Err(Error::invalid(format!("{} changed while it was read", file.name)));
        }
    }
    Ok(())
}

struct Unpacker<'a> {
    collection: &'a Collection,
    within: &'a Subpath,
    transaction: Transaction<'a>,
    reception: Reception<'a>,
    /// How many records had each source identifier so far, by the identifier of the first.
    occurrences: FxHashMap<RecordId, u32>,
    report: Imported,
    log: Log,
}

impl Unpacker<'_> {
    fn take(&mut self, Version { id, mut record, withheld, .. }: Version) -> Result<()> {
        let (id, place) = (self.identify(id, &record), Place::stored(&record.source_id));
        // Conflicts are the affair of the collection that has them.
        record.conflicts.clear();
        record.files.retain(|file| !withheld.contains(&file.name));
        for name in withheld {
            self.log.warn(place.clone().with_detail(name), WITHHELD);
        }
        let stored = self.transaction.committed(id)?;
        let cautions = match &stored {
            Some(stored) => {
                let arrivals = Arrivals::take(self.collection, id, &mut record, stored)?;
                self.reception.succeed_with_files(id, &mut record, arrivals, stored)
            }
            None => {
                let within = record.within.rebased(&Subpath::default(), self.within);
                record.within = within.map_err(|cause| Error::invalid(cause).during(&place))?;
                Vec::from_iter(revive(self.collection, id, &mut record)?)
            }
        };
        self.log.caution(&place, cautions);
        if stored.as_ref() == Some(&record) {
            self.report.unchanged += 1;
            return Ok(());
        }
        if let Some(doubt) = doubt_about_restrictions(&record) {
            self.log.warn(place.clone(), &doubt);
        }
        match self.transaction.put(id, &record) {
            Ok(()) => {
                self.log.caution(&place, self.reception.review(&record, stored.as_ref()));
                *(if stored.is_some() {
                    &mut self.report.updated
                } else {
                    &mut self.report.added
                }) += 1;
            }
            Err(error @ stationer_store::Error::RecordTooLarge { .. }) => {
                self.log.skip(place, error);
            }
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }

    /// An identifier says whose record it is, so it holds only within its own lineage.
    fn identify(&mut self, exported: RecordId, record: &Record) -> RecordId {
        let first = self.collection.record_id(&record.source_id, 0);
        if exported.lineage() == first.lineage() {
            return exported;
        }
        let count = self.occurrences.entry(first).or_default();
        *count += 1;
        self.collection.record_id(&record.source_id, *count - 1)
    }
}
