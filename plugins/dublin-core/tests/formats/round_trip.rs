use dublin_core::DublinCore;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use stationer_sdk::format::testing;
use stationer_sdk::{Options, Records, RecordsBuilder, Value};

use crate::{format_of, read, show, write};

/// Simple Dublin Core holds the first four, and qualified the first six.
const NAMES: [&str; 9] = [
    "dc:title",
    "dc:creator",
    "dc:identifier",
    "dc:description",
    "dcterms:abstract",
    "dcterms:audience",
    "vra:measurements.dimensions",
    "bibo:isbn",
    "herbarium:taxon",
];

const TEXT: &str = "[a-zé<&\"'\\]>語😀]([a-z <&>\\]\t]{0,8}[a-z>])?";

/// Records with the first `names` field names and the first `kinds` kinds of value.
fn records(names: usize, kinds: u8) -> impl Strategy<Value = Records> {
    let fields = prop::collection::vec((select(&NAMES[..names]), TEXT, 0..kinds), 0..6);
    prop::collection::vec((TEXT, fields), 1..4).prop_map(|described| {
        let mut records = RecordsBuilder::default();
        for (id, fields) in described {
            records.push(|record| {
                record.source_id(&id);
                for (name, text, kind) in &fields {
                    let value = match kind {
                        0 => Value::new(text),
                        1 => Value::new(text).with_language("pt-BR"),
                        2 => Value::iri(text),
                        3 => Value::new(text).with_datatype("http://purl.org/dc/terms/LCSH"),
                        _ => Value::new(text).with_datatype("urn:example:type"),
                    };
                    record.add(name, value);
                }
                Ok(())
            });
        }
        records.finish()
    })
}

fn assert_reads_back(records: &Records, format: &str, chunk_bytes: usize) {
    let written = write(records, format);
    assert_eq!(format_of(&read(&written).records), format);
    let again = testing::read_as::<DublinCore>(
        written.as_bytes(),
        format,
        &Options::default(),
        chunk_bytes,
    )
    .unwrap();
    assert_eq!(show(&again.records), show(records), "{written}");
    assert_eq!(write(&again.records, format), written);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn oai_dc_reads_back(records in records(4, 2), chunk_bytes in 1..99_usize) {
        assert_reads_back(&records, "oai_dc", chunk_bytes);
    }

    #[test]
    fn qdc_reads_back(records in records(6, 5), chunk_bytes in 1..99_usize) {
        assert_reads_back(&records, "qdc", chunk_bytes);
    }

    #[test]
    fn mtd_reads_back(records in records(9, 5), chunk_bytes in 1..99_usize) {
        assert_reads_back(&records, "mtd", chunk_bytes);
    }

    #[test]
    fn an_edit_to_mtd_reads_back(records in records(9, 5), name in select(&NAMES[..]), text in TEXT) {
        let edited = testing::edit(&read(&write(&records, "mtd")).records, name, &[&text]);
        let again = read(&write(&edited, "mtd")).records;
        assert_eq!(again.iter().len(), edited.iter().len());
        // A value that remains stays where it was, so only the order within each field is the same.
        for (found, wanted) in again.iter().zip(edited.iter()) {
            assert_eq!(found.source_id(), wanted.source_id());
            let [mut found, mut wanted] = [found, wanted].map(|it| Vec::from_iter(it.fields()));
            found.sort_by_key(|(name, _)| *name);
            wanted.sort_by_key(|(name, _)| *name);
            assert_eq!(found, wanted);
        }
    }
}
