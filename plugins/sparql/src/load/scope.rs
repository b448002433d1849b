//! What is known of the solutions that matter.

use std::collections::BTreeMap;
use std::rc::Rc;

use graph::{Ids, Store};
use oxrdf::Variable;
use spargebra::algebra::Expression;

use super::conditions;
use crate::algebra;

/// For variables that every solution binds, at least the values that they have.
#[derive(Clone, Debug, Default)]
pub struct Found(BTreeMap<Variable, Rc<Ids>>);

impl Found {
    pub fn get(&self, variable: &Variable) -> Option<&Rc<Ids>> {
        self.0.get(variable)
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.0.keys()
    }

    pub fn retain(&mut self, is_kept: impl Fn(&Variable) -> bool) {
        self.0.retain(|variable, _| is_kept(variable));
    }

    /// Takes in that `variable` has one of `values`.
    pub fn narrow_one(&mut self, variable: &Variable, values: Rc<Ids>) {
        let both = self.get(variable).map(|known| Rc::new(&**known & &*values));
        self.0.insert(variable.clone(), both.unwrap_or(values));
    }

    pub fn narrow(&mut self, other: Self) {
        other.0.into_iter().for_each(|(variable, values)| self.narrow_one(&variable, values));
    }

    /// `None` if a variable has no value left, so that there is no solution.
    pub fn unless_empty(self) -> Option<Self> {
        self.0.values().all(|values| !values.is_empty()).then_some(self)
    }

    /// What is known of a union.
    pub fn either(left: Option<Self>, right: Option<Self>) -> Option<Self> {
        let (Some(left), Some(right)) = (&left, &right) else { return left.or(right) };
        let shared = left.0.iter().filter_map(|(variable, values)| {
            Some((variable.clone(), Rc::new(&**values | &**right.get(variable)?)))
        });
        Some(Self(shared.collect()))
    }
}

/// A solution is out of scope if it binds a variable to a value that is not listed for it, or that
/// fails one of its tests. To leave a variable unbound is always in scope.
#[derive(Clone, Debug)]
pub struct Scope<'q> {
    pub values: Found,
    /// Whether more will be loaded for the values that are found. If not, none need be listed.
    pub is_followed: bool,
    /// Conditions on one variable each.
    tests: Vec<(&'q Variable, &'q Expression)>,
}

impl<'q> Scope<'q> {
    pub fn of(values: Found) -> Self {
        Self { values, is_followed: false, tests: Vec::new() }
    }

    /// The same scope, which is followed if it was or `is_followed` says so.
    pub fn followed(self, is_followed: bool) -> Self {
        Self { is_followed: self.is_followed || is_followed, ..self }
    }

    /// The scope below a filter.
    pub fn testing(mut self, condition: &'q Expression, store: &mut Store) -> Self {
        for test in algebra::conjuncts(condition) {
            let inputs = algebra::inputs(test).map(Vec::from_iter);
            let Some(&[variable]) = inputs.as_deref() else { continue };
            if let Some(terms) = conditions::terms(test) {
                let ids = terms.into_iter().map(|term| store.intern(term));
                self.values.narrow_one(variable, Rc::new(ids.collect()));
            }
            self.tests.push((variable, test));
        }
        self
    }

    /// The scope without what it says of other variables.
    pub fn only(&self, is_kept: impl Fn(&Variable) -> bool) -> Self {
        let mut scope = self.clone();
        scope.tests.retain(|(variable, _)| is_kept(variable));
        scope.values.retain(is_kept);
        scope
    }

    pub fn tests_of(&self, variable: &Variable) -> impl Iterator<Item = &'q Expression> {
        self.tests.iter().filter(move |(tested, _)| *tested == variable).map(|(_, test)| *test)
    }

    /// Drops the tests of a variable whose listed values have all passed them.
    pub fn forget_tests(&mut self, variable: &Variable) {
        self.tests.retain(|(tested, _)| *tested != variable);
    }
}
