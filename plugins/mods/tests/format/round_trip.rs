use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use stationer_sdk::format::testing;
use stationer_sdk::{Records, RecordsBuilder};

use crate::{SAMPLE, read, write};

const NAMES: &[&str] = &[
    "dc:title",
    "dcterms:alternative",
    "dc:creator",
    "dc:contributor",
    "dc:subject",
    "dc:date",
    "dcterms:created",
    "dc:description",
    "dcterms:abstract",
    "dc:identifier",
    "bibo:isbn",
    "dc:rights",
    "dc:format",
    "dcterms:extent",
    "dcterms:spatial",
    "dcterms:isPartOf",
    "dc:source",
    "dc:publisher",
    "dc:type",
    "dc:language",
    "dc:relation",
];

const TEXT: &str = "[a-zé<&\"'\\]>語😀]{1,6}( [a-z<&>]{1,6})?";

/// The source identifier and the values of each field, in order.
fn by_field(records: &Records) -> Vec<Vec<Vec<&str>>> {
    let names = || [stationer_sdk::plan::attribute::SOURCE_ID].iter().chain(NAMES);
    let records = records.iter();
    records
        .map(|it| names().map(|name| it.values(name).map(|it| it.text()).collect()).collect())
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn records_of_any_format_read_back(
        described in prop::collection::vec((TEXT, prop::collection::vec((select(NAMES), TEXT), 0..9)), 1..4),
    ) {
        let mut records = RecordsBuilder::default();
        for (id, fields) in &described {
            records.push(|record| {
                record.source_id(id);
                record.add("dc:title", id);
                for (at, (name, text)) in fields.iter().enumerate() {
                    record.add(name, &format!("{text} #{at}"));
                }
                Ok(())
            });
        }
        let records = records.finish();
        let written = write(&records);
        assert_eq!(by_field(&read(&written).records), by_field(&records), "{written}");
    }

    #[test]
    fn an_edit_reads_back(name in select(NAMES), texts in prop::collection::vec(TEXT, 1..3), at in 0..3_usize) {
        let records = read(SAMPLE).records;
        let mut values: Vec<_> = texts.iter().map(String::as_str).collect();
        let kept = records.iter().flat_map(|it| it.values(name)).last().map(|it| it.text());
        values.splice(at.min(texts.len())..at.min(texts.len()), kept);
        let edited = testing::edit(&records, name, &values);
        let written = write(&edited);
        assert_eq!(by_field(&read(&written).records), by_field(&edited), "{written}");
    }
}
