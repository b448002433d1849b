//! A catalogue in memory, which answers filters as the index does for ASCII text.

use oxrdf::{Dataset, GraphName, NamedOrBlankNode, Quad, Triple};
use stationer_sdk::plan::{Bound, EVERY_FIELD, Filter, Plan, attribute};
use stationer_sdk::service::catalog::Scanned;
use stationer_sdk::{Options, Record, RecordBuilder, Records, RecordsBuilder, Result, Value};

use crate::{Catalog, terms};

/// Small, so that tests turn pages.
const PAGE_RECORDS: usize = 7;

/// Records, and a tally of what was asked of them.
#[derive(Default)]
pub struct Shelf {
    /// Every triple of the records.
    pub graph: Dataset,
    /// The plans that were run.
    pub plans: Vec<Plan>,
    /// How many records they gave.
    pub records_moved: usize,
    records: Vec<Records>,
}

impl Shelf {
    /// Adds a record of `triples`, which must share a subject, as if it had been read as RDF.
    pub fn add_rdf(&mut self, triples: &[Triple]) {
        self.add(&format!("rdf{}", self.records.len()), triples, |record| {
            record.add(attribute::FORMAT, "turtle");
            record.source_id(&terms::text(triples[0].subject.as_ref().into()));
        });
    }

    /// Adds the record `id`, of another format. The subject of `triples` is replaced by its own.
    pub fn add_other(&mut self, id: &str, triples: &[Triple]) {
        let subject = NamedOrBlankNode::from(terms::minted(id));
        let own = triples.iter().map(|it| Triple { subject: subject.clone(), ..it.clone() });
        self.add(id, &Vec::from_iter(own), |record| record.add(attribute::FORMAT, "other"));
    }

    fn add(&mut self, id: &str, triples: &[Triple], start: impl FnOnce(&mut RecordBuilder<'_>)) {
        let mut builder = RecordsBuilder::default();
        builder.push(|record| {
            record.add(attribute::ID, id);
            start(record);
            triples
                .iter()
                .for_each(|it| terms::add(record, it.predicate.as_ref(), it.object.as_ref()));
            Ok(())
        });
        self.records.push(builder.finish());
        let quad = |triple: &Triple| -> Quad { triple.clone().in_graph(GraphName::DefaultGraph) };
        self.graph.extend(triples.iter().map(quad));
    }
}

impl Catalog for Shelf {
    fn scan(&mut self, plan: &Plan, options: Options) -> Result<Scanned> {
        let start = options.get("cursor").map_or(Ok(0), str::parse)?;
        self.plans.extend((start == 0).then(|| plan.clone()));
        let all = self.records.iter().flat_map(Records::iter);
        let found: Vec<_> = all.filter(|&record| meets(record, &plan.filter)).collect();
        let wanted = plan.limit.map_or(found.len(), |limit| found.len().min(limit as usize));
        let end = wanted.min(start + PAGE_RECORDS);

        let is_selected =
            |name| options.get("select").is_none_or(|names| names.lines().any(|it| it == name));
        let mut page = RecordsBuilder::default();
        for record in &found[start..end] {
            page.push(|copy| {
                for name in [attribute::ID, attribute::SOURCE_ID, attribute::FORMAT] {
                    record.values(name).for_each(|value| copy.add(name, value));
                }
                let fields = record.fields().filter(|(name, _)| is_selected(*name));
                fields.for_each(|(name, value)| copy.add_even_if_empty(name, value));
                Ok(())
            });
        }
        self.records_moved += end - start;
        let next = (end < wanted).then(|| end.to_string());
        Ok(Scanned { records: page.finish(), total: found.len() as u64, next })
    }

    fn namespaces(&self) -> Options {
        Options::default()
    }
}

fn meets(record: Record<'_>, filter: &Filter) -> bool {
    let any = |field: Option<&str>, test: &dyn Fn(&str) -> bool| match field {
        None | Some(EVERY_FIELD) => record.fields().any(|(_, value)| test(value.text())),
        Some(field) => record.values(field).map(Value::text).any(test),
    };
    match filter {
        Filter::All => true,
        Filter::Bool { must, should, must_not } => {
            let meets = |filter| meets(record, filter);
            must.iter().all(meets)
                && !must_not.iter().any(meets)
                && (!must.is_empty() || should.is_empty() || should.iter().any(meets))
        }
        Filter::Exists { field } => any(Some(field), &|_| true),
        Filter::OneOf { field, values } => any(Some(field), &|it| values.iter().any(|v| v == it)),
        Filter::Words { field, text, .. } => any(field.as_deref(), &|value| {
            format!(" {} ", folded(value)).contains(&format!(" {} ", folded(text)))
        }),
        Filter::Wildcard { field: Some(field), pattern } if field.starts_with('@') => {
            any(Some(field), &|value| fits(pattern.as_bytes(), value.as_bytes()))
        }
        Filter::Wildcard { field, pattern } => any(field.as_deref(), &|value| {
            let pattern = pattern.to_lowercase();
            folded(value).split(' ').any(|word| fits(pattern.as_bytes(), word.as_bytes()))
        }),
        Filter::Range { field, lower, upper } => {
            any(Some(field), &|value| is_between(value, lower.as_ref(), upper.as_ref()))
        }
        other => unimplemented!("a shelf does not answer {other:?}"),
    }
}

fn folded(text: &str) -> String {
    let text = text.to_lowercase().replace('\'', "");
    let words = text.split(|char: char| !char.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

fn fits(pattern: &[u8], word: &[u8]) -> bool {
    match (pattern, word) {
        ([b'*', rest @ ..], _) => (0..=word.len()).any(|at| fits(rest, &word[at..])),
        ([wanted, rest @ ..], [found, word @ ..]) => {
            (*wanted == b'?' || wanted == found) && fits(rest, word)
        }
        _ => pattern.is_empty() && word.is_empty(),
    }
}

fn is_between(value: &str, lower: Option<&Bound>, upper: Option<&Bound>) -> bool {
    let number = |text: &str| text.parse().ok().filter(|number: &f64| number.is_finite());
    let is_ordered = |bound: &Bound, order: std::cmp::Ordering| {
        let found = match number(&bound.value) {
            Some(bound) => number(value).map(|value| value.total_cmp(&bound)),
            None => Some(folded(value).cmp(&folded(&bound.value))),
        };
        found.is_some_and(|found| found == order || bound.inclusive && found.is_eq())
    };
    lower.is_none_or(|bound| is_ordered(bound, std::cmp::Ordering::Greater))
        && upper.is_none_or(|bound| is_ordered(bound, std::cmp::Ordering::Less))
}
