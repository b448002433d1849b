//! Open files whose bytes another record of the collection restricts.

use rustc_hash::FxHashMap;
use stationer_model::{Digest, Record};
use stationer_store::Collection;

use crate::access::{Clearance, Use};
use crate::transfer::{Log, Place};
use crate::{Error, Result};

const OPEN_TWIN: &str = "the file is open, though another record restricts the same bytes; \
    `stationer restrict` closes this one too";

/// The collection is read at most once, and only if an open file has bytes that the node had before.
pub(crate) struct Twins<'a> {
    collection: &'a Collection,
    /// The source identifier of a record that restricts each file.
    restricted: FxHashMap<Digest, String>,
    has_read_collection: bool,
}

impl<'a> Twins<'a> {
    pub(crate) fn new(collection: &'a Collection) -> Self {
        Self { collection, restricted: FxHashMap::default(), has_read_collection: false }
    }

    /// Warns of the files that `record` has gained since `before`. `repeats` are those whose bytes
    /// the node had already.
    pub(crate) fn check(
        &mut self,
        record: &Record,
        before: Option<&Record>,
        repeats: &[Digest],
        place: &Place,
        log: &mut Log,
    ) -> Result<()> {
        if record.files.is_empty() {
            return Ok(());
        }
        let restrictions = Clearance::Foreign.at(record);
        for file in record.files.iter().filter(|file| repeats.contains(&file.digest)) {
            let is_old =
                before.is_some_and(|it| it.files.iter().any(|it| it.digest == file.digest));
            if !is_old
                && restrictions.allow(&file.name, Use::Download)
                && let Some(other) = self.restricting(file.digest)?
            {
                let detail = format!("{} is restricted in {other}", file.name);
                log.warn(place.clone().with_detail(detail), OPEN_TWIN);
            }
        }
        self.note(record);
        Ok(())
    }

    fn restricting(&mut self, file: Digest) -> Result<Option<&String>> {
        if !std::mem::replace(&mut self.has_read_collection, true) {
            self.collection.records(|_, record| {
                self.note(&record);
                Ok::<_, Error>(())
            })?;
        }
        Ok(self.restricted.get(&file))
    }

    fn note(&mut self, record: &Record) {
        let restrictions = Clearance::Foreign.at(record);
        let kept_back =
            record.files.iter().filter(|it| !restrictions.allow(&it.name, Use::Download));
        self.restricted.extend(kept_back.map(|file| (file.digest, record.source_id.clone())));
    }
}
