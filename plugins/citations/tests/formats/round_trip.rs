use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use stationer_sdk::format::testing;
use stationer_sdk::{Records, RecordsBuilder};

use crate::{all, read, write};

const TEXT: &str =
    r#"([aZé語{}\\$&%#_~^`'"@=,;-]{1,4}|and|others|ER)( ([aZ{}\\,'-]{1,3}|and)){0,2}"#;
const SINGLE: [&str; 5] =
    ["dc:title", "dc:publisher", "dc:source", "dcterms:abstract", "bibo:volume"];
const REPEATED: [&str; 3] = ["dc:creator", "dc:contributor", "dc:subject"];
const DATES: [&str; 6] = ["1998", "2020-04", "2020-04-03", "1990/1995", "1990/..", "in press"];

fn fields() -> impl Strategy<Value = Vec<(&'static str, String)>> {
    let coded = (select(&DATES[..]), select(&["Article", "Book chapter", "Report"][..]));
    (
        vec(TEXT, SINGLE.len()),
        vec((select(&REPEATED[..]), TEXT), 0..6),
        coded,
        "[a-z][a-z0-9:]{0,5}",
    )
        .prop_map(|(single, repeated, (date, genre), id)| {
            let coded = [
                ("@source-id", &*id),
                ("dc:date", date),
                ("dc:type", genre),
                ("bibo:pages", "11-18"),
                ("bibo:doi", "10.1/a_b"),
                ("bibo:issn", "1234-5679"),
                ("dc:identifier", "https://example.org/~a?b=%20&c"),
            ];
            let coded = coded.map(|(name, text)| (name, text.to_owned()));
            SINGLE.into_iter().zip(single).chain(repeated).chain(coded).collect()
        })
}

fn assert_same(found: &Records, expected: &Records, fields: &[(&str, String)], file: &str) {
    for name in fields.iter().map(|(name, _)| *name).chain(REPEATED) {
        assert_eq!(all(found, name), all(expected, name), "{name} in {file}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn records_and_edits_read_back(
        fields in fields(),
        edited in select([&SINGLE[..], &REPEATED].concat()),
        text in TEXT,
    ) {
        let mut records = RecordsBuilder::default();
        records.push(|record| {
            fields.iter().for_each(|(name, text)| record.add(name, text));
            Ok(())
        });
        let records = records.finish();
        for format in ["bibtex", "ris"] {
            let file = write(&records, format);
            let again = read(&file).records;
            assert_same(&again, &records, &fields, &file);
            assert_eq!(write(&again, format), file);

            let changed = testing::edit(&again, edited, &[&text]);
            let file = write(&changed, format);
            assert_same(&read(&file).records, &changed, &fields, &file);
        }
    }
}
