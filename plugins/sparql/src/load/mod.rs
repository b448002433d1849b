//! Loads enough of the catalogue's graph that a pattern has the same solutions as on all of it.
//!
//! Each pattern is loaded for a [`Scope`], which says which of its solutions can matter. The
//! guarantee is that *those* solutions are the same on the loaded triples as on the whole graph,
//! and stay so whatever is loaded later. The others may be missing, or even wrong where there is
//! negation, and are dropped by the join or the filter that gave rise to the scope.
//!
//! Loading returns the values that were [`Found`], and they narrow the scope of what comes next.

mod conditions;
mod join;
mod paths;
mod scope;
mod stars;

use std::collections::BTreeMap;
use std::rc::Rc;

use graph::{Catalog, Id, Ids, Limits, Source};
use oxrdf::{Term, Variable};
use spareval::QueryResults;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::GroundTerm;
use stationer_sdk::plan::Filter;
use stationer_sdk::{Error, Result};

use self::scope::{Found, Scope};
use crate::algebra::{self, hidden_variable};
use crate::dataset::{Tables, View, listed, table_name};
use crate::outcome::Solutions;
use crate::spelling;
use crate::syntax::Query;

pub struct Loader<C> {
    pub source: Source<C>,
    frame: spargebra::Query,
    /// The filter for each table that holds the subjects of a full-text search.
    searches: BTreeMap<Id, Filter>,
    tables: Tables,
    /// The variable that was loaded for only some of its values, with those.
    sampled: Option<(Variable, Ids)>,
}

impl<C: Catalog> Loader<C> {
    pub fn new(mut source: Source<C>, query: &Query) -> Self {
        let searches: BTreeMap<_, _> = (query.searches.iter().cloned())
            .map(|(name, filter)| (source.store.intern(name.into()), filter))
            .collect();
        let tables = searches.keys().map(|&name| (name, Ids::new())).collect();
        Self { source, frame: query.frame.clone(), searches, tables, sampled: None }
    }

    /// Loads for all the solutions of `pattern`.
    pub fn load_all(&mut self, pattern: &GraphPattern) -> Result<()> {
        self.load(pattern, &Scope::of(Found::default()), None).map(drop)
    }

    /// Loads for the solutions that start from about so many `records`, and confines `pattern` to
    /// them. Returns whether that may have left any out.
    pub fn load_sample(&mut self, pattern: &mut GraphPattern, records: u32) -> Result<bool> {
        self.load(pattern, &Scope::of(Found::default()), Some(records))?;
        let Some((variable, values)) = self.sampled.take() else { return Ok(false) };
        let left = self.table("sample", variable, values).into();
        *pattern = GraphPattern::Join { left, right: std::mem::take(pattern).into() };
        Ok(true)
    }

    /// The solutions of `pattern` on what has been loaded.
    pub fn evaluate(&self, body: GraphPattern, limits: Option<Limits>) -> Result<Solutions> {
        let mut query = self.frame.clone();
        if let spargebra::Query::Select { pattern, .. } = &mut query {
            *pattern = body;
            spelling::keep(pattern);
        }
        let view = View { store: &self.source.store, tables: &self.tables };
        let QueryResults::Solutions(found) = spelling::evaluator().prepare(&query).execute(view)?
        else {
            return Err(Error::new("the evaluator gave no solutions for a pattern"));
        };
        let mut solutions = Solutions { variables: found.variables().into(), rows: Vec::new() };
        for solution in found {
            let mut row = solution?.values().to_vec();
            row.resize(solutions.variables.len(), None);
            solutions.rows.push(row);
            limits.map_or(Ok(()), |limits| limits.check_rows(solutions.rows.len()))?;
        }
        Ok(solutions)
    }

    /// Returns `None` if no solution is in `scope`.
    ///
    /// A `sample` goes only where each solution of the whole stems from one solution of the part.
    fn load<'q>(
        &mut self,
        pattern: &'q GraphPattern,
        scope: &Scope<'q>,
        sample: Option<u32>,
    ) -> Result<Option<Found>> {
        use GraphPattern::*;
        let has_dependents =
            matches!(pattern, LeftJoin { .. } | Minus { .. }) || !tested(pattern).is_empty();
        let scope = &scope.clone().followed(has_dependents);
        let found = match pattern {
            Bgp { .. } | Path { .. } | Join { .. } => {
                return self.load_join(pattern, scope, sample);
            }
            Values { variables, bindings } => return Ok(self.values(variables, bindings, scope)),
            Union { left, right } => {
                let (left, right) = (self.load(left, scope, None)?, self.load(right, scope, None)?);
                return Ok(Found::either(left, right));
            }
            Filter { expr, inner } => {
                let scope = scope.clone().testing(expr, &mut self.source.store);
                self.load(inner, &scope, sample)?
            }
            LeftJoin { left: inner, .. } | Minus { left: inner, .. } => {
                self.load(inner, scope, sample)?
            }
            Extend { inner, variable, .. } => {
                self.load(inner, &scope.only(|name| name != variable), sample)?
            }
            Project { inner, variables } | Group { inner, variables, .. } => {
                self.load(inner, &scope.only(|name| variables.contains(name)), None)?
            }
            OrderBy { inner, .. } | Distinct { inner } | Reduced { inner } => {
                self.load(inner, scope, None)?
            }
            Slice { inner, .. } => self.load(inner, &scope.only(|_| false), None)?,
            Graph { .. } | Service { .. } => return Err(Error::new("the query was not checked")),
        };
        match (found, pattern) {
            (Some(found), _) => self.load_dependents(pattern, found).map(Some),
            // Without keys there is one group, even of nothing.
            (None, Group { variables, .. }) if variables.is_empty() => Ok(Some(Found::default())),
            (None, _) => Ok(None),
        }
    }

    /// Loads the parts of `pattern` that matter only for what was `found` in its first.
    fn load_dependents(&mut self, pattern: &GraphPattern, mut found: Found) -> Result<Found> {
        let tested = tested(pattern);
        let mut scope = Scope::of(found.clone());
        if let GraphPattern::LeftJoin { right, .. } | GraphPattern::Minus { right, .. } = pattern {
            for condition in algebra::expressions(pattern) {
                scope = scope.testing(condition, &mut self.source.store);
            }
            let Some(joined) = self.load(right, &scope.followed(!tested.is_empty()), None)? else {
                return Ok(found);
            };
            scope = Scope::of(found.clone());
            scope.values.narrow(joined);
        }
        for inner in tested {
            self.load(inner, &scope, None)?;
        }
        match pattern {
            GraphPattern::Project { variables, .. } | GraphPattern::Group { variables, .. } => {
                found.retain(|name| variables.contains(name));
            }
            GraphPattern::Extend { variable, expression, .. } => {
                if let Some(values) = self.computed(expression, &found)? {
                    found.narrow_one(variable, values.into());
                }
            }
            _ => {}
        }
        Ok(found)
    }

    fn values(
        &mut self,
        variables: &[Variable],
        rows: &[Vec<Option<GroundTerm>>],
        scope: &Scope<'_>,
    ) -> Option<Found> {
        let mut found = Found::default();
        for (at, variable) in variables.iter().enumerate() {
            let column =
                rows.iter().map(|row| Some(self.source.store.intern(row[at].clone()?.into())));
            if let Some(mut values) = column.collect::<Option<Ids>>() {
                values.retain(|id| scope.values.get(variable).is_none_or(|it| it.contains(id)));
                found.narrow_one(variable, values.into());
            }
        }
        found.unless_empty()
    }

    /// The values of `expression`, if it is sure to have one and they are cheap to list.
    fn computed(&mut self, expression: &Expression, found: &Found) -> Result<Option<Ids>> {
        let inner = match algebra::inputs(expression).map(Vec::from_iter).as_deref() {
            Some([]) => GraphPattern::default(),
            Some(&[input]) if let Some(values) = found.get(input) => {
                self.table("input", input.clone(), Ids::clone(values))
            }
            _ => return Ok(None),
        };
        let (variable, expression) = (hidden_variable("output"), expression.clone());
        let extended =
            GraphPattern::Extend { inner: inner.into(), variable: variable.clone(), expression };
        self.column(extended, variable)
    }

    /// Those of `values` that pass all the tests that `scope` has for `variable`.
    fn passing(
        &mut self,
        variable: &Variable,
        values: Rc<Ids>,
        scope: &Scope<'_>,
    ) -> Result<Rc<Ids>> {
        let tests = scope.tests_of(variable).cloned();
        let Some(expr) = tests.reduce(|a, b| Expression::And(a.into(), b.into())) else {
            return Ok(values);
        };
        let inner = self.table("input", variable.clone(), Rc::unwrap_or_clone(values)).into();
        let passing = self.column(GraphPattern::Filter { expr, inner }, variable.clone())?;
        Ok(passing.unwrap_or_default().into())
    }

    /// The values of `variable` in the solutions of `pattern`; `None` if one leaves it unbound.
    fn column(&mut self, pattern: GraphPattern, variable: Variable) -> Result<Option<Ids>> {
        let projected = GraphPattern::Project { inner: pattern.into(), variables: vec![variable] };
        let cells = self.evaluate(projected, None)?.rows.into_iter().flatten();
        Ok(cells.map(|term: Option<Term>| Some(self.source.store.intern(term?))).collect())
    }

    /// A pattern that binds `variable` to each of `values`, until the table is filled again.
    fn table(&mut self, name: &str, variable: Variable, values: Ids) -> GraphPattern {
        let name = table_name(name);
        self.tables.insert(self.source.store.intern(name.clone().into()), values);
        GraphPattern::Bgp { patterns: vec![listed(variable.into(), &name)] }
    }
}

/// The patterns that the expressions of `pattern` test with `EXISTS`.
fn tested(pattern: &GraphPattern) -> Vec<&GraphPattern> {
    let parts = algebra::expressions(pattern).into_iter().flat_map(algebra::descendants);
    parts
        .filter_map(|part| if let Expression::Exists(inner) = part { Some(&**inner) } else { None })
        .collect()
}
