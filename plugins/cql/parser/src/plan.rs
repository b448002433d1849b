//! The Boolean structure of a query, as a plan.

use stationer_sdk::plan::{Filter, Plan};

use crate::clause::Search;
use crate::context::Context;
use crate::parser::MAX_DEPTH;
use crate::relation::Test;
use crate::syntax::{Chain, Modified, Operand, Query};
use crate::{Code, Result, proximity, sort};

/// A place in the ordered values of a field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Heading {
    pub field: String,
    /// Empty for the beginning.
    pub value: String,
}

impl Query {
    /// Fails on the first part that a plan cannot express exactly.
    pub fn plan(&self) -> Result<Plan> {
        let outside = Context::default();
        let filter = chain(&self.search, &outside)?.filter()?;
        sort::sorted(filter, &self.sort, &outside.within(&self.search.prefixes))
    }

    /// The query as the clause of a scan.
    pub fn heading(&self) -> Result<Heading> {
        let (Part::Clause(search), []) = (chain(&self.search, &Context::default())?, &*self.sort)
        else {
            return Err(Code::Syntax.about(0, "expected one clause, such as `dc.title = rome`"));
        };
        let index = search.written.scope.as_ref().map_or(&search.written.term, |(index, _)| index);
        let field = search.target.single(index, Code::Index)?;
        if !matches!(search.relation.test, Test::Phrase | Test::Equal) {
            let predicate = "cannot be scanned; `=` and `==` list an index's whole values";
            return Err(search.relation_name().refused(Code::Relation, predicate));
        }
        Ok(Heading { field, value: search.whole()?.into() })
    }
}

/// An operand. A clause stays one for as long as `prox` might want it.
enum Part<'a> {
    Clause(Search<'a>),
    Filter(Filter),
}

impl Part<'_> {
    fn filter(self) -> Result<Filter> {
        match self {
            Self::Clause(search) => search.filter(),
            Self::Filter(filter) => Ok(filter),
        }
    }
}

fn chain<'a>(chain: &'a Chain, outer: &Context<'a>) -> Result<Part<'a>> {
    let context = outer.within(&chain.prefixes);
    let mut left = operand(&chain.first, &context)?;
    for (boolean, right) in &chain.rest {
        let filter = match (left, operand(right, &context)?) {
            (left, right) if !boolean.name.is("prox") => {
                join(left.filter()?, boolean, right.filter()?)?
            }
            (Part::Clause(left), Part::Clause(right)) => {
                proximity::filter(&left, boolean, &right, &context)?
            }
            _ => {
                let predicate = "needs one word on each side; booleans apply from left to right, \
                    so put the two in parentheses";
                return Err(boolean.name.refused(Code::Proximity, predicate));
            }
        };
        if depth(&filter) > MAX_DEPTH {
            let predicate = format!("nests the query deeper than the limit of {MAX_DEPTH} levels");
            return Err(boolean.name.refused(Code::ManyBooleans, &predicate));
        }
        left = Part::Filter(filter);
    }
    Ok(left)
}

fn operand<'a>(operand: &'a Operand, context: &Context<'a>) -> Result<Part<'a>> {
    match operand {
        Operand::Group(group) => chain(group, context),
        Operand::Clause(clause) => Search::of(clause, context).map(Part::Clause),
    }
}

/// Adds to `left` where that means the same, so that a long run of one boolean stays flat.
fn join(left: Filter, boolean: &Modified, right: Filter) -> Result<Filter> {
    if let Some(modifier) = boolean.modifiers.first() {
        let predicate = "is not supported; only `prox` takes modifiers";
        return Err(modifier.name.refused(Code::BooleanModifier, predicate));
    }
    if boolean.name.is("or") {
        let mut alternatives = match left {
            Filter::Bool { must, should, must_not } if must.is_empty() && must_not.is_empty() => {
                should
            }
            other => vec![other],
        };
        alternatives.push(right);
        return Ok(Filter::any_of(alternatives));
    }
    let (mut must, mut must_not) = match left {
        Filter::Bool { must, should, must_not } if should.is_empty() => (must, must_not),
        other => (vec![other], Vec::new()),
    };
    let list = if boolean.name.is("not") { &mut must_not } else { &mut must };
    list.push(right);
    Ok(Filter::Bool { must, should: Vec::new(), must_not })
}

fn depth(filter: &Filter) -> usize {
    match filter {
        Filter::Bool { must, should, must_not } => {
            1 + must.iter().chain(should).chain(must_not).map(depth).max().unwrap_or(0)
        }
        _ => 0,
    }
}
