//! Damaged ISO 2709 is recovered or skipped with its cause, and the rest goes on.

use marc::Marc;
use stationer_sdk::format::testing;
use stationer_sdk::{Options, dc};

use crate::support::*;

fn patched(mut record: Vec<u8>, at: usize, bytes: &[u8]) -> Vec<u8> {
    record[at..at + bytes.len()].copy_from_slice(bytes);
    record
}

fn between_good_records(middle: &[u8]) -> testing::Reading {
    read(&[&titled("Before"), middle, &titled("After")].concat())
}

#[test]
fn a_broken_structure_is_recovered_and_exported_repaired() {
    let good = titled("Tides");
    for (broken, cause) in [
        (patched(good.clone(), 0, b"00999"), "wrong length"),
        (patched(good.clone(), 0, b"     "), "wrong length"),
        (patched(good.clone(), 12, b"00048"), "base address"),
        (patched(good.clone(), 43, b"00004"), "directory"),
        (patched(good.clone(), 27, b"0013"), "directory"),
        (good[..good.len() - 1].to_vec(), "terminator"),
        ([&good[..23], &good[24..]].concat(), "leader is not 24"),
    ] {
        let reading = between_good_records(&broken);
        assert_eq!(values(&reading.records, dc::TITLE), ["Before", "Tides", "After"], "{cause}");
        assert_mentions(&reading.warnings, cause);
        let writing = write(&reading.records, "marc");
        assert_mentions(&writing.warnings, "repaired");
        assert_eq!(lines(&clean(&writing.bytes)), lines(&reading.records));
    }
}

#[test]
fn fields_that_share_a_directory_entry_share_its_tag() {
    let file = iso(UTF_8, &[b"650 0|aTides\x1e 0|aWaves", b"24500|aSeas"]);
    let reading = read(&file);
    assert_eq!(values(&reading.records, dc::SUBJECT), ["Tides", "Waves"]);
    assert_eq!(values(&reading.records, dc::TITLE), ["Seas"]);
    assert_mentions(&reading.warnings, "directory");
}

#[test]
fn an_odd_leader_is_kept_as_it_is() {
    let odd = patched(titled("Tides"), 20, b"45e0");
    assert_eq!(write(&clean(&odd), "marc").bytes, odd);
}

#[test]
fn odd_codes_and_missing_indicators_keep_the_record() {
    let reading = read(&record(UTF_8, "245|aTides|äodd\n6500|aOcean\n500A bare note"));
    assert_eq!(values(&reading.records, "marc:245.ä"), ["odd"]);
    assert_eq!(values(&reading.records, dc::SUBJECT), ["Ocean"]);
    assert_eq!(values(&reading.records, dc::DESCRIPTION), ["A bare note"]);
    assert_mentions(&reading.warnings, "indicators");
}

#[test]
fn line_breaks_and_padding_between_records_are_ignored() {
    let file = [b"\xef\xbb\xbf", &titled("A")[..], b"\r\n", &titled("B"), b"\n\0\0\x1a"].concat();
    let records = clean(&file);
    assert_eq!(write(&records, "marc").bytes, [titled("A"), titled("B")].concat());
}

#[test]
fn a_record_over_99999_bytes_is_read_but_only_marcxml_can_hold_it() {
    let notes = format!("500  |a{}\n", "n".repeat(5000)).repeat(25);
    let reading = read(&record(UTF_8, &format!("24500|aLong\n{notes}650 0|aLast")));
    assert_eq!(values(&reading.records, dc::SUBJECT), ["Last"]);
    assert_mentions(&write(&reading.records, "marc").skipped, "marcxml");
    assert_eq!(values(&clean(&write(&reading.records, "marcxml").bytes), "marc:500.a").len(), 25);
}

#[test]
fn a_truncated_record_is_skipped_wherever_it_is_cut() {
    let whole = titled("Lost at sea");
    for length in 5..whole.len() - 2 {
        let reading = between_good_records(&whole[..length]);
        assert_eq!(values(&reading.records, dc::TITLE), ["Before", "After"], "{length}");
        assert_mentions(&reading.skipped, "record 2: the record is cut short");
    }
}

#[test]
fn junk_is_skipped_with_its_cause() {
    let reading = between_good_records(b"<html>504 Gateway Timeout</html>\n");
    assert_eq!(values(&reading.records, dc::TITLE), ["Before", "After"]);
    assert_mentions(&reading.skipped, "record 2: not a MARC record");
}

#[test]
fn a_record_over_the_limit_is_skipped_in_every_syntax() {
    let filler = "x".repeat(17 << 20);
    let json = r#"{"leader":"","fields":[{"245":{"subfields":[{"a":"T"}]}}]}"#;
    for (format, file) in [
        ("marc", [filler.as_bytes(), b"\x1d", &titled("T")].concat()),
        ("mrk", format!("=001  {filler}\n\n=245  00$aT").into_bytes()),
        ("marc-json", format!(r#"{{"fields":"{filler}"}} {json}"#).into_bytes()),
    ] {
        let reading =
            testing::read_as::<Marc>(&file, format, &Options::default(), 1 << 20).unwrap();
        assert_mentions(&reading.skipped, "16 MiB");
        assert_eq!(values(&reading.records, dc::TITLE), ["T"]);
    }
}

#[test]
fn a_repeated_fault_has_one_wording_so_that_the_host_can_count_it() {
    let file = [record(UTF_8, "245|aA\n500|aB"), record(UTF_8, "246|aC")].concat();
    let cause = "a field does not have two indicators; padded or cut";
    let expected = [format!("record 1: {cause} (245)"), format!("record 2: {cause} (246)")];
    assert_eq!(read(&file).warnings, expected);
}
