//! Terms for records and their values, and values for terms.

use std::borrow::Cow;

use oxrdf::vocab::{rdf, xsd};
use oxrdf::{BlankNode, Literal, NamedNode, NamedNodeRef, Term, TermRef};
use stationer_sdk::plan::attribute;
use stationer_sdk::{Options, Record, RecordBuilder, Result, Value, xml};

use crate::names;

/// The formats whose records have a subject of their own, which is their source identifier.
pub const RDF_FORMATS: [&str; 3] = ["ntriples", "rdfxml", "turtle"];

/// Starts the subject of any other record.
pub const MINTED: &str = "urn:stationer:";

/// The subject of the record `id`, if that was not read as RDF.
pub fn minted(id: &str) -> NamedNode {
    NamedNode::new_unchecked([MINTED, &names::percent_encode(id)].concat())
}

/// The subject of a record that was read as RDF.
pub fn own_subject(record: Record<'_>) -> Option<Term> {
    record.first(attribute::FORMAT).filter(|format| RDF_FORMATS.contains(format))?;
    node(record.source_id()?)
}

/// The text of the value, or the source identifier, that stands for `term`.
pub fn text(term: TermRef<'_>) -> Cow<'_, str> {
    match term {
        TermRef::NamedNode(node) => node.as_str().into(),
        TermRef::BlankNode(node) => node.to_string().into(),
        TermRef::Literal(literal) => literal.value().into(),
    }
}

/// Adds a triple to the record of its subject.
pub fn add(record: &mut RecordBuilder<'_>, predicate: NamedNodeRef<'_>, object: TermRef<'_>) {
    let text = text(object);
    let value = match object {
        TermRef::Literal(literal) => match (literal.language(), literal.datatype()) {
            (Some(language), _) => Value::new(&text).with_language(language),
            (None, datatype) if datatype == xsd::STRING => Value::new(&text),
            (None, datatype) => Value::new(&text).with_datatype(datatype.as_str()),
        },
        _ => Value::iri(&text),
    };
    record.add_even_if_empty(&names::field(predicate.as_str()), value);
}

/// The object that [`add`] made `value` of.
pub fn stated_object(value: Value<'_>, options: &Options) -> Result<Term> {
    match value.datatype().map(NamedNode::new) {
        Some(Ok(datatype)) => Ok(Literal::new_typed_literal(value.text(), datatype).into()),
        _ => object(value, options, |_, _| {}),
    }
}

/// The object for a value of any format. `warn` hears of what RDF cannot state.
pub fn object(value: Value<'_>, options: &Options, warn: impl FnOnce(&str, &str)) -> Result<Term> {
    let text = value.text();
    if value.is_iri() {
        match node(text) {
            Some(node) => return Ok(node),
            None => warn("a link is not an absolute IRI, and was written as text", text),
        }
    } else if let Some(tag) = value.language() {
        match Literal::new_language_tagged_literal(text, tag.replace('_', "-")) {
            Ok(literal) => return Ok(literal.into()),
            Err(_) => warn("a language tag is not valid, and was left out", tag),
        }
    } else if let Some(datatype) = value.datatype() {
        let datatype = names::iri(datatype, options)?;
        // No syntax allows this datatype without a language.
        if datatype != rdf::LANG_STRING {
            return Ok(Literal::new_typed_literal(text, datatype).into());
        }
    }
    Ok(Literal::new_simple_literal(text).into())
}

fn node(text: &str) -> Option<Term> {
    match text.strip_prefix("_:").filter(|label| xml::is_name(label)) {
        Some(label) => BlankNode::new(label).ok().map(Term::from),
        None => NamedNode::new(text).ok().map(Term::from),
    }
}
