//! Runs the inverter on tantivy's indexing threads, within their memory budget.

use std::any::Any;
use std::io;

use stationer_model::RecordId;
use tantivy::directory::error::DeleteError;
use tantivy::index::SegmentComponent::{Positions, Postings, Terms};
use tantivy::indexer::DocIdMapping;
use tantivy::postings::{FieldSerializer, InvertedIndexSerializer};
use tantivy::schema::Schema;
use tantivy::schema::document::ErasedDocument;
use tantivy::{
    Directory, DocId, PluginMergeContext, PluginWriter, PluginWriterContext, Segment,
    SegmentPlugin, TantivyError,
};

use super::dictionary::Dictionary;
use crate::layout::{DETAILS, Frame, ID, WORDS};
use crate::write::Document;

/// What a record counts for however few its words. Writing a segment takes further memory for each
/// record, which tantivy does not count.
const LEAST_RECORD_BYTES: usize = 1 << 10;

/// Has no files of its own: it fills tantivy's, which tantivy also merges.
pub(crate) struct InverterPlugin;

impl SegmentPlugin for InverterPlugin {
    fn extensions(&self) -> &[&str] {
        &[]
    }

    fn create_writer(&self, _: &PluginWriterContext) -> tantivy::Result<Box<dyn PluginWriter>> {
        let (words, details) = (Dictionary::new(), Dictionary::new());
        Ok(Box::new(Inverter { words, details, ids: Vec::new() }))
    }

    fn merge(&self, _: PluginMergeContext) -> tantivy::Result<()> {
        Ok(())
    }
}

struct Inverter {
    words: Dictionary,
    details: Dictionary,
    ids: Vec<(RecordId, DocId)>,
}

impl PluginWriter for Inverter {
    fn add_document(
        &mut self,
        doc: DocId,
        document: &dyn ErasedDocument,
        _: &Schema,
    ) -> tantivy::Result<()> {
        let document = Document::recover(document)?;
        self.words.add(doc, &document.words);
        self.details.add(doc, &document.details);
        self.ids.push((document.id, doc));
        Ok(())
    }

    /// Documents show tantivy no terms, so it has just written these files empty. Nothing reads
    /// them before every plugin has finished.
    fn serialize(
        self: Box<Self>,
        segment: &Segment,
        _: Option<&DocIdMapping>,
    ) -> tantivy::Result<()> {
        for component in [Terms, Postings, Positions] {
            match segment.index().directory().delete(&segment.relative_path(component)) {
                Ok(()) | Err(DeleteError::FileDoesNotExist(_)) => {}
                Err(DeleteError::IoError { io_error, .. }) => {
                    return Err(TantivyError::IoError(io_error));
                }
            }
        }
        // The numbers of tokens, and the lengths, serve only tantivy's own scoring.
        let mut files = InvertedIndexSerializer::open(segment)?;
        self.words.write(Frame::of_ordinary, files.new_field(WORDS, 0, None)?)?;
        self.details.write(Frame::of_detail, files.new_field(DETAILS, 0, None)?)?;
        write_ids(self.ids, files.new_field(ID, 0, None)?)?;
        Ok(files.close()?)
    }

    fn mem_usage(&self) -> usize {
        let held = self.words.bytes() + self.details.bytes() + size_of_val(&self.ids[..]);
        held.max(self.ids.len() * LEAST_RECORD_BYTES)
    }

    fn as_any(&self) -> &dyn Any {
        self
    }

    fn as_any_mut(&mut self) -> &mut dyn Any {
        self
    }
}

fn write_ids(
    mut ids: Vec<(RecordId, DocId)>,
    mut serializer: FieldSerializer<'_>,
) -> io::Result<()> {
    ids.sort_unstable();
    for versions in ids.chunk_by(|a, b| a.0 == b.0) {
        serializer.new_term_without_freq(versions[0].0.as_bytes())?;
        versions.iter().for_each(|&(_, doc)| serializer.write_doc(doc, 0, &[]));
        serializer.close_term()?;
    }
    serializer.close()
}
