//! Checks a filter and turns it into a clause.

use stationer_model::plan::Filter;

use super::pattern::Pattern;
use super::phrase::Phrase;
use super::{Choice, Clause, Matcher, Scope, Target, Test, Text};
use crate::compare::Interval;
use crate::error::at_most;
use crate::layout::listed;
use crate::limits::{
    MAX_BOOST, MAX_CLAUSES, MAX_DEPTH, MAX_EXPANSIONS, MAX_LISTED_VALUES, MAX_TEXT_BYTES, MAX_WORDS,
};
use crate::{Error, Result};

impl Clause {
    pub fn compile(filter: &Filter) -> Result<Self> {
        let context = Context { depth: 0, boost: 1.0, is_negated: false };
        Ok(Compiler::default().clause(filter, context)?.unwrap_or(Self::Nothing))
    }

    fn any_of(should: Vec<Self>) -> Self {
        Self::Bool { must: Vec::new(), should, must_not: Vec::new() }
    }
}

/// What a filter inherits from those around it.
#[derive(Clone, Copy)]
struct Context {
    depth: usize,
    boost: f64,
    is_negated: bool,
}

/// Counts what the filter has held so far.
#[derive(Default)]
struct Compiler {
    clauses: usize,
    words: usize,
    expansions: usize,
    frequencies: usize,
    values: usize,
}

impl Compiler {
    /// Returns `None` for a filter that holds nothing but text without words.
    fn clause(&mut self, filter: &Filter, mut context: Context) -> Result<Option<Clause>> {
        self.clauses += 1;
        context.depth += 1;
        at_most("the number of clauses", self.clauses, MAX_CLAUSES)?;
        at_most("the nesting of clauses", context.depth, MAX_DEPTH)?;
        match filter {
            Filter::All => Ok(Some(Clause::any_of(Vec::new()))),
            Filter::Bool { must, should, must_not } => {
                let given = must.len() + should.len() + must_not.len();
                let must = self.clauses(must, context)?;
                let should = self.clauses(should, context)?;
                let must_not = self.clauses(must_not, Context { is_negated: true, ..context })?;
                let kept = must.len() + should.len() + must_not.len();
                Ok((kept > 0 || given == 0).then_some(Clause::Bool { must, should, must_not }))
            }
            Filter::Boost { filter, factor } => {
                if !(0.0..=MAX_BOOST).contains(factor) {
                    let problem = format!("a boost must be from 0 to {MAX_BOOST}, not {factor}");
                    return Err(Error::BadPlan(problem));
                }
                self.clause(
                    filter,
                    Context { boost: context.boost * f64::from(*factor), ..context },
                )
            }
            Filter::Words { field, text, slop } => match scope(field.as_deref())? {
                Ok(scope) => self.text(scope, Phrase::exact(bounded(text)?, *slop)?, context),
                Err(attribute) => values(attribute, equals(text)?),
            },
            Filter::Wildcard { field, pattern } => match scope(field.as_deref())? {
                Ok(scope) => self.text(scope, Phrase::wildcard(bounded(pattern)?)?, context),
                Err(attribute) => values(attribute, Test::Fits(Pattern::new(bounded(pattern)?)?)),
            },
            Filter::Fuzzy { field, text, distance } => match scope(field.as_deref())? {
                Ok(scope) => self.text(scope, Phrase::fuzzy(bounded(text)?, *distance)?, context),
                Err(_) => Err(Error::BadPlan("an attribute cannot be searched fuzzily".to_owned())),
            },
            Filter::Range { field, lower, upper } => {
                lower.iter().chain(upper).try_for_each(|bound| bounded(&bound.value).map(drop))?;
                let target = Target::named(field)?;
                let interval = Interval::new(target.kind(), lower.as_ref(), upper.as_ref());
                values(target, Test::Within(interval))
            }
            Filter::Equals { field, value } => values(Target::named(field)?, equals(value)?),
            Filter::Exists { field } => values(Target::named(field)?, Test::Exists),
            Filter::OneOf { field, values: wanted } => {
                self.values += wanted.len();
                at_most("the number of listed values", self.values, MAX_LISTED_VALUES)?;
                wanted.iter().try_for_each(|value| bounded(value).map(drop))?;
                values(Target::named(field)?, Test::OneOf(Choice::new(wanted)))
            }
            _ => Err(Error::BadPlan("the plan has a filter that this node lacks".to_owned())),
        }
    }

    fn clauses(&mut self, filters: &[Filter], context: Context) -> Result<Vec<Clause>> {
        filters.iter().filter_map(|filter| self.clause(filter, context).transpose()).collect()
    }

    fn text(&mut self, scope: Scope, phrase: Phrase, context: Context) -> Result<Option<Clause>> {
        if phrase.words.is_empty() {
            return Ok(None);
        }
        let written = self.leaf(scope.clone(), phrase.words, phrase.slop, context)?;
        Ok(Some(match phrase.number {
            Some(word) => Clause::any_of(vec![written, self.leaf(scope, vec![word], 0, context)?]),
            None => written,
        }))
    }

    fn leaf(
        &mut self,
        scope: Scope,
        sequence: Vec<Matcher>,
        slop: u32,
        context: Context,
    ) -> Result<Clause> {
        self.words += sequence.len();
        self.expansions += sequence.iter().filter(|word| !matches!(word, Matcher::Word(_))).count();
        at_most("the number of words", self.words, MAX_WORDS)?;
        at_most("the number of wildcard and fuzzy words", self.expansions, MAX_EXPANSIONS)?;

        let text = Text::unscored(scope, sequence, slop);
        let first_frequency = (!context.is_negated).then_some(self.frequencies);
        self.frequencies += first_frequency.map_or(0, |_| text.words.len());
        Ok(Clause::Text(Text { boost: context.boost, first_frequency, ..text }))
    }
}

/// Where the words of `field` are, or else the attribute that it names, which has no words.
fn scope(field: Option<&str>) -> Result<Result<Scope, Target>> {
    Ok(match field.map(Target::named).transpose()? {
        None => Ok(Scope::Keywords),
        Some(Target::EveryField) => Ok(Scope::EveryField),
        Some(Target::Field(place)) => Ok(Scope::Field(place)),
        Some(attribute) => Err(attribute),
    })
}

fn values(target: Target, test: Test) -> Result<Option<Clause>> {
    Ok(Some(Clause::Values { target, test }))
}

fn equals(value: &str) -> Result<Test> {
    Ok(Test::Equals(listed(bounded(value)?).into_owned()))
}

fn bounded(text: &str) -> Result<&str> {
    at_most("the bytes of one text", text.len(), MAX_TEXT_BYTES).map(|()| text)
}
