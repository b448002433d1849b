//! `STR` and `DATATYPE` of literals as they are written.
//!
//! The evaluator reads a literal such as `"01"^^xsd:int` as a value before any function sees it, and
//! so would give `"1"` and `xsd:integer`. The dataset therefore notes each typed literal that it
//! hands over, and these two functions, when applied to a variable, answer from the note.

use std::cell::RefCell;

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{Literal, NamedNodeRef, Term};
use spareval::{ExpressionTerm, QueryEvaluator};
use spargebra::algebra::{Expression, Function, GraphPattern};

use crate::algebra;

const STR: NamedNodeRef<'_> = NamedNodeRef::new_unchecked(" str");
const DATATYPE: NamedNodeRef<'_> = NamedNodeRef::new_unchecked(" datatype");

thread_local! {
    /// The evaluator's functions must be `Send + 'static`, so they cannot borrow this.
    static LAST_READ: RefCell<Option<Literal>> = const { RefCell::new(None) };
}

/// The value of a variable's `term`.
pub fn read(term: Term) -> ExpressionTerm {
    LAST_READ.set(match &term {
        Term::Literal(it) if ![xsd::STRING, rdf::LANG_STRING].contains(&it.datatype()) => {
            Some(it.clone())
        }
        _ => None,
    });
    term.into()
}

/// An evaluator for patterns that have been through [`keep`].
pub fn evaluator() -> QueryEvaluator {
    let written = |literal: &Literal| LAST_READ.take().unwrap_or_else(|| literal.clone());
    QueryEvaluator::new()
        .with_custom_function(STR.into(), move |arguments| match arguments {
            [Term::Literal(literal)] => Some(Literal::from(written(literal).value()).into()),
            [Term::NamedNode(node)] => Some(Literal::from(node.as_str()).into()),
            _ => None,
        })
        .with_custom_function(DATATYPE.into(), move |arguments| match arguments {
            [Term::Literal(literal)] => Some(written(literal).datatype().into()),
            _ => None,
        })
}

/// Puts the two functions in place of the evaluator's own.
pub fn keep(pattern: &mut GraphPattern) {
    algebra::inner_mut(pattern).into_iter().for_each(keep);
    algebra::expressions_mut(pattern).into_iter().for_each(keep_in);
}

fn keep_in(expression: &mut Expression) {
    algebra::operands_mut(expression).into_iter().for_each(keep_in);
    match expression {
        Expression::Exists(pattern) => keep(pattern),
        Expression::FunctionCall(function, arguments) => match (&function, &arguments[..]) {
            (Function::Str, [Expression::Variable(_)]) => *function = Function::Custom(STR.into()),
            (Function::Datatype, [Expression::Variable(_)]) => {
                *function = Function::Custom(DATATYPE.into())
            }
            (Function::Str, [Expression::Literal(it)]) => {
                *expression = Literal::from(it.value()).into()
            }
            (Function::Datatype, [Expression::Literal(it)]) => {
                *expression = it.datatype().into_owned().into()
            }
            _ => {}
        },
        _ => {}
    }
}
