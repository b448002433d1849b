//! From a query's text to checked algebra.

mod check;
mod search;
mod tokens;

use graph::{names, terms};
use oxrdf::NamedNode;
use spargebra::algebra::GraphPattern;
use spargebra::term::TriplePattern;
use spargebra::{SparqlParser, SparqlSyntaxError};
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
    refuse_update(text)?;
    let parsed = parser(text, base, namespaces)?.parse_query(text);
    use spargebra::Query::{Ask, Construct, Describe, Select};
    let (form, dataset, mut pattern, base_iri) = match parsed {
        Ok(Select { dataset, pattern, base_iri }) => (Form::Select, dataset, pattern, base_iri),
        Ok(Ask { dataset, pattern, base_iri }) => (Form::Ask, dataset, pattern, base_iri),
        Ok(Describe { dataset, pattern, base_iri }) => (Form::Describe, dataset, pattern, base_iri),
        Ok(Construct { template, dataset, pattern, base_iri }) => {
            (Form::Construct(template), dataset, pattern, base_iri)
        }
        Err(error) => return Err(syntax_error(text, &error, namespaces)),
    };
    let mut checker = Checker::new(text, namespaces);
    if dataset.is_some() {
        return Err(checker.no_named_graphs("FROM"));
    }
    checker.pattern(&mut pattern, 0)?;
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

fn refuse_update(text: &str) -> Result<()> {
    let among = |words: &[&'static str], token: &str| {
        words.iter().copied().find(|word| word.eq_ignore_ascii_case(token))
    };
    let mut prologue = tokens(text).take_while(|(_, token)| among(&FORMS, token).is_none());
    prologue.find_map(|(place, token)| Some((place, among(&UPDATES, token)?))).map_or(
        Ok(()),
        |(place, word)| {
            let message = format!(
                "SPARQL Update ({word}) is not supported; change records with `import` or `record`"
            );
            Err(Error::unsupported(message).at(place))
        },
    )
}

/// The parser gives its place only in words: `error at LINE:COLUMN: expected …`.
fn syntax_error(text: &str, error: &SparqlSyntaxError, namespaces: &Options) -> Error {
    let message = error.to_string();
    let located = || {
        let (place, expected) = message.strip_prefix("error at ")?.split_once(": expected ")?;
        let (line, column) = place.split_once(':')?;
        let lines = text.split_inclusive('\n').take(line.parse::<usize>().ok()?.checked_sub(1)?);
        let start: usize = lines.map(str::len).sum();
        let before = text[start..].chars().take(column.parse::<usize>().ok()?.checked_sub(1)?);
        Some((start + before.map(char::len_utf8).sum::<usize>(), expected))
    };
    let Some((at, expected)) = located() else { return Error::new(message) };
    if let Some(error) = undeclared_prefix(text, at, namespaces) {
        return error;
    }
    // Among the tokens that would have done are the grammar's own complaints, which are sentences.
    let choices = expected.strip_prefix("one of ").unwrap_or(expected).split(", ");
    let mut complaints =
        choices.filter(|it| it.starts_with(char::is_alphabetic) && it.contains(' '));
    let token = tokens(text).find(|(place, _)| place.end > at);
    let message = match (complaints.find(|it| *it != "Prefix not found"), &token) {
        (Some("IRI parsing failed"), _) => {
            "an IRI is not valid, or is relative with no BASE".into()
        }
        (Some(complaint), _) => format!("the query is not valid: {complaint}"),
        (None, Some((_, token))) => format!("syntax error at {:?}", abridged(token)),
        (None, None) => "syntax error: the query ends too soon".into(),
    };
    Error::new(message).at(token.map_or(text.len()..text.len(), |(place, _)| place))
}

fn abridged(token: &str) -> &str {
    &token[..token.floor_char_boundary(40)]
}

/// The first use, up to the byte `end`, of a prefix that has no namespace.
fn undeclared_prefix(text: &str, end: usize, namespaces: &Options) -> Option<Error> {
    let mut known: Vec<_> = prefixes(namespaces).map(|(prefix, _)| prefix).chain(["_"]).collect();
    let mut previous = "";
    for (place, token) in tokens(text).take_while(|(place, _)| place.start <= end) {
        let is_declaration = std::mem::replace(&mut previous, token).eq_ignore_ascii_case("PREFIX");
        match token.split_once(':').filter(|_| !token.starts_with(['<', '"', '\''])) {
            Some((prefix, _)) if is_declaration => known.push(prefix),
            Some((prefix, _)) if !known.contains(&prefix) => {
                let prefix = abridged(prefix);
                let message = format!("the prefix {prefix}: is not known; declare it with PREFIX");
                return Some(Error::new(message).at(place));
            }
            _ => {}
        }
    }
    None
}

/// `error`, pointing at the first token that is `wanted`.
fn pointing(error: Error, text: &str, wanted: impl Fn(&str) -> bool) -> Error {
    match place_of(text, wanted) {
        Some(place) => error.at(place),
        None => error,
    }
}
