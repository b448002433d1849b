use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use tantivy::index::SegmentMeta;
use tantivy::{DocId, InvertedIndexReader, SegmentReader};

use super::column::OpenColumn;
use super::lexicon;
use super::matches::DocSet;
use crate::layout::{Class, Column, DETAILS, ID, Lengths, Roster, WORDS};
use crate::query::Test;
use crate::summary::Contents;
use crate::{Error, Result};

/// A segment as of one commit, with what searches have learnt of it.
pub(crate) struct Segment {
    reader: SegmentReader,
    pub(super) words: Arc<InvertedIndexReader>,
    pub(super) details: Arc<InvertedIndexReader>,
    pub(super) ids: Arc<InvertedIndexReader>,
    pub(super) roster: Roster,
    lengths: OnceLock<[Lengths; Class::COUNT]>,
    columns: [OnceLock<Option<OpenColumn>>; Column::COUNT],
    families: OnceLock<Vec<Vec<u8>>>,
    schedule: OnceLock<Vec<(u64, DocId)>>,
    /// Is shared by all the commits that have this segment, whatever they delete from it.
    contents: Arc<OnceLock<Contents>>,
    /// The live documents that this view of the segment takes for deleted, and their number.
    hidden: Option<(DocSet, u64)>,
    /// Its views [`without_inherited`](Self::without_inherited), by depth.
    views: Mutex<BTreeMap<u8, Arc<Self>>>,
}

impl Segment {
    /// Maps all the files, so that the segment outlives their deletion. `earlier` are the segments
    /// of the commit before.
    pub fn open(segment: &tantivy::Segment, earlier: &[Arc<Self>]) -> Result<Self> {
        let reader = SegmentReader::open(segment)?;
        let same = earlier.iter().find(|it| it.reader.segment_id() == segment.id());
        Ok(Self {
            words: reader.inverted_index(WORDS)?,
            details: reader.inverted_index(DETAILS)?,
            ids: reader.inverted_index(ID)?,
            roster: Roster::open(&reader)?,
            reader,
            lengths: OnceLock::new(),
            columns: Default::default(),
            families: OnceLock::new(),
            schedule: OnceLock::new(),
            contents: same.map(|it| Arc::clone(&it.contents)).unwrap_or_default(),
            hidden: None,
            views: Mutex::default(),
        })
    }

    /// The segment as if the records that were inherited through `depth` collections were deleted.
    pub(super) fn without_inherited(self: &Arc<Self>, depth: u8) -> Result<Arc<Self>> {
        let Some(column) = self.column(Column::INHERITED)? else { return Ok(Arc::clone(self)) };
        if let Some(view) = self.views.lock().get(&depth) {
            return Ok(Arc::clone(view));
        }
        let inherited =
            column.field("").find(&Test::Equals(depth.to_string()), self.size(), None)?;
        let mut hidden = DocSet::new(self.size());
        inherited.iter().filter(|it| self.is_live(it.doc)).for_each(|it| hidden.insert(it.doc));
        self.hidden.iter().flat_map(|(docs, _)| docs.iter()).for_each(|doc| hidden.insert(doc));
        let count = hidden.len();
        let view = Arc::new(Self {
            reader: self.reader.clone(),
            words: Arc::clone(&self.words),
            details: Arc::clone(&self.details),
            ids: Arc::clone(&self.ids),
            roster: self.roster.clone(),
            lengths: OnceLock::new(),
            columns: Default::default(),
            families: OnceLock::new(),
            schedule: OnceLock::new(),
            contents: Arc::clone(&self.contents),
            hidden: Some((hidden, count)),
            views: Mutex::default(),
        });
        self.views.lock().insert(depth, Arc::clone(&view));
        Ok(view)
    }

    /// Whether `meta` describes this segment with these deletions.
    pub fn is(&self, meta: &SegmentMeta) -> bool {
        self.reader.segment_id() == meta.id()
            && self.reader.delete_opstamp() == meta.delete_opstamp()
    }

    /// The number of documents, deleted ones included.
    pub(super) fn size(&self) -> DocId {
        self.reader.max_doc()
    }

    pub(super) fn live_records(&self) -> u64 {
        u64::from(self.reader.num_docs()) - self.hidden.as_ref().map_or(0, |(_, count)| *count)
    }

    pub(super) fn has_deletions(&self) -> bool {
        self.reader.has_deletes() || self.hidden.is_some()
    }

    pub(super) fn is_live(&self, doc: DocId) -> bool {
        !self.reader.is_deleted(doc)
            && self.hidden.as_ref().is_none_or(|(docs, _)| !docs.contains(doc))
    }

    /// The lengths of each class in the live records.
    pub(super) fn lengths(&self) -> &[Lengths; Class::COUNT] {
        self.lengths.get_or_init(|| {
            let suspects = if self.has_deletions() { self.size() } else { 0 };
            let deleted: Vec<DocId> = (0..suspects).filter(|&doc| !self.is_live(doc)).collect();
            std::array::from_fn(|at| self.roster.lengths(Class::from_byte(at as u8), &deleted))
        })
    }

    pub(super) fn column(&self, column: Column) -> Result<Option<&OpenColumn>> {
        let open =
            || self.reader.fast_fields().str(&column.name())?.map(OpenColumn::new).transpose();
        get_or_try(&self.columns[column.index()], open).map(Option::as_ref)
    }

    /// The families that have details here.
    pub(super) fn families(&self) -> Result<&[Vec<u8>]> {
        get_or_try(&self.families, || lexicon::families(&self.details)).map(Vec::as_slice)
    }

    pub(super) fn contents(&self) -> Result<&Contents> {
        get_or_try(&self.contents, || self.survey())
    }

    /// The live documents that are due at some time, the earliest first.
    pub(super) fn schedule(&self) -> Result<&[(u64, DocId)]> {
        let read = || {
            let Some(column) = self.column(Column::DUE)? else { return Ok(Vec::new()) };
            let times = column.field("");
            let mut schedule: Vec<_> = (times.find(&Test::Exists, self.size(), None)?.iter())
                .filter(|it| self.is_live(it.doc))
                .filter_map(|it| Some((times.first(it.doc)?, it.doc)))
                .collect();
            // Each ordinal is read once, and gives way to its time.
            schedule.sort_unstable();
            for group in schedule.chunk_by_mut(|a, b| a.0 == b.0) {
                let mut time = None;
                times.read(&[group[0].0], |text| time = text.parse().ok())?;
                let time = time.ok_or_else(|| Error::Damaged("a time is no number".to_owned()))?;
                group.iter_mut().for_each(|entry| entry.0 = time);
            }
            schedule.sort_unstable();
            Ok(schedule)
        };
        get_or_try(&self.schedule, read).map(Vec::as_slice)
    }
}

fn get_or_try<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}
