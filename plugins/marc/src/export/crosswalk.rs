//! Builds a MARC record from shared fields alone.

use std::collections::{BTreeMap, BTreeSet};

use stationer_sdk::{Error, Record, Result, dcterms};

use super::{coded, place, writable};
use crate::field::{Field, Tag};
use crate::mapping::{self, Term, identifier};
use crate::record::{Flavour, Kind, MarcRecord};
use crate::warnings::Warnings;

/// Terms that MARC does not tell from the one they refine.
const REFINEMENTS: &[(&str, Term)] = &[
    (dcterms::ISSUED, Term::Date),
    (dcterms::CREATED, Term::Date),
    (dcterms::LICENSE, Term::Rights),
    (dcterms::SPATIAL, Term::Coverage),
    (dcterms::TEMPORAL, Term::Coverage),
    (dcterms::HAS_PART, Term::Relation),
    ("dcterms:accessRights", Term::Rights),
    ("dcterms:medium", Term::Format),
    ("dcterms:bibliographicCitation", Term::Description),
];

const NO_PLACE: &str = "a value has no place in MARC and is left out";

type Values = BTreeMap<Term, Vec<String>>;

/// Describes a record that came from another format.
pub fn from_fields(
    record: Record<'_>,
    flavour: Flavour,
    warnings: &mut Warnings,
) -> MarcRecord<'static> {
    let mut values = Values::new();
    for (name, value) in record.fields() {
        match term(name) {
            Some(term) => {
                let texts = writable([value.text()].into_iter(), name, warnings);
                values.entry(term).or_default().extend(texts);
            }
            // A detail repeats what its format also gave as a shared field.
            None if value.is_detail() => {}
            None => warnings.add(NO_PLACE, name),
        }
    }
    build(record.source_id().or(record.id()), values, flavour, warnings)
}

/// Turns MARC 21 into UNIMARC, or the reverse.
pub fn from_other_flavour(
    mut record: MarcRecord<'_>,
    flavour: Flavour,
    warnings: &mut Warnings,
) -> Result<MarcRecord<'static>> {
    if record.kind() != Kind::Bibliographic {
        let cause = "only bibliographic records convert between MARC 21 and UNIMARC";
        return Err(Error::unsupported(format!("{cause}; export it as marc")));
    }
    let cause = "converted between MARC 21 and UNIMARC by its mapped fields only; \
        the format marc keeps every field";
    warnings.add(cause, "");
    record.normalize();
    let shown = mapping::show(&record);
    let texts = |term| shown.values(term).map(|(text, _)| text.to_owned()).collect();
    let values = Term::ALL.iter().map(|&term| (term, texts(term))).collect();
    Ok(build(record.control(1).map(str::trim), values, flavour, warnings))
}

fn term(name: &str) -> Option<Term> {
    let refined = || REFINEMENTS.iter().find(|(known, _)| *known == name).map(|(_, term)| *term);
    let element = || Term::named(&format!("dc:{}", name.strip_prefix("dcterms:")?));
    Term::named(name).or_else(refined).or_else(element)
}

fn build(
    id: Option<&str>,
    mut values: Values,
    flavour: Flavour,
    warnings: &mut Warnings,
) -> MarcRecord<'static> {
    let mut record = MarcRecord::new(flavour);
    record.fields.extend(id.map(|id| Field::control(Tag::of(1), id)));
    coded::start(&mut record);
    let mut take = |term| {
        let (mut texts, mut seen) = (values.remove(&term).unwrap_or_default(), BTreeSet::new());
        texts.retain(|text| !text.trim().is_empty() && seen.insert(text.clone()));
        texts
    };
    if !coded::set_date(&mut record, &take(Term::Date)) {
        warnings.add(NO_PLACE, "a second date");
    }
    coded::set_languages(&mut record, &take(Term::Language));

    // The title's first indicator depends on whether there is a creator.
    let others = Term::ALL.iter().copied().filter(|term| *term != Term::Creator);
    let mut numbers = BTreeSet::new();
    for term in [Term::Creator].into_iter().chain(others) {
        let texts = match term {
            Term::Type => coded::set_type(&mut record, &take(term)),
            _ => take(term),
        };
        for text in &texts {
            let is_repeat = match place::specific(term, text) {
                (Term::Isbn | Term::Issn, number) => !numbers.insert(identifier::isbn(number)),
                (Term::Doi, doi) => !numbers.insert(doi.to_owned()),
                _ => false,
            };
            if !is_repeat && !place::add(&mut record, term, text) {
                warnings.add(NO_PLACE, term.name());
            }
        }
    }
    record
}
