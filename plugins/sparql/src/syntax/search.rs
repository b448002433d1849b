//! The full-text predicate: `?r stn:matches "comet tail"` and `?r stn:matches (dc:title "comet")`.

use graph::names;
use oxrdf::vocab::rdf;
use oxrdf::{NamedNode, NamedNodeRef};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};
use stationer_sdk::plan::Filter;
use stationer_sdk::{Error, Result};

use super::check::Checker;
use super::{pointing, pointing_at_iri};
use crate::dataset::{listed_subject, table_name};

pub const MATCHES: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:stationer:matches");

/// Stands for a predicate's fields while the text is parsed, since Lucene cannot spell them all.
const SLOT: &str = "stn:slot";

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
            self.searches.push((name, self.filter(field, text)?));
        }
        Ok(())
    }

    /// What `search` makes of `text`, or with a predicate of `FIELD:(text)`.
    fn filter(&self, predicate: Option<&NamedNode>, text: &str) -> Result<Filter> {
        let parse = |query: &str| {
            lucene_syntax::parse(query).map_err(|cause| {
                let error = self.bad_search(&format!("cannot read its text: {}", cause.message()));
                let quotes = ['"', '\''];
                pointing(error, self.text, |it| {
                    it.starts_with(quotes) && it.trim_matches(quotes) == text.trim_matches(quotes)
                })
            })
        };
        let Some(predicate) = predicate else { return parse(text) };
        let fields = self.fields(predicate)?;
        Ok(fill(parse(&format!("{SLOT}:({text})"))?, &fields))
    }

    /// The fields of `predicate`. An element of Dublin Core is spelt as `search` would have it.
    fn fields(&self, predicate: &NamedNode) -> Result<Vec<String>> {
        self.predicate(predicate)?;
        let mut fields = names::fields(predicate.as_str(), self.namespaces);
        for field in fields.iter_mut().filter(|field| field.starts_with("dc:")) {
            *field = lucene_syntax::field_named(field)
                .map_err(|error| pointing_at_iri(error, self.text, predicate))?;
        }
        Ok(fields)
    }

    pub(super) fn bad_search(&self, problem: &str) -> Error {
        let error = Error::new(format!("stn:matches {problem}"));
        pointing(error, self.text, |token| token.trim_end_matches('>').ends_with(":matches"))
    }
}

/// `filter`, with each clause about [`SLOT`] made one about any of `fields`.
fn fill(mut filter: Filter, fields: &[String]) -> Filter {
    let each = |filters: Vec<_>| filters.into_iter().map(|it| fill(it, fields)).collect();
    let has_slot = slot(&mut filter).is_some();
    match filter {
        Filter::Bool { must, should, must_not } => {
            Filter::Bool { must: each(must), should: each(should), must_not: each(must_not) }
        }
        // Solutions are not ranked.
        Filter::Boost { filter, .. } => fill(*filter, fields),
        _ if !has_slot => filter,
        _ => {
            let within = |field: &String| {
                let mut clause = filter.clone();
                if let Some(slot) = slot(&mut clause) {
                    slot.clone_from(field);
                }
                clause
            };
            Filter::any_of(fields.iter().map(within).collect())
        }
    }
}

/// The field of `clause`, if that is [`SLOT`].
fn slot(clause: &mut Filter) -> Option<&mut String> {
    let field = match clause {
        Filter::Words { field, .. }
        | Filter::Wildcard { field, .. }
        | Filter::Fuzzy { field, .. } => field.as_mut(),
        Filter::Exists { field } | Filter::Range { field, .. } | Filter::OneOf { field, .. } => {
            Some(field)
        }
        _ => None,
    };
    field.filter(|field| *field == SLOT)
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
