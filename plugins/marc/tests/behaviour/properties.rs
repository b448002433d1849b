//! What holds for any input.

use marc::Marc;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use stationer_sdk::format::{Format, testing};
use stationer_sdk::{Options, Records};

use crate::mapping::{BOOK, UNIMARC};
use crate::support::*;

const READ: &[&str] = &["marc", "marcxml", "marc-json", "mrk"];
const WRITTEN: &[&str] = &["marc", "marc8", "marcxml", "marc-json", "mrk"];
const EDITED: &[&str] = &[
    "dc:title",
    "dc:creator",
    "dc:date",
    "dc:language",
    "dc:type",
    "dc:identifier",
    "bibo:isbn",
    "marc:leader",
    "marc:008",
    "marc:245.a",
    "marc:880.6",
];

/// Text in many scripts, with everything that some syntax reserves.
fn text() -> impl Strategy<Value = String> {
    let pieces = r#"[ -{}~]{1,4}|[$\\{}&<"\n\t ]|&#x41;|\{acute\}|[À-ž]|[Ạ-ỹ]|[Α-ωА-я]|[א-ת]|[ا-غ]|[一-丿가-갛ぁ-ん]|[ก-ฮ😀₂²]|q\u{301}\u{323}"#;
    let piece = prop::string::string_regex(pieces).expect("a valid pattern");
    prop::collection::vec(piece, 1..8).prop_map(|pieces| pieces.concat())
}

fn any_record() -> impl Strategy<Value = Vec<u8>> {
    let subfields = prop::collection::vec(("[a-z0-9]", text()), 1..4);
    let field = ("[3-9][0-9]{2}[ 0-9]{2}", subfields).prop_map(|(head, subfields)| {
        subfields.iter().fold(head, |field, (code, text)| format!("{field}|{code}{text}"))
    });
    (text(), text(), prop::collection::vec(field, 0..5)).prop_map(|(id, title, mut fields)| {
        fields.extend([format!("001{id}"), format!("24510|a{title}")]);
        iso(UTF_8, &fields.iter().map(String::as_bytes).collect::<Vec<_>>())
    })
}

/// A file in some format, with bytes overwritten, inserted and cut out.
fn mutated_file() -> impl Strategy<Value = (&'static str, Vec<u8>)> {
    let byte = prop_oneof![any::<u8>(), select(&b"\x1b\x1d\x1e\x1f\n09{}\"$=<\xe2"[..])];
    let changes = prop::collection::vec((any::<Index>(), 0..3_usize, byte, 0..3_usize), 0..8);
    (select(WRITTEN), changes).prop_map(|(format, changes)| {
        let source = [record(UTF_8, BOOK), record(MARC_8, UNIMARC), titled("中 é")].concat();
        let mut file = write(&clean(&source), format).bytes;
        for (place, removed, byte, inserted) in changes {
            let at = place.index(file.len() - removed);
            file.splice(at..at + removed, vec![byte; inserted]);
        }
        (if format == "marc8" { "marc" } else { format }, file)
    })
}

fn fields(records: &Records) -> Vec<(&str, &str)> {
    let all = records.iter().flat_map(|record| record.fields());
    all.filter(|(name, _)| *name != "marc:leader").map(|(name, it)| (name, it.text())).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 192,
        rng_seed: RngSeed::Fixed(2709),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_written_reads_back_the_same(file in any_record()) {
        let records = read(&file).records;
        for format in WRITTEN {
            let again = read(&write(&records, format).bytes).records;
            prop_assert_eq!(fields(&again), fields(&records), "{}", format);
        }
    }

    #[test]
    fn any_chunking_gives_the_same_pieces((format, file) in mutated_file(), chunk in 1..200_usize) {
        let outcome = |chunk| {
            let reading = testing::read_as::<Marc>(&file, format, &Options::default(), chunk);
            reading.map(|reading| format!("{reading:?}"))
        };
        prop_assert_eq!(outcome(chunk), outcome(file.len()));
    }

    #[test]
    fn whatever_is_read_can_be_edited_and_written_soundly(
        (format, file) in mutated_file(),
        name in select(EDITED),
        value in text(),
        target in select(READ),
    ) {
        Marc::recognise(&file, "");
        let Ok(reading) = testing::read_as::<Marc>(&file, format, &Options::default(), 999) else {
            return Ok(());
        };
        for records in [testing::edit(&reading.records, name, &[&value]), reading.records] {
            let writing = write(&records, target);
            let again = testing::read_as::<Marc>(&writing.bytes, target, &Options::default(), 999);
            let expected = records.iter().len() - writing.skipped.len();
            prop_assert_eq!(again.unwrap().records.iter().len(), expected);
        }
    }
}
