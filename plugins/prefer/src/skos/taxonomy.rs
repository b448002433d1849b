//! The SKOS concepts in the catalogue, of whatever scheme and on whatever node.

use std::collections::HashMap;

use stationer_sdk::plan::{Filter, Plan};
use stationer_sdk::service::catalog;
use stationer_sdk::{Error, Record, Result};

use super::everywhere;

const BROADER: &str = "skos:broader";
const NARROWER: &str = "skos:narrower";
const PREFERRED_LABEL: &str = "skos:prefLabel";
const OTHER_LABELS: [&str; 2] = ["skos:altLabel", "skos:hiddenLabel"];

const MAX_CONCEPTS: u32 = 100_000;
const PAGE_RECORDS: u32 = 2_000;
const MAX_NAMED_IN_ERROR: usize = 5;

/// A concept is known by its index in `concepts`.
#[derive(Default)]
pub struct Taxonomy {
    pub concepts: Vec<Concept>,
    indexes: HashMap<String, usize>,
}

#[derive(Default)]
pub struct Concept {
    iri: String,
    preferred_labels: Vec<String>,
    other_labels: Vec<String>,
    parents: Vec<usize>,
}

impl Concept {
    /// All that a record may call it.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let labels = self.preferred_labels.iter().chain(&self.other_labels);
        labels.chain([&self.iri]).map(String::as_str)
    }
}

impl Taxonomy {
    pub fn read() -> Result<Self> {
        let telling = [BROADER, NARROWER, PREFERRED_LABEL];
        let filter = Filter::any_of(telling.map(|it| Filter::Exists { field: it.into() }).into());
        let plan = Plan { limit: Some(MAX_CONCEPTS), ..filter.into() };
        let (mut taxonomy, mut options) = (Self::default(), everywhere());
        options.set("select", [&telling[..], &OTHER_LABELS].concat().join("\n"));
        options.set("page", PAGE_RECORDS);
        loop {
            let page = catalog::scan(&plan, &options)?;
            if page.total > MAX_CONCEPTS.into() {
                return Err(Error::limit(format!(
                    "the catalogue has {} SKOS concepts, and `near` can read at most {MAX_CONCEPTS}",
                    page.total
                )));
            }
            page.records.iter().for_each(|record| taxonomy.add(record));
            let Some(cursor) = page.next else { return Ok(taxonomy) };
            options.set("cursor", cursor);
        }
    }

    /// The concept with `name` as its IRI, or else as a label: a preferred one before any other,
    /// and in the same case before any other.
    pub fn find(&self, name: &str) -> Result<usize> {
        if let Some(&index) = self.indexes.get(name) {
            return Ok(index);
        }
        let lower = name.to_lowercase();
        let misfit = |concept: &Concept| {
            let preferred = concept.preferred_labels.iter().map(|label| (false, label));
            let labels = preferred.chain(concept.other_labels.iter().map(|label| (true, label)));
            let fitting = labels.filter(|(_, label)| label.to_lowercase() == lower);
            fitting.map(|(is_other, label)| (is_other, label != name)).min()
        };
        let concepts = self.concepts.iter().enumerate();
        let mut fitting: Vec<_> =
            concepts.filter_map(|(index, it)| Some((misfit(it)?, &it.iri, index))).collect();
        fitting.sort_unstable();
        match fitting.chunk_by(|a, b| a.0 == b.0).next() {
            Some([(_, _, index)]) => Ok(*index),
            Some(several) => {
                let iris = several.iter().take(MAX_NAMED_IN_ERROR).map(|it| format!("<{}>", it.1));
                Err(Error::new(format!(
                    "{} concepts have the label `{name}`; expected the IRI of one, such as {}",
                    several.len(),
                    Vec::from_iter(iris).join(" or ")
                )))
            }
            None if self.concepts.is_empty() => Err(Error::new(
                "the catalogue has no SKOS concepts; import a taxonomy, or use `near(dewey, NUMBER)`",
            )),
            None => Err(Error::new(format!("no SKOS concept has the IRI or the label `{name}`"))),
        }
    }

    /// Those of each concept.
    pub fn parents(&self) -> Vec<&[usize]> {
        self.concepts.iter().map(|concept| concept.parents.as_slice()).collect()
    }

    /// Several records may describe one concept, and a concept need have no record.
    fn add(&mut self, record: Record<'_>) {
        let Some(this) = record.source_id().map(|iri| self.index_of(iri)) else { return };
        for (field, value) in record.fields() {
            match field {
                BROADER => {
                    let parent = self.index_of(value.text());
                    self.concepts[this].parents.push(parent);
                }
                NARROWER => {
                    let child = self.index_of(value.text());
                    self.concepts[child].parents.push(this);
                }
                PREFERRED_LABEL => self.concepts[this].preferred_labels.push(value.text().into()),
                _ if OTHER_LABELS.contains(&field) => {
                    self.concepts[this].other_labels.push(value.text().into());
                }
                _ => {}
            }
        }
    }

    fn index_of(&mut self, iri: &str) -> usize {
        self.indexes.get(iri).copied().unwrap_or_else(|| {
            self.indexes.insert(iri.to_owned(), self.concepts.len());
            self.concepts.push(Concept { iri: iri.to_owned(), ..Concept::default() });
            self.concepts.len() - 1
        })
    }
}
