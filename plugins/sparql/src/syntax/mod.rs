//! From a query's text to checked algebra.

mod check;
mod fault;
mod search;
mod tokens;

use std::collections::HashMap;

use graph::{names, terms};
use oxrdf::NamedNode;
use spargebra::SparqlParser;
use spargebra::algebra::GraphPattern;
use spargebra::term::TriplePattern;
use stationer_sdk::plan::Filter;
use stationer_sdk::{Error, Options, Result};

use self::check::Checker;
pub use self::search::MATCHES;
use self::tokens::{place_of, tokens};

const MAX_QUERY_BYTES: usize = 1 << 20;
/// The parser recurses for each bracket, and for each operator in a row.
const MAX_BRACKET_DEPTH: usize = 48;
const MAX_OPERATORS: usize = 2_000;

/// The words that start an operation of SPARQL Update.
const UPDATES: [&str; 10] =
    ["INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "CREATE", "DROP", "COPY", "MOVE", "ADD"];
const FORMS: [&str; 4] = ["SELECT", "ASK", "CONSTRUCT", "DESCRIBE"];

/// A query with nothing in it that is not supported, and variables in place of its blank nodes.
pub struct Query {
    pub form: Form,
    pub pattern: GraphPattern,
    /// An empty query with the same base.
    pub frame: spargebra::Query,
    /// The full-text searches, each with the hidden predicate that stands for it in the pattern.
    pub searches: Vec<(NamedNode, Filter)>,
}

/// What is made of the solutions.
pub enum Form {
    Select,
    Ask,
    Construct(Vec<TriplePattern>),
    Describe,
}

/// `namespaces` has the prefixes of installed components, which need no declaring.
pub fn parse(text: &str, base: Option<&str>, namespaces: &Options) -> Result<Query> {
    check_size(text)?;
    refuse_qel(text)?;
    refuse_update(text)?;
    let parser = parser(text, base, namespaces)?;
    let parsed = parser.clone().parse_query(text).or_else(|_| {
        let text = with_plain_booleans(text);
        let known = || prefixes(namespaces).map(|(prefix, _)| prefix).collect();
        parser.clone().parse_query(&text).map_err(|_| fault::find(&text, parser, known()))
    });
    use spargebra::Query::{Ask, Construct, Describe, Select};
    let (form, dataset, mut pattern, base_iri) = match parsed? {
        Select { dataset, pattern, base_iri } => (Form::Select, dataset, pattern, base_iri),
        Ask { dataset, pattern, base_iri } => (Form::Ask, dataset, pattern, base_iri),
        Describe { dataset, pattern, base_iri } => (Form::Describe, dataset, pattern, base_iri),
        Construct { template, dataset, pattern, base_iri } => {
            (Form::Construct(template), dataset, pattern, base_iri)
        }
    };
    let mut checker = Checker::new(text, namespaces);
    if dataset.is_some() {
        return Err(checker.no_named_graphs("FROM"));
    }
    checker.pattern(&mut pattern, 0)?;
    order_columns(&mut pattern, text);
    let frame = Select { dataset: None, pattern: GraphPattern::default(), base_iri };
    Ok(Query { form, pattern, frame, searches: checker.searches })
}

fn prefixes(namespaces: &Options) -> impl Iterator<Item = (&str, String)> {
    names::prefixes(namespaces).chain([("stn", terms::MINTED.to_owned())])
}

fn parser(text: &str, base: Option<&str>, namespaces: &Options) -> Result<SparqlParser> {
    let mut parser = SparqlParser::new();
    if let Some(base) = base {
        let problem = |cause| Error::new(format!("the option base is not an IRI: {cause}"));
        parser = parser.with_base_iri(base).map_err(problem)?;
    }
    for (prefix, namespace) in prefixes(namespaces) {
        if text.contains(prefix) && NamedNode::new(&namespace).is_ok() {
            parser = parser.with_prefix(prefix, namespace)?;
        }
    }
    Ok(parser)
}

/// Keywords have no case, but the parser knows `true` and `false` only so. No token moves.
fn with_plain_booleans(text: &str) -> String {
    let mut plain = text.to_owned();
    for (place, token) in tokens(text) {
        if token.eq_ignore_ascii_case("true") || token.eq_ignore_ascii_case("false") {
            plain[place].make_ascii_lowercase();
        }
    }
    plain
}

/// Gives the variables of `SELECT *` the order of the text, where the parser has that of the alphabet.
fn order_columns(pattern: &mut GraphPattern, text: &str) {
    match pattern {
        GraphPattern::Slice { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner } => {
            order_columns(inner, text);
        }
        GraphPattern::Project { variables, .. } => {
            let mut selection = tokens(text).map(|(_, token)| token);
            if selection.find(|it| it.starts_with(['*', '(', '{', '?', '$'])) == Some("*") {
                let mut places = HashMap::new();
                for (at, name) in selection.filter_map(|it| it.strip_prefix(['?', '$'])).enumerate()
                {
                    places.entry(name).or_insert(at);
                }
                variables.sort_by_key(|variable| places.get(variable.as_str()).copied());
            }
        }
        _ => {}
    }
}

fn check_size(text: &str) -> Result<()> {
    if text.len() > MAX_QUERY_BYTES {
        return Err(Error::limit(format!("the query is longer than {MAX_QUERY_BYTES} bytes")));
    }
    let (mut depth, mut operators) = (0_usize, 0);
    for (place, token) in tokens(text) {
        match token {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        let is_operator = matches!(token, "{" | "+" | "-" | "*" | "/" | "|" | "&" | "!")
            || ["BIND", "FILTER", "AS"].iter().any(|word| word.eq_ignore_ascii_case(token));
        operators += usize::from(is_operator);
        let problem = if depth > MAX_BRACKET_DEPTH {
            format!("the query nests brackets more than {MAX_BRACKET_DEPTH} deep")
        } else if operators > MAX_OPERATORS {
            format!("the query has more than {MAX_OPERATORS} operators and groups")
        } else {
            continue;
        };
        return Err(Error::limit(problem).at(place));
    }
    Ok(())
}

/// QEL has `@prefix`, `?-`, `?(`, `:-` or a predicate at the start, and no form or group.
fn refuse_qel(text: &str) -> Result<()> {
    let is_sparql = |it: &str| it == "{" || FORMS.iter().any(|form| form.eq_ignore_ascii_case(it));
    if place_of(text, is_sparql).is_some() {
        return Ok(());
    }
    let mut start = tokens(text);
    let predicate = match (start.next(), start.next()) {
        (Some((place, name)), Some((_, "("))) if name.contains(':') => Some(place),
        _ => None,
    };
    match predicate.or_else(|| place_of(text, |it| matches!(it, "@prefix" | "?" | ":-"))) {
        Some(place) => {
            Err(Error::new("this is not SPARQL; if it is QEL, use `query --lang qel`").at(place))
        }
        None => Ok(()),
    }
}

fn refuse_update(text: &str) -> Result<()> {
    let among = |words: &[&'static str], token: &str| {
        words.iter().copied().find(|word| word.eq_ignore_ascii_case(token))
    };
    let mut prologue = tokens(text).take_while(|(_, token)| among(&FORMS, token).is_none());
    prologue.find_map(|(place, token)| Some((place, among(&UPDATES, token)?))).map_or(
        Ok(()),
        |(place, word)| {
            let message = format!(
                "SPARQL Update ({word}) is not supported; \
                 change records with `import`, `edit` and `delete`"
            );
            Err(Error::unsupported(message).at(place))
        },
    )
}

/// `error`, pointing at the first token that may spell `iri`, in full or with a prefix.
fn pointing_at_iri(error: Error, text: &str, iri: &NamedNode) -> Error {
    let local = iri.as_str().rsplit(['/', '#', ':']).next().unwrap_or_default();
    let (written, prefixed) = (iri.to_string(), format!(":{local}"));
    pointing(error, text, |token| token == written || token.ends_with(&prefixed))
}

/// `error`, pointing at the first token that is `wanted`.
fn pointing(error: Error, text: &str, wanted: impl Fn(&str) -> bool) -> Error {
    match place_of(text, wanted) {
        Some(place) => error.at(place),
        None => error,
    }
}
