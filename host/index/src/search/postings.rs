//! Reads a term's postings.

use tantivy::postings::{Postings, SegmentPostings};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocId, DocSet as _, TERMINATED};

use super::Segment;
use super::lexicon::Term;
use super::matches::{Candidates, DocSet, Match, Union, skip_to};
use crate::Result;

impl Segment {
    /// The `candidates` that have any of `terms`, without points.
    pub(super) fn holders(&self, terms: &[Term], candidates: Candidates<'_>) -> Result<Vec<Match>> {
        let mut union = Union::new(self.size());
        for term in terms {
            self.frequencies(term, candidates, |doc, _| union.add(doc.into()))?;
        }
        Ok(union.finish())
    }

    /// How many live records have any of `terms`.
    pub(super) fn live_holders(&self, terms: &[Term]) -> Result<u64> {
        match terms {
            [] => return Ok(0),
            [only] if !self.has_deletions() => return Ok(only.info.doc_freq.into()),
            _ => {}
        }
        let mut docs = DocSet::new(self.size());
        for term in terms {
            let index = self.inverted_index(term.group);
            let mut blocks =
                index.read_block_postings_from_terminfo(&term.info, IndexRecordOption::Basic)?;
            while blocks.block_len() > 0 {
                blocks.docs().iter().for_each(|&doc| docs.insert(doc));
                blocks.advance();
            }
        }
        Ok(if self.has_deletions() {
            docs.iter().filter(|&doc| self.is_live(doc)).count() as u64
        } else {
            docs.len()
        })
    }

    /// Visits the `candidates` that have `term`, with how often they do.
    pub(super) fn frequencies(
        &self,
        term: &Term,
        candidates: Candidates<'_>,
        mut visit: impl FnMut(DocId, u32),
    ) -> Result<()> {
        let (index, option) = (self.inverted_index(term.group), IndexRecordOption::WithFreqs);
        if let Some(candidates) = candidates {
            let postings = index.read_postings_from_terminfo(&term.info, option)?;
            intersect(postings, candidates, |doc, postings| visit(doc, postings.term_freq()));
        } else {
            let mut blocks = index.read_block_postings_from_terminfo(&term.info, option)?;
            while blocks.block_len() > 0 {
                blocks
                    .docs()
                    .iter()
                    .zip(blocks.freqs())
                    .for_each(|(&doc, &times)| visit(doc, times));
                blocks.advance();
            }
        }
        Ok(())
    }

    /// Visits the `candidates` that have `term`, with its positions in them.
    pub(super) fn positions(
        &self,
        term: &Term,
        candidates: &[Match],
        mut visit: impl FnMut(DocId, &[u32]),
    ) -> Result<()> {
        let (index, option) =
            (self.inverted_index(term.group), IndexRecordOption::WithFreqsAndPositions);
        let mut positions = Vec::new();
        let postings = index.read_postings_from_terminfo(&term.info, option)?;
        intersect(postings, candidates, |doc, postings| {
            postings.positions(&mut positions);
            visit(doc, &positions);
        });
        Ok(())
    }
}

/// Stops `postings` at each of the `candidates` that it has. Each side leaps to the other's next.
fn intersect(
    mut postings: SegmentPostings,
    mut candidates: &[Match],
    mut visit: impl FnMut(DocId, &mut SegmentPostings),
) {
    let mut doc = postings.doc();
    while doc != TERMINATED {
        candidates = skip_to(candidates, doc);
        let Some(candidate) = candidates.first() else { return };
        doc = if candidate.doc == doc {
            visit(doc, &mut postings);
            postings.advance()
        } else {
            postings.seek(candidate.doc)
        };
    }
}
