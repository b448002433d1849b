//! Ways through the algebra of a query.

use std::collections::BTreeSet;

use oxrdf::Variable;
use spargebra::algebra::{
    AggregateExpression, Expression, Function, GraphPattern, OrderExpression,
    PropertyPathExpression as Path,
};

/// Defines functions that list what is directly inside a node, for one kind of reference.
macro_rules! accessors {
    ($inner:ident, $expressions:ident, $operands:ident $(, $mut:tt)?) => {
        /// The patterns that `pattern` is made of, without those in its expressions.
        pub fn $inner(pattern: &$($mut)? GraphPattern) -> Vec<&$($mut)? GraphPattern> {
            use GraphPattern::*;
            match pattern {
                Bgp { .. } | Path { .. } | Values { .. } => Vec::new(),
                Join { left, right } | LeftJoin { left, right, .. } | Union { left, right }
                | Minus { left, right } => vec![left, right],
                Filter { inner, .. } | Graph { inner, .. } | Extend { inner, .. }
                | OrderBy { inner, .. } | Project { inner, .. } | Distinct { inner }
                | Reduced { inner } | Slice { inner, .. } | Group { inner, .. }
                | Service { inner, .. } => vec![inner],
            }
        }

        /// The expressions that `pattern` itself evaluates.
        pub fn $expressions(pattern: &$($mut)? GraphPattern) -> Vec<&$($mut)? Expression> {
            use GraphPattern::*;
            match pattern {
                Filter { expr: it, .. } | Extend { expression: it, .. }
                | LeftJoin { expression: Some(it), .. } => vec![it],
                OrderBy { expression, .. } => IntoIterator::into_iter(expression)
                    .map(|(OrderExpression::Asc(it) | OrderExpression::Desc(it))| it)
                    .collect(),
                Group { aggregates, .. } => IntoIterator::into_iter(aggregates)
                    .filter_map(|(_, aggregate)| match aggregate {
                        AggregateExpression::FunctionCall { expr, .. } => Some(expr),
                        AggregateExpression::CountSolutions { .. } => None,
                    })
                    .collect(),
                _ => Vec::new(),
            }
        }

        /// The expressions that `expression` is made of.
        pub fn $operands(expression: &$($mut)? Expression) -> Vec<&$($mut)? Expression> {
            use Expression::*;
            match expression {
                NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => Vec::new(),
                UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![a],
                Or(a, b) | And(a, b) | Equal(a, b) | SameTerm(a, b) | Greater(a, b)
                | GreaterOrEqual(a, b) | Less(a, b) | LessOrEqual(a, b) | Add(a, b)
                | Subtract(a, b) | Multiply(a, b) | Divide(a, b) => vec![a, b],
                If(a, b, c) => vec![a, b, c],
                In(a, list) => [&$($mut)? **a].into_iter().chain(list).collect(),
                Coalesce(list) | FunctionCall(_, list) => IntoIterator::into_iter(list).collect(),
            }
        }
    };
}

accessors!(inner, expressions, operands);
accessors!(inner_mut, expressions_mut, operands_mut, mut);

/// `expression` and all the expressions in it.
pub fn descendants(expression: &Expression) -> impl Iterator<Item = &Expression> {
    let mut pending = vec![expression];
    std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(operands(next))))
}

/// The operands of `&&`, however they are nested, or else `expression` itself.
pub fn conjuncts(expression: &Expression) -> Vec<&Expression> {
    match expression {
        Expression::And(a, b) => [conjuncts(a), conjuncts(b)].concat(),
        other => vec![other],
    }
}

/// The variables that alone decide the value of `expression`; `None` if anything else has a part.
pub fn inputs(expression: &Expression) -> Option<BTreeSet<&Variable>> {
    use Function::{BNode, Now, Rand, StrUuid, Uuid};
    let mut variables = BTreeSet::new();
    for part in descendants(expression) {
        match part {
            Expression::Variable(name) | Expression::Bound(name) => drop(variables.insert(name)),
            Expression::Exists(_)
            | Expression::FunctionCall(BNode | Now | Rand | StrUuid | Uuid, _) => return None,
            _ => {}
        }
    }
    Some(variables)
}

/// The paths that `path` is made of.
pub fn steps(path: &Path) -> Vec<&Path> {
    match path {
        Path::NamedNode(_) | Path::NegatedPropertySet(_) => Vec::new(),
        Path::Reverse(a) | Path::ZeroOrMore(a) | Path::OneOrMore(a) | Path::ZeroOrOne(a) => vec![a],
        Path::Sequence(a, b) | Path::Alternative(a, b) => vec![a, b],
    }
}

/// A variable that no query can name.
pub fn hidden_variable(name: &str) -> Variable {
    Variable::new_unchecked(format!(" {name}"))
}
