//! Filters for subjects and arms. Each lets through at least the records that have a match.

use oxrdf::Term;
use stationer_sdk::Result;
use stationer_sdk::plan::{EVERY_FIELD, Filter, attribute};

use super::Source;
use crate::narrowing::one_of;
use crate::{Arm, Catalog, Id, Store, names, terms};

/// What the batch of a plan may use of its limits, and what its other filters may use together.
const ALLOWANCE: Size = Size { values: 4_000, bytes: 400 * 1024, words: 30 };
/// The longest text that a plan may have.
const MAX_TEXT_BYTES: usize = 64 * 1024;

/// What a filter uses of a plan's limits.
#[derive(Clone, Copy, Default)]
struct Size {
    values: usize,
    bytes: usize,
    /// Wildcards, which are the scarcest, and with them any other clause that is not a list.
    words: usize,
}

impl Size {
    fn add(&mut self, filter: &Filter) {
        match filter {
            Filter::Bool { must, should, must_not } => {
                must.iter().chain(should).chain(must_not).for_each(|filter| self.add(filter));
            }
            Filter::OneOf { values, .. } => values.iter().for_each(|value| self.list(value, 1)),
            _ => self.words += 1,
        }
    }

    fn list(&mut self, value: &str, times: usize) {
        self.values += times;
        let escapes = value.bytes().filter(|byte| matches!(byte, ..b' ' | b'"' | b'\\')).count();
        let as_json = value.len() + 5 * escapes + 3;
        self.bytes +=
            times * if value.len() > MAX_TEXT_BYTES { ALLOWANCE.bytes + 1 } else { as_json };
    }

    fn is_allowed(self) -> bool {
        self.values <= ALLOWANCE.values
            && self.bytes <= ALLOWANCE.bytes
            && self.words <= ALLOWANCE.words
    }
}

/// The records that were read as RDF.
pub(super) fn rdf_records() -> Filter {
    one_of(attribute::FORMAT, terms::RDF_FORMATS.map(String::from).into())
}

/// The texts of `ids`, in lists of which each may be in a plan so many `times`. A text that is too
/// long for that has a list to itself.
pub(super) fn batches(store: &Store, ids: &[Id], times: usize) -> Vec<Vec<String>> {
    let (mut batches, mut size) = (Vec::<Vec<String>>::new(), Size::default());
    for &id in ids {
        let text = terms::text(store.term(id).as_ref()).into_owned();
        size.list(&text, times);
        match batches.last_mut() {
            Some(batch) if size.is_allowed() => batch.push(text),
            _ => {
                size = Size::default();
                size.list(&text, times);
                batches.push(vec![text]);
            }
        }
    }
    batches
}

impl<C: Catalog> Source<C> {
    /// The records about any of `subjects`.
    pub(super) fn about(&self, subjects: &[String]) -> Filter {
        if subjects.iter().any(|subject| subject.len() > MAX_TEXT_BYTES) {
            return rdf_records();
        }
        let own =
            Filter::all_of(vec![one_of(attribute::SOURCE_ID, subjects.into()), rdf_records()]);
        let ids = subjects.iter().filter_map(|subject| subject.strip_prefix(terms::MINTED));
        match Vec::from_iter(ids.map(str::to_owned)) {
            ids if ids.is_empty() => own,
            ids => Filter::any_of(vec![one_of(attribute::ID, ids), own]),
        }
    }

    /// The fields that may hold a predicate's objects.
    pub(super) fn fields(&self, predicate: Option<Id>) -> Vec<String> {
        match predicate.map(|id| self.store.term(id)) {
            Some(Term::NamedNode(iri)) => names::fields(iri.as_str(), &self.namespaces),
            _ => vec![EVERY_FIELD.to_owned()],
        }
    }

    /// Filters that between them let through the records for `arm`, however many its objects.
    pub(super) fn anchor_filters(&mut self, arm: &Arm) -> Result<Vec<Filter>> {
        let Some(objects) = &arm.objects else {
            return Ok(vec![Filter::all_of(self.arm_filters(std::slice::from_ref(arm))?)]);
        };
        let fields = self.fields(arm.predicate);
        let batches = batches(&self.store, &Vec::from_iter(objects.iter().copied()), fields.len());
        let filter = |texts: Vec<String>| match texts.iter().any(|it| it.len() > MAX_TEXT_BYTES) {
            true => exists(&fields),
            false => listing(&fields, &texts),
        };
        Ok(batches.into_iter().map(filter).collect())
    }

    /// Filters that the records for `arms` all meet: as many as fit in one plan.
    pub(super) fn arm_filters(&mut self, arms: &[Arm]) -> Result<Vec<Filter>> {
        let mut candidates = Vec::new();
        let mut last_resorts = Vec::new();
        for arm in arms {
            let fields = self.fields(arm.predicate);
            let before = candidates.len();
            match &arm.objects {
                Some(objects) if objects.len() <= ALLOWANCE.values => {
                    let text = |&id| terms::text(self.store.term(id).as_ref()).into_owned();
                    candidates.push(listing(&fields, &Vec::from_iter(objects.iter().map(text))));
                }
                _ => candidates.extend(self.narrowed(arm, &fields)?),
            }
            let is_implied = candidates.len() > before && arm.objects.is_some();
            if arm.predicate.is_some() {
                last_resorts.push((is_implied.then_some(before), exists(&fields)));
            }
        }
        let mut size = Size::default();
        let mut fits = |filter: &Filter| {
            let mut grown = size;
            grown.add(filter);
            grown.is_allowed().then(|| size = grown).is_some()
        };
        let kept: Vec<_> = candidates.into_iter().map(|it| fits(&it).then_some(it)).collect();
        last_resorts.retain(|(by, it)| by.is_none_or(|at| kept[at].is_none()) && fits(it));
        Ok(kept.into_iter().flatten().chain(last_resorts.into_iter().map(|(_, it)| it)).collect())
    }

    fn narrowed(&mut self, arm: &Arm, fields: &[String]) -> Result<Vec<Filter>> {
        let mut filters = Vec::new();
        for narrowing in &arm.narrowings {
            let in_field = |field: &String| match narrowing.filter(field)? {
                // Hardly a record spells out a well-known name, so that is not worth a second search.
                _ if names::field(field) != *field => Some(Filter::Exists { field: field.clone() }),
                filter if narrowing.is_range() => {
                    Some(Filter::all_of(vec![Filter::Exists { field: field.clone() }, filter]))
                }
                filter => Some(filter),
            };
            let Some(filter) = fields.iter().map(in_field).collect::<Option<_>>() else { continue };
            let filter = Filter::any_of(filter);
            if !narrowing.is_range() {
                filters.push(filter);
            } else if arm.predicate.is_some() && self.count_records(rdf_records())? > 0 {
                // Only RDF is sure to have no details. A range is refused where a collection has
                // nothing but details in the field, and the query does without it then.
                let filter = Filter::any_of(vec![filter, Filter::none_of(vec![rdf_records()])]);
                filters.extend(self.count_records(filter.clone()).is_ok().then_some(filter));
            }
        }
        Ok(filters)
    }
}

fn listing(fields: &[String], texts: &[String]) -> Filter {
    Filter::any_of(fields.iter().map(|field| one_of(field, texts.into())).collect())
}

fn exists(fields: &[String]) -> Filter {
    Filter::any_of(fields.iter().map(|field| Filter::Exists { field: field.clone() }).collect())
}
