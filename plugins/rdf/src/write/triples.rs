//! The triples that a record of any format states.

use graph::{names, terms};
use oxrdf::{NamedOrBlankNode, Triple};
use sha2::{Digest, Sha256};
use stationer_sdk::format::Output;
use stationer_sdk::{Options, Record, Result};

use crate::set::remove_repeats;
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
        None => minted_subject(record),
    };
    let is_edited = |field: &str| record.edited().any(|name| name == field);
    let mut added = Vec::new();
    for (field, value) in record.fields().filter(|(name, _)| stated.is_empty() || is_edited(name)) {
        let known = stated.iter().find(|triple| names::field(triple.predicate.as_str()) == field);
        let predicate = match known {
            Some(triple) => triple.predicate.clone(),
            None => names::iri(field, options)?,
        };
        let object = terms::object(value, options, |message, detail| out.warn(message, detail))?;
        added.push(Triple::new(subject.clone(), predicate, object));
    }
    let is_kept = |triple: &Triple| !is_edited(&names::field(triple.predicate.as_str()));
    let mut triples = stated.into_iter().filter(is_kept).chain(added).collect();
    remove_repeats(&mut triples);
    Ok(triples)
}

/// A record that is only being converted has no identifier, and is named by its content.
fn minted_subject(record: Record<'_>) -> NamedOrBlankNode {
    let id = record.id().map(str::to_owned).unwrap_or_else(|| {
        let fields = record.fields().flat_map(|(name, value)| [name, value.text()]);
        let mut digest = Sha256::new();
        for text in record.source_id().into_iter().chain(fields) {
            digest.update((text.len() as u64).to_le_bytes());
            digest.update(text);
        }
        format!("converted:{}", &format!("{:x}", digest.finalize())[..32])
    });
    terms::minted(&id).into()
}
