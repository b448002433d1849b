use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stationer_sdk::format::testing;
use stationer_sdk::{Record, Records, RecordsBuilder, Value};
use tables::Tables;

use crate::{read, shown};

const FORMATS: [&str; 3] = ["csv", "tsv", "xlsx"];
const FIELDS: [&str; 6] =
    ["dc:title", "dc:creator", "dcterms:isPartOf", "table:box", "vra:size.unit", "odd name"];

/// A field's position in [`FIELDS`], a kind of value, and the text.
type Sketch = (usize, u8, String);

fn build(sketches: &[(String, Vec<Sketch>)]) -> Records {
    let mut records = RecordsBuilder::default();
    for (id, values) in sketches {
        records.push(|record| {
            record.source_id(id);
            for (field, kind, text) in values {
                let value = match kind {
                    0 => Value::iri(text),
                    1 => Value::new(text).with_language("pt-BR"),
                    2 => Value::new(text).with_datatype("http://example.org/a,b"),
                    _ => Value::new(text),
                };
                record.add(FIELDS[*field], value);
            }
            Ok(())
        });
    }
    records.finish()
}

/// Values keep their order only among those of the same field and kind.
fn contents(record: Record<'_>) -> (Option<&str>, Vec<(&str, Value<'_>)>) {
    let mut fields: Vec<_> = record.fields().collect();
    fields.sort_by_key(|(name, it)| (*name, it.is_iri(), it.language(), it.datatype()));
    (record.source_id(), fields)
}

fn assert_reads_back(records: &Records) {
    for format in FORMATS {
        let reading = read(testing::write::<Tables>(records, format).unwrap().bytes);
        assert_eq!((reading.warnings, reading.skipped), (vec![], vec![]), "{format}");
        let found: Vec<_> = reading.records.iter().map(contents).collect();
        assert_eq!(found, records.iter().map(contents).collect::<Vec<_>>(), "{format}");
    }
}

#[test]
fn a_formula_is_written_as_text_and_reads_back() {
    let records = build(&[("-1".into(), vec![(0, 3, "=1+1".into()), (1, 3, "'@a;=2".into())])]);
    assert_eq!(
        String::from_utf8(testing::write::<Tables>(&records, "csv").unwrap().bytes).unwrap(),
        "\u{FEFF}source-id,dc:title,dc:creator,more-fields\r\n'-1,'=1+1,\"''@a;=2\",\r\n"
    );
    assert_reads_back(&records);
}

#[test]
fn a_field_that_first_appears_after_the_header_is_written_is_kept() {
    let mut sketches = vec![(String::new(), vec![(0, 3, "Comets".to_owned())]); 1001];
    sketches[1000].1.push((3, 1, "late".into()));
    assert_reads_back(&build(&sketches));
}

#[test]
fn an_empty_collection_is_a_table_without_records() {
    for format in FORMATS {
        let file = testing::write::<Tables>(&build(&[]), format).unwrap().bytes;
        assert!(shown(&read(file).records).is_empty(), "{format}");
    }
}

fn text() -> impl Strategy<Value = String> {
    "([a=+@'\",;|\\\\\t\n é<&-]|_x0041_|x\u{B}x|\\|\\|){0,8}".prop_map(|it| it.trim().to_owned())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_written_reads_back_the_same(
        mut sketches in prop::collection::vec(
            (text(), prop::collection::vec((0..FIELDS.len(), 0..6u8, text()), 0..10)),
            1..5,
        ),
    ) {
        sketches.iter_mut().for_each(|(_, values)| values.push((0, 3, "Comets".into())));
        assert_reads_back(&build(&sketches));
    }
}
