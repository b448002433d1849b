//! What peers hold and what they ask. Relevance is judged from the records, never from a summary.

use stationer_index::{Need, Summary};
use stationer_model::plan::Filter;
use stationer_model::{Field, Lineage, Record, RecordId};

use crate::random::{Random, Zipf};

/// No two schemas share a field.
pub const SCHEMAS: usize = 32;
/// Gives the commonest schema 28% of peers and queries; the thesis has 273 of 1,000 queries.
const SCHEMA_EXPONENT: f64 = 1.1;
const FIELDS: usize = 6;
/// A peer leaves out one in so many of its schema's fields.
const OMISSION: usize = 4;
pub const RECORDS: usize = 4;
const VOCABULARY: usize = 20_000;

/// Draws libraries and queries.
pub struct Workload {
    schemas: Zipf,
    words: Zipf,
}

/// A peer's data.
pub struct Library {
    schema: usize,
    /// For each field of the schema, each record's word; none if the peer does not use the field.
    columns: [Option<[usize; RECORDS]>; FIELDS],
}

/// What a query asks for.
#[derive(Clone, Copy)]
pub enum Sort {
    /// Any record with two fields, as in the thesis.
    Fields,
    /// A word in a field.
    Word,
}

pub struct Query {
    pub schema: usize,
    fields: Vec<usize>,
    word: Option<usize>,
    pub need: Need,
}

impl Workload {
    pub fn new() -> Self {
        Self { schemas: Zipf::new(SCHEMAS, SCHEMA_EXPONENT), words: Zipf::new(VOCABULARY, 1.0) }
    }

    pub fn library(&self, random: &mut Random) -> (Library, Summary) {
        let (schema, kept) = (self.schemas.draw(random), random.below(FIELDS));
        let columns: [_; FIELDS] = std::array::from_fn(|field| {
            let is_used = field == kept || random.below(OMISSION) > 0;
            is_used.then(|| std::array::from_fn(|_| self.words.draw(random)))
        });
        let record = |at: usize| {
            let mut record = Record { source_id: at.to_string(), ..Record::default() };
            for (field, words) in columns.iter().enumerate() {
                let Some::<[usize; RECORDS]>(words) = words else { continue };
                record.fields.push(Field::text(&name(schema, field), &text(words[at])));
            }
            record
        };
        let records: [Record; RECORDS] = std::array::from_fn(record);
        let lineage = Lineage::from_bytes(random.next().to_le_bytes());
        let records = records.iter().map(|it| (RecordId::new(lineage, &it.source_id, 0), it));
        let collection = "books".parse().expect("that is a name");
        (Library { schema, columns }, Summary::of_records(&collection, records))
    }

    pub fn query(&self, sort: Sort, random: &mut Random) -> Query {
        let (schema, first) = (self.schemas.draw(random), random.below(FIELDS));
        let (fields, word) = match sort {
            Sort::Fields => (vec![first, (first + 1 + random.below(FIELDS - 1)) % FIELDS], None),
            Sort::Word => (vec![first], Some(self.words.draw(random))),
        };
        let clause = |&field: &usize| match word {
            Some(word) => Filter::words(Some(&name(schema, field)), &text(word)),
            None => Filter::Exists { field: name(schema, field) },
        };
        let must = fields.iter().map(clause).collect();
        let filter = Filter::Bool { must, should: Vec::new(), must_not: Vec::new() };
        Query { schema, fields, word, need: Need::for_ranking(&filter) }
    }
}

impl Library {
    pub fn has_fields_of(&self, query: &Query) -> bool {
        self.schema == query.schema && query.fields.iter().all(|&at| self.columns[at].is_some())
    }

    pub fn has_match_for(&self, query: &Query) -> bool {
        let holds = |word| self.columns[query.fields[0]].is_some_and(|it| it.contains(&word));
        self.has_fields_of(query) && query.word.is_none_or(holds)
    }
}

fn name(schema: usize, field: usize) -> String {
    format!("s{schema}:f{field}")
}

fn text(word: usize) -> String {
    format!("w{word}")
}
