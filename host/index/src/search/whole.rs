//! Finds the records whose whole values pass a test, in one segment.

use stationer_model::{Name, RecordId};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocSet as _, TERMINATED, Term};

use super::Segment;
use super::matches::{self, Candidates, Match, Union, skip_to};
use super::values::Values;
use crate::Result;
use crate::layout::ID;
use crate::query::{Matcher, Scope, Target, Test};

impl Segment {
    /// The `candidates` with a value in `target` that passes `test`.
    pub(super) fn find_values(
        &self,
        target: &Target,
        test: &Test,
        collection: &Name,
        candidates: Candidates<'_>,
    ) -> Result<Vec<Match>> {
        let mut found = Union::new(self.size());
        found.add_all(self.find_ordinary(target, test, collection, candidates)?);
        if let Test::Exists = test {
            found.add_all(self.find_details(target, candidates)?);
        }
        Ok(found.finish())
    }

    /// The same without regard to details. For `*`, a document may come more than once.
    pub(super) fn find_ordinary(
        &self,
        target: &Target,
        test: &Test,
        collection: &Name,
        candidates: Candidates<'_>,
    ) -> Result<Vec<Match>> {
        let size = self.size();
        let mut found = Vec::new();
        for values in self.values(target, collection)? {
            found.extend(match (values, test) {
                (Values::Column(field), _) => field.find(test, size, candidates)?,
                (Values::Ids(_), Test::Equals(id)) => self.find_id(id, candidates)?,
                (Values::Ids(roster), _) => matches::select(size, candidates, |doc| {
                    test.accepts(&roster.id(doc).to_string())
                }),
                (Values::Constant(value), _) if !test.accepts(value) => Vec::new(),
                (Values::Constant(_), _) => matches::select(size, candidates, |_| true),
            });
        }
        Ok(found)
    }

    /// The `candidates` that have a detail in `target`.
    pub(super) fn find_details(
        &self,
        target: &Target,
        candidates: Candidates<'_>,
    ) -> Result<Vec<Match>> {
        let scope = match target {
            Target::Field(field) => Scope::Field(field.clone()),
            Target::EveryField => Scope::EveryField,
            Target::Id | Target::Collection | Target::Column(_) => return Ok(Vec::new()),
        };
        self.holders(&self.detail_terms(&scope, &Matcher::anything()?)?, candidates)
    }

    fn find_id(&self, id: &str, candidates: Candidates<'_>) -> Result<Vec<Match>> {
        let Ok(id) = id.parse::<RecordId>() else { return Ok(Vec::new()) };
        let term = Term::from_field_bytes(ID, id.as_bytes());
        let mut found = Vec::new();
        if let Some(mut postings) = self.ids.read_postings(&term, IndexRecordOption::Basic)? {
            while postings.doc() != TERMINATED {
                found.push(Match::from(postings.doc()));
                postings.advance();
            }
        }
        let is_among = |docs, doc| skip_to(docs, doc).first().is_some_and(|it| it.doc == doc);
        found.retain(|it| candidates.is_none_or(|docs| is_among(docs, it.doc)));
        Ok(found)
    }
}
