//! Reads a column of whole values.

use std::ops::Range;

use tantivy::DocId;
use tantivy::columnar::{StrColumn, TermOrdHit};

use super::matches::{self, Candidates, Match, Union};
use crate::layout::{SEPARATOR, covers};
use crate::query::Test;
use crate::{Error, Result};

/// A pass over a column per run of ordinals beats a look at each document, up to this many runs.
const MAX_PASSES: usize = 8;

/// A value's place in a dictionary.
pub(super) type Ordinal = u64;

pub(super) struct OpenColumn {
    column: StrColumn,
    /// Each field's label, and the ordinals of its values.
    fields: Vec<(Vec<u8>, Range<Ordinal>)>,
}

impl OpenColumn {
    pub fn new(column: StrColumn) -> Result<Self> {
        let dictionary = column.dictionary();
        let size = dictionary.num_terms() as Ordinal;
        let (mut fields, mut start, mut key) = (Vec::new(), 0, Vec::new());
        while start < size && dictionary.ord_to_term(start, &mut key)? {
            let label = split(&key).0;
            let (TermOrdHit::Exact(end) | TermOrdHit::Next(end)) =
                dictionary.term_ord_or_next([label, &[SEPARATOR as u8 + 1]].concat())?;
            let end = end.clamp(start + 1, size);
            fields.push((label.to_vec(), start..end));
            start = end;
        }
        Ok(Self { column, fields })
    }

    /// Visits every distinct label and value.
    pub fn each(&self, mut visit: impl FnMut(&str, &str)) -> Result<()> {
        let mut keys = self.column.dictionary().stream()?;
        while keys.advance() {
            let (label, value) = split(keys.key());
            visit(&String::from_utf8_lossy(label), &String::from_utf8_lossy(value));
        }
        Ok(())
    }

    /// The part that holds the field with `label` and all that it covers.
    pub fn field(&self, label: &str) -> Field<'_> {
        let label = label.as_bytes();
        let covered = self.fields.iter().filter(|(other, _)| covers(label, other));
        let (labels, runs) = covered.map(|(label, run)| (label.as_slice(), run.clone())).unzip();
        let own = self.fields.iter().find(|(other, _)| other == label).map(|(_, run)| run.clone());
        Field { column: &self.column, labels, runs, own: own.unwrap_or_default() }
    }
}

/// The values of one field, and of those that it covers, in one segment.
pub(super) struct Field<'a> {
    column: &'a StrColumn,
    labels: Vec<&'a [u8]>,
    /// The ordinals under each label.
    runs: Vec<Range<Ordinal>>,
    /// The ordinals of the field itself.
    own: Range<Ordinal>,
}

impl Field<'_> {
    /// A document's values, in the record's order.
    pub fn ordinals(&self, doc: DocId) -> impl Iterator<Item = Ordinal> {
        self.column.term_ords(doc).filter(|&ordinal| contains(&self.runs, ordinal))
    }

    /// A document's first value in the field itself, or else in one that it covers.
    pub fn first(&self, doc: DocId) -> Option<Ordinal> {
        self.ordinals(doc).min_by_key(|ordinal| !self.own.contains(ordinal))
    }

    /// Visits the value at each of `ordinals`, which must be in order.
    pub fn read(&self, ordinals: &[Ordinal], mut visit: impl FnMut(&str)) -> Result<()> {
        let visit = |key: &[u8]| visit(&String::from_utf8_lossy(split(key).1));
        let all_found = self.column.dictionary().sorted_ords_to_term_cb(ordinals, visit)?;
        all_found.then_some(()).ok_or_else(|| Error::Damaged("a column lacks a value".to_owned()))
    }

    /// The `candidates` with a value that passes `test`.
    pub fn find(&self, test: &Test, size: DocId, candidates: Candidates<'_>) -> Result<Vec<Match>> {
        let runs = self.passing(test, candidates)?;
        if runs.is_empty() {
            return Ok(Vec::new());
        }
        if candidates.is_some() || runs.len() > MAX_PASSES {
            let passes = |doc| self.column.term_ords(doc).any(|ordinal| contains(&runs, ordinal));
            return Ok(matches::select(size, candidates, passes));
        }
        let (mut union, mut docs) = (Union::new(size), Vec::new());
        for run in runs {
            self.column.ords().get_docids_for_value_range(
                run.start..=run.end - 1,
                0..size,
                &mut docs,
            );
            docs.drain(..).for_each(|doc| union.add(doc.into()));
        }
        Ok(union.finish())
    }

    /// Runs of ordinals that pass `test`, among them all those that `candidates` have.
    fn passing(&self, test: &Test, candidates: Candidates<'_>) -> Result<Vec<Range<Ordinal>>> {
        let mut runs: Vec<Range<Ordinal>> = Vec::new();
        let mut pass = |ordinal| match runs.last_mut() {
            Some(run) if run.end == ordinal => run.end += 1,
            _ => runs.push(ordinal..ordinal + 1),
        };
        match test {
            Test::Exists => return Ok(self.runs.clone()),
            Test::Equals(value) => {
                self.ordinals_of([value].into_iter())?.into_iter().for_each(pass)
            }
            Test::OneOf(choice) => {
                self.ordinals_of(choice.listed.iter())?.into_iter().for_each(pass)
            }
            Test::Within(_) | Test::Fits(_) => {
                let suspects = self.suspects(candidates);
                let mut ordinals = suspects.iter().copied();
                self.read(&suspects, |value| {
                    ordinals.next().filter(|_| test.accepts(value)).into_iter().for_each(&mut pass);
                })?;
            }
        }
        Ok(runs)
    }

    /// The ordinals of `values`, which must be in order, under each label.
    fn ordinals_of<'v>(
        &self,
        values: impl Iterator<Item = &'v String> + Clone,
    ) -> Result<Vec<Ordinal>> {
        let mut ordinals = Vec::new();
        for label in &self.labels {
            for value in values.clone() {
                let key = [label, &[SEPARATOR as u8][..], value.as_bytes()].concat();
                ordinals.extend(self.column.dictionary().term_ord(key)?);
            }
        }
        Ok(ordinals)
    }

    /// The ordinals of the candidates' values, or all ordinals if that is likely to be fewer.
    fn suspects(&self, candidates: Candidates<'_>) -> Vec<Ordinal> {
        let values: Ordinal = self.runs.iter().map(|run| run.end - run.start).sum();
        let Some(few) = candidates.filter(|docs| (docs.len() as Ordinal) < values) else {
            return self.runs.iter().cloned().flatten().collect();
        };
        let mut ordinals: Vec<Ordinal> = few.iter().flat_map(|it| self.ordinals(it.doc)).collect();
        ordinals.sort_unstable();
        ordinals.dedup();
        ordinals
    }
}

fn contains(runs: &[Range<Ordinal>], ordinal: Ordinal) -> bool {
    runs.get(runs.partition_point(|run| run.end <= ordinal)).is_some_and(|run| run.start <= ordinal)
}

/// A key's label and value.
fn split(key: &[u8]) -> (&[u8], &[u8]) {
    let mut parts = key.splitn(2, |&byte| byte == SEPARATOR as u8);
    (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
}
