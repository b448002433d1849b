//! The full-text predicate: `?r stn:matches "comet tail"` and `?r stn:matches (dc:title "comet")`.

use graph::names;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, NamedNodeRef};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};
use stationer_sdk::plan::Filter;
use stationer_sdk::{Error, Result};

use super::check::Checker;
use super::pointing;
use crate::dataset::{listed_subject, table_name};

pub const MATCHES: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:stationer:matches");

impl Checker<'_> {
    /// Replaces each search among `triples` by a look into the table that will hold its subjects.
    pub(super) fn take_searches(&mut self, triples: &mut Vec<TriplePattern>) -> Result<()> {
        while let Some(search) = take(triples, None, MATCHES) {
            let arguments = items(search.object, triples);
            let (field, text) = match arguments.as_deref() {
                Some([TermPattern::Literal(text)]) => (None, text.value()),
                Some([TermPattern::NamedNode(field), TermPattern::Literal(text)]) => {
                    (Some(field), text.value())
                }
                _ => return Err(self.bad_search("takes \"words\" or (PREDICATE \"words\")")),
            };
            if !text.contains(char::is_alphanumeric) {
                return Err(self.bad_search("needs at least one word"));
            }
            let name = table_name(&format!("search {}", self.searches.len()));
            triples.push(listed_subject(search.subject, &name));
            self.searches.push((name, self.filter(field, text)));
        }
        Ok(())
    }

    /// Every word, wildcard and quoted phrase of `text` must occur.
    fn filter(&self, predicate: Option<&NamedNode>, text: &str) -> Filter {
        let fields = predicate.map_or(vec![None], |predicate| {
            names::fields(predicate.as_str(), self.namespaces).into_iter().map(Some).collect()
        });
        let pieces = text.split('"').enumerate().flat_map(|(at, piece)| match at % 2 {
            0 => piece.split_whitespace().collect(),
            _ => vec![piece],
        });
        let anywhere = |piece: &str| {
            let within = |field: &Option<String>| match piece.contains('*') {
                true => Filter::Wildcard { field: field.clone(), pattern: piece.replace('?', " ") },
                false => Filter::words(field.as_deref(), piece),
            };
            Filter::any_of(fields.iter().map(within).collect())
        };
        Filter::all_of(pieces.map(anywhere).collect())
    }

    pub(super) fn bad_search(&self, problem: &str) -> Error {
        let error = Error::new(format!("stn:matches {problem}"));
        pointing(error, self.text, |token| token.trim_end_matches('>').ends_with(":matches"))
    }
}

/// The members of `list`, whose triples are removed. Any other term is a list of one.
fn items(mut list: TermPattern, triples: &mut Vec<TriplePattern>) -> Option<Vec<TermPattern>> {
    if !matches!(list, TermPattern::BlankNode(_)) {
        return Some(vec![list]);
    }
    let mut items = Vec::new();
    while list != NamedNode::from(rdf::NIL).into() {
        items.push(take(triples, Some(&list), rdf::FIRST)?.object);
        list = take(triples, Some(&list), rdf::REST)?.object;
    }
    Some(items)
}

fn take(
    triples: &mut Vec<TriplePattern>,
    subject: Option<&TermPattern>,
    predicate: NamedNodeRef<'_>,
) -> Option<TriplePattern> {
    let at = triples.iter().position(|triple| {
        matches!(&triple.predicate, NamedNodePattern::NamedNode(name) if *name == predicate)
            && subject.is_none_or(|subject| *subject == triple.subject)
    })?;
    Some(triples.remove(at))
}
