//! Refuses what is not supported, and puts the rest in the form that loading expects.

use graph::names;
use oxrdf::NamedNode;
use oxrdf::vocab::xsd;
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern,
    PropertyPathExpression as Path,
};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern};
use stationer_sdk::plan::Filter;
use stationer_sdk::{Error, Options, Result};

use super::{pointing, pointing_at_iri, search};
use crate::algebra::{self, hidden_variable};

/// Evaluation recurses this deep. Each triple pattern of a group counts as a level.
const MAX_DEPTH: usize = 256;

/// The XML Schema types that are also functions.
const CASTS: &str = "boolean date dateTime dayTimeDuration decimal double duration float gDay gMonth \
                     gMonthDay gYear gYearMonth integer string time yearMonthDuration";

pub struct Checker<'a> {
    pub(super) text: &'a str,
    pub(super) namespaces: &'a Options,
    pub searches: Vec<(NamedNode, Filter)>,
}

impl<'a> Checker<'a> {
    pub fn new(text: &'a str, namespaces: &'a Options) -> Self {
        Self { text, namespaces, searches: Vec::new() }
    }

    pub fn pattern(&mut self, pattern: &mut GraphPattern, depth: usize) -> Result<()> {
        within_depth(depth)?;
        for inner in algebra::inner_mut(pattern) {
            self.pattern(inner, depth + 1)?;
        }
        for expression in algebra::expressions_mut(pattern) {
            self.expression(expression, depth + 1)?;
        }
        match pattern {
            GraphPattern::Graph { .. } => return Err(self.no_named_graphs("GRAPH")),
            GraphPattern::Service { .. } => {
                return Err(self.refusal("SERVICE", "the peers' records are in the graph already"));
            }
            GraphPattern::Group { aggregates, .. } => {
                aggregates.iter_mut().for_each(|(_, aggregate)| concatenate_texts(aggregate));
            }
            GraphPattern::Bgp { patterns } => {
                within_depth(depth + patterns.len())?;
                self.take_searches(patterns)?;
                for triple in patterns {
                    if let NamedNodePattern::NamedNode(predicate) = &triple.predicate {
                        self.predicate(predicate)?;
                    }
                    name_blank_node(&mut triple.subject);
                    name_blank_node(&mut triple.object);
                }
            }
            GraphPattern::Path { subject, path, object } => {
                self.path(path, depth)?;
                name_blank_node(subject);
                name_blank_node(object);
                add_empty_path(pattern);
            }
            _ => {}
        }
        Ok(())
    }

    fn expression(&mut self, expression: &mut Expression, depth: usize) -> Result<()> {
        within_depth(depth)?;
        match expression {
            Expression::Exists(pattern) => self.pattern(pattern, depth + 1)?,
            Expression::FunctionCall(Function::Custom(name), _) if !is_cast(name) => {
                let error = Error::unsupported(format!("the function {name} is not supported"));
                return Err(pointing_at_iri(error, self.text, name));
            }
            _ => {}
        }
        let mut operands = algebra::operands_mut(expression).into_iter();
        operands.try_for_each(|operand| self.expression(operand, depth + 1))
    }

    fn path(&self, path: &Path, depth: usize) -> Result<()> {
        within_depth(depth)?;
        let predicates = match path {
            Path::NamedNode(predicate) => std::slice::from_ref(predicate),
            Path::NegatedPropertySet(predicates) => predicates,
            _ => &[],
        };
        for predicate in predicates {
            if *predicate == search::MATCHES {
                return Err(self.bad_search("cannot be part of a path with |, *, +, ? or !"));
            }
            self.predicate(predicate)?;
        }
        algebra::steps(path).into_iter().try_for_each(|step| self.path(step, depth + 1))
    }

    /// No triple has a predicate in `stn:`, so a pattern with one is a mistake.
    pub(super) fn predicate(&self, predicate: &NamedNode) -> Result<()> {
        let Some(name) = names::reserved(predicate.as_str()) else { return Ok(()) };
        let message =
            format!("stn:{name} is not a field; the only predicate in stn: is stn:matches");
        Err(pointing_at_iri(Error::new(message), self.text, predicate))
    }

    pub fn no_named_graphs(&self, keyword: &str) -> Error {
        self.refusal(keyword, "all records are in the default graph, and there is no other")
    }

    fn refusal(&self, keyword: &str, reason: &str) -> Error {
        let error = Error::unsupported(format!("{keyword} is not supported; {reason}"));
        pointing(error, self.text, |token| token.eq_ignore_ascii_case(keyword))
    }
}

fn within_depth(depth: usize) -> Result<()> {
    if depth <= MAX_DEPTH {
        return Ok(());
    }
    Err(Error::limit(format!(
        "the query chains or nests more than {MAX_DEPTH} patterns and operators; \
         list alternatives with VALUES or IN"
    )))
}

fn is_cast(function: &NamedNode) -> bool {
    let namespace = xsd::STRING.as_str().trim_end_matches("string");
    let local = function.as_str().strip_prefix(namespace);
    CASTS.split_whitespace().any(|cast| Some(cast) == local)
}

/// `GROUP_CONCAT` joins the text of any terms, where the evaluator takes strings and keeps their tags.
fn concatenate_texts(aggregate: &mut AggregateExpression) {
    if let AggregateExpression::FunctionCall {
        name: AggregateFunction::GroupConcat { .. },
        expr,
        ..
    } = aggregate
    {
        *expr = Expression::FunctionCall(Function::Str, vec![expr.clone()]);
    }
}

/// In a pattern, a blank node is a variable that cannot be selected.
fn name_blank_node(term: &mut TermPattern) {
    if let TermPattern::BlankNode(node) = term {
        *term = hidden_variable(node.as_str()).into();
    }
}

/// A path of no steps leads from a constant to itself. The evaluator has that only for a constant
/// that is in the graph, so the solution is added here.
fn add_empty_path(pattern: &mut GraphPattern) {
    let GraphPattern::Path { subject, path: Path::ZeroOrMore(_) | Path::ZeroOrOne(_), object } =
        &*pattern
    else {
        return;
    };
    let ground = |term: &TermPattern| match term {
        TermPattern::NamedNode(node) => Some(GroundTerm::from(node.clone())),
        TermPattern::Literal(literal) => Some(literal.clone().into()),
        _ => None,
    };
    *pattern = match ((subject, ground(subject)), (object, ground(object))) {
        ((_, Some(start)), (_, Some(end))) if start == end => GraphPattern::default(),
        ((TermPattern::Variable(name), _), (_, Some(constant)))
        | ((_, Some(constant)), (TermPattern::Variable(name), _)) => {
            let (variables, bindings) = (vec![name.clone()], vec![vec![Some(constant)]]);
            let left = GraphPattern::Values { variables, bindings }.into();
            let inner = GraphPattern::Union { left, right: pattern.clone().into() }.into();
            GraphPattern::Distinct { inner }
        }
        _ => return,
    };
}
