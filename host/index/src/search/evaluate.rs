//! Combines the clauses of a filter in one segment.

use stationer_model::Name;

use super::Segment;
use super::matches::{self, Candidates, Match, Union};
use crate::query::{Clause, Target, Test};
use crate::{Result, Statistics};

pub(super) struct Evaluator<'a> {
    pub segment: &'a Segment,
    pub collection: &'a Name,
    pub statistics: &'a Statistics,
}

impl Evaluator<'_> {
    /// The live records that meet `clause`, with their scores.
    pub fn live_matches(&self, clause: &Clause) -> Result<Vec<Match>> {
        let mut matches = self.find(clause, None)?;
        if self.segment.has_deletions() {
            matches.retain(|it| self.segment.is_live(it.doc));
        }
        Ok(matches)
    }

    /// The `candidates` that meet `clause`, with the points that it alone gives them.
    fn find(&self, clause: &Clause, candidates: Candidates<'_>) -> Result<Vec<Match>> {
        match clause {
            _ if candidates.is_some_and(<[Match]>::is_empty) => Ok(Vec::new()),
            Clause::Nothing => Ok(Vec::new()),
            Clause::Text(text) => self.segment.find_text(text, self.statistics, candidates),
            Clause::Values { target, test } => {
                self.segment.find_values(target, test, self.collection, candidates)
            }
            Clause::Bool { must, should, must_not } => {
                let mut found = if must.is_empty() && !should.is_empty() {
                    self.find_any(should, candidates)?
                } else {
                    let mut found = self.find_all(must, candidates)?;
                    let optional = self.find_any(should, Some(&found))?;
                    matches::add_points(&mut found, &optional);
                    found
                };
                let unwanted = self.find_any(must_not, Some(&found))?;
                matches::remove(&mut found, &unwanted);
                Ok(found)
            }
        }
    }

    fn find_all(&self, clauses: &[Clause], candidates: Candidates<'_>) -> Result<Vec<Match>> {
        let mut rarest_first: Vec<&Clause> = clauses.iter().collect();
        rarest_first.sort_by_cached_key(|clause| self.cost(clause));
        let Some((first, others)) = rarest_first.split_first() else {
            return Ok(matches::select(self.segment.size(), candidates, |_| true));
        };
        others.iter().try_fold(self.find(first, candidates)?, |so_far, clause| {
            let mut found = self.find(clause, Some(&so_far))?;
            matches::add_points(&mut found, &so_far);
            Ok(found)
        })
    }

    fn find_any(&self, clauses: &[Clause], candidates: Candidates<'_>) -> Result<Vec<Match>> {
        if let [only] = clauses {
            return self.find(only, candidates);
        }
        let mut union = Union::new(self.segment.size());
        for clause in clauses {
            union.add_all(self.find(clause, candidates)?);
        }
        Ok(union.finish())
    }

    /// Roughly how many records `clause` has to look at. It affects speed only.
    fn cost(&self, clause: &Clause) -> u64 {
        let least = match clause {
            Clause::Nothing
            | Clause::Values { target: Target::Id, test: Test::Equals(_) | Test::OneOf(_) } => {
                Some(0)
            }
            Clause::Values { test: Test::OneOf(choice), .. } => Some(choice.listed.len() as u64),
            Clause::Values { .. } => None,
            Clause::Text(text) => {
                text.phrase.iter().filter_map(|&word| self.statistics.frequency(text, word)).min()
            }
            Clause::Bool { must, should, .. } if must.is_empty() => {
                should.iter().map(|clause| self.cost(clause)).reduce(u64::saturating_add)
            }
            Clause::Bool { must, .. } => must.iter().map(|clause| self.cost(clause)).min(),
        };
        least.unwrap_or(u64::MAX)
    }
}
