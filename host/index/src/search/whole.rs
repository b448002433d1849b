//! Finds the records whose whole values pass a test, in one segment.

use stationer_model::{Name, RecordId};
use tantivy::schema::IndexRecordOption;
use tantivy::{DocSet as _, TERMINATED, Term};

use super::Segment;
use super::matches::{self, Candidates, Match, Union, skip_to};
use super::values::Values;
use crate::layout::ID;
use crate::query::{Choice, Matcher, Scope, Target, Test};
use crate::{Result, Statistics};

const FEW_VALUES: usize = 4;

impl Segment {
    /// The `candidates` with a value in `target` that passes `test`.
    pub(super) fn find_values(
        &self,
        target: &Target,
        test: &Test,
        collection: &Name,
        candidates: Candidates<'_>,
    ) -> Result<Vec<Match>> {
        if let (Test::OneOf(choice), Some(scope)) = (test, scope_of(target)) {
            return self.find_choice(target, test, choice, &scope, collection, candidates);
        }
        let mut found = Union::new(self.size());
        found.add_all(self.find_ordinary(target, test, collection, candidates)?);
        if let Test::Exists = test {
            found.add_all(self.find_details(target, candidates)?);
        }
        Ok(found.finish())
    }

    /// A few values are found sooner by their words than by a pass over their column. Details can
    /// be found in no other way.
    fn find_choice(
        &self,
        target: &Target,
        test: &Test,
        choice: &Choice,
        scope: &Scope,
        collection: &Name,
        candidates: Candidates<'_>,
    ) -> Result<Vec<Match>> {
        let worded = |scope: &Scope| -> Result<Option<Vec<Match>>> {
            let mut found = Union::new(self.size());
            for phrase in choice.phrases(scope) {
                let Some(phrase) = phrase else { return Ok(None) };
                found.add_all(self.find_text(&phrase, &Statistics::default(), candidates)?);
            }
            Ok(Some(found.finish()))
        };
        let suspects = if choice.listed.len() <= FEW_VALUES { worded(scope)? } else { None };
        let mut found = Union::new(self.size());
        found.add_all(self.find_ordinary(
            target,
            test,
            collection,
            suspects.as_deref().or(candidates),
        )?);

        let is_in_scope = |family: &Vec<u8>| match scope {
            Scope::Field(field) => field.family().as_bytes() == family,
            _ => true,
        };
        if self.families()?.iter().any(is_in_scope) {
            let details = worded(&Scope::Details(Box::new(scope.clone())))?;
            found.add_all(details.map_or_else(|| self.find_details(target, candidates), Ok)?);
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
                (Values::Ids(_), Test::OneOf(choice)) => {
                    let each = choice.listed.iter().map(|id| self.find_id(id, candidates));
                    each.collect::<Result<Vec<_>>>()?.concat()
                }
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
        let Some(scope) = scope_of(target) else { return Ok(Vec::new()) };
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

/// Where the words of `target` are. An attribute has none.
fn scope_of(target: &Target) -> Option<Scope> {
    match target {
        Target::Field(field) => Some(Scope::Field(field.clone())),
        Target::EveryField => Some(Scope::EveryField),
        Target::Id | Target::Collection | Target::Column(_) => None,
    }
}
