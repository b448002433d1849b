//! Tells the three syntaxes from each other and from other formats.

use graph::names::RDF;
use oxttl::{NTriplesParser, TurtleParser};
use stationer_sdk::format::Guess;
use stationer_sdk::{text, xml};

use crate::syntax::Syntax;

pub fn guess(head: &[u8], file_name: &str) -> Option<Guess> {
    if let Some(syntax) = plain_syntax(&text::head(head)) {
        return Some(Guess::certain(syntax.name()));
    }
    if let Some(root) = xml::Head::new(head).root() {
        if root.is(RDF, "RDF") {
            return Some(Guess::certain(Syntax::RdfXml.name()));
        }
        // A document about one thing may leave `rdf:RDF` out.
        if root.is(RDF, "Description") || root.attribute_in(RDF, "about").is_some() {
            return Some(Guess::possible(Syntax::RdfXml.name()));
        }
    }
    // An empty graph, or one that is damaged from the start, has only its name to go by.
    match file_name.rsplit_once('.')?.1.to_ascii_lowercase().as_str() {
        "ttl" => Some(Guess::possible(Syntax::Turtle.name())),
        "nt" => Some(Guess::possible(Syntax::NTriples.name())),
        _ => None,
    }
}

fn plain_syntax(head: &str) -> Option<Syntax> {
    let is_content = |line: &&str| !line.is_empty() && !line.starts_with('#');
    let lines: Vec<_> = head.split(['\n', '\r']).map(str::trim).filter(is_content).collect();
    let first = lines.first()?;
    if is_directive(first) {
        return Some(Syntax::Turtle);
    }
    if !first.starts_with(['<', '_', '[', '(']) {
        return None;
    }
    let is_triple = |line: &str| NTriplesParser::new().for_slice(line).all(|it| it.is_ok());
    let triples = lines.iter().filter(|line| is_triple(line)).count();
    let is_cut_short = !head.ends_with(['\n', '\r']) && !is_triple(lines.last()?);
    if triples > 0 && triples + usize::from(is_cut_short) == lines.len() {
        Some(Syntax::NTriples)
    } else if is_turtle(head) {
        Some(Syntax::Turtle)
    } else {
        (triples * 2 >= lines.len()).then_some(Syntax::NTriples)
    }
}

fn is_directive(line: &str) -> bool {
    let Some((before, _)) = line.split_once('<') else { return false };
    let before = before.trim_start_matches('@').trim_end().to_ascii_lowercase();
    before == "base" || before.starts_with("prefix") && before.ends_with(':')
}

/// Whether `head` holds a triple and no fault. A run of XML tags has no full stop, or has faults.
fn is_turtle(head: &str) -> bool {
    let Ok(parser) = TurtleParser::new().with_base_iri("file:///") else { return false };
    let mut parser = parser.low_level();
    parser.extend_from_slice(head.as_bytes());
    let mut results = std::iter::from_fn(|| parser.parse_next()).peekable();
    head.contains('.') && results.peek().is_some() && results.all(|result| result.is_ok())
}
