//! The triples that a record of any format states.

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, Literal, NamedNode, NamedOrBlankNode, Term, Triple};
use sha2::{Digest, Sha256};
use stationer_sdk::format::Output;
use stationer_sdk::{Options, Record, Result, Value, xml};

use crate::graph::remove_repeats;
use crate::names;
use crate::syntax::Syntax;

/// The record's original, if it was read as RDF.
pub fn original(record: Record<'_>) -> Option<(Syntax, &[u8])> {
    let (format, bytes) = record.original()?;
    Some((Syntax::named(format).ok()?, bytes))
}

/// The original's triples with any edits applied, or else a triple for each value.
pub fn of(record: Record<'_>, options: &Options, out: &mut Output) -> Result<Vec<Triple>> {
    let stated = original(record).map(|(syntax, bytes)| syntax.parse_original(bytes));
    let stated = stated.transpose()?.unwrap_or_default();
    let subject = match stated.first() {
        Some(triple) => triple.subject.clone(),
        None => minted_subject(record)?,
    };
    let is_edited = |field: &str| record.edited().any(|name| name == field);
    let mut added = Vec::new();
    for (field, value) in record.fields().filter(|(name, _)| stated.is_empty() || is_edited(name)) {
        let known = stated.iter().find(|triple| names::field(triple.predicate.as_str()) == field);
        let predicate = match known {
            Some(triple) => triple.predicate.clone(),
            None => names::iri(field, options)?,
        };
        added.push(Triple::new(subject.clone(), predicate, object(value, options, out)?));
    }
    let is_kept = |triple: &Triple| !is_edited(&names::field(triple.predicate.as_str()));
    let mut triples = stated.into_iter().filter(is_kept).chain(added).collect();
    remove_repeats(&mut triples);
    Ok(triples)
}

/// A record that is only being converted has no identifier, and is named by its content.
fn minted_subject(record: Record<'_>) -> Result<NamedOrBlankNode> {
    let id = record.id().map(names::percent_encode).unwrap_or_else(|| {
        let fields = record.fields().flat_map(|(name, value)| [name, value.text()]);
        let mut digest = Sha256::new();
        for text in record.source_id().into_iter().chain(fields) {
            digest.update((text.len() as u64).to_le_bytes());
            digest.update(text);
        }
        format!("converted:{}", &format!("{:x}", digest.finalize())[..32])
    });
    Ok(NamedNode::new(format!("urn:stationer:{id}"))?.into())
}

fn object(value: Value<'_>, options: &Options, out: &mut Output) -> Result<Term> {
    let text = value.text();
    if value.is_iri() {
        let node = match text.strip_prefix("_:").filter(|label| xml::is_name(label)) {
            Some(label) => BlankNode::new(label).ok().map(Term::from),
            None => NamedNode::new(text).ok().map(Term::from),
        };
        match node {
            Some(node) => return Ok(node),
            None => out.warn("a link is not an absolute IRI, and was written as text", text),
        }
    } else if let Some(tag) = value.language() {
        match Literal::new_language_tagged_literal(text, tag.replace('_', "-")) {
            Ok(literal) => return Ok(literal.into()),
            Err(_) => out.warn("a language tag is not valid, and was left out", tag),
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
