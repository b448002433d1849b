//! The records of one of Stationer's own packages, taken as they are: no handler reads them again.

use std::io::Read;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use stationer_model::{Name, Record, RecordId};
use stationer_package::stream::{Receiver, Version};
use stationer_store::{Collection, Transaction};

use super::import::{COMMIT_RECORDS, into_collection};
use super::{Imported, Log, Place};
use crate::access::{Role, Rule};
use crate::operation::{InputReader, go_on};
use crate::records::{Caution, doubt_about_restrictions, revive, succeed};
use crate::{Error, Io, Node, Operation, Progress, Result};

const WITHHELD: &str = "a file was left out when the package was made, so it is not imported";
const OVERRULED: &str =
    "a field was edited both here and in the package, and this node's edit stays";

/// Reads the stream that [`stationer_package::Own`] sends into a collection, which for an
/// administrator is made if need be.
///
/// As in any import, a record that is there already keeps its edits and its other files.
#[derive(Debug, Serialize, Deserialize)]
pub struct Unpack {
    /// The collection.
    pub collection: Name,
    /// Whether to make it public, as only an owner may.
    pub public: bool,
}

impl Operation for Unpack {
    type Output = Imported;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Imported> {
        io.next_input()?.ok_or_else(|| Error::invalid("no package was given"))?;
        let (mut stream, about) = Receiver::start(InputReader(io))?;
        into_collection(node, io, &self.collection, self.public, |collection, committed| {
            let mut transaction = collection.begin(&node.key)?;
            if self.public {
                transaction.set_public(true);
            }
            let head = collection.head();
            let is_blank = head.sequence == 0 && head.commit.settings.description.is_empty();
            if let Some(about) = about.filter(|_| is_blank && io.caller().is_administrator()) {
                transaction.describe(about.description);
            }
            let (occurrences, report, log) = Default::default();
            let mut unpacker = Unpacker { node, collection, transaction, occurrences, report, log };
            let commit = |unpacker: &mut Unpacker<'_>| {
                unpacker.transaction.commit("import")?;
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
            Ok(Imported { problems: unpacker.log.finish(), ..unpacker.report })
        })
    }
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
    node: &'a Node,
    collection: &'a Collection,
    transaction: Transaction<'a>,
    /// How many records had each source identifier so far, by the identifier of the first.
    occurrences: FxHashMap<RecordId, u32>,
    report: Imported,
    log: Log,
}

impl Unpacker<'_> {
    fn take(&mut self, Version { id, mut record, withheld, .. }: Version) -> Result<()> {
        let (id, place) = (self.identify(id, &record), Place::stored(&record.source_id));
        record.files.retain(|file| !withheld.contains(&file.name));
        for name in withheld {
            self.log.warn(place.clone().with_detail(name), WITHHELD);
        }
        let stored = self.transaction.committed(id)?;
        let caution = match &stored {
            Some(stored) => {
                let edited = record.edited.clone();
                let differs =
                    |name: &&String| !record.fields.named(name).eq(stored.fields.named(name));
                for name in edited.intersection(&stored.edited).filter(differs) {
                    self.log.warn(place.clone().with_detail(name), OVERRULED);
                }
                let caution = succeed(self.node, &mut record, stored);
                record.edited.extend(edited);
                caution
            }
            None => revive(self.collection, id, &mut record)?,
        };
        if stored.as_ref() == Some(&record) {
            self.report.unchanged += 1;
            return Ok(());
        }
        if let Some(Caution { message, detail }) = caution {
            self.log.warn(place.clone().with_detail(detail), message);
        }
        if let Some(doubt) = doubt_about_restrictions(&record) {
            self.log.warn(place.clone(), &doubt);
        }
        match self.transaction.put(id, &record) {
            Ok(()) if stored.is_some() => self.report.updated += 1,
            Ok(()) => self.report.added += 1,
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
