//! Conversion between syntaxes and flavours, and from other formats.

use stationer_sdk::dc;

use crate::mapping::{BOOK, UNIMARC};
use crate::support::*;

#[test]
fn a_record_comes_back_byte_for_byte_through_every_syntax() {
    let file = record(UTF_8, BOOK);
    for format in ["marcxml", "marc-json", "mrk", "marc8"] {
        let there = clean(&write(&clean(&file), format).bytes);
        let unicode = clean(&write(&there, "marcxml").bytes);
        assert_eq!(write(&unicode, "marc").bytes, file, "{format}");
    }
}

#[test]
fn a_marc8_original_is_copied_to_marc8() {
    let file = iso(MARC_8, &[b"24500|a\x1b)N\xed\xc9\xd2"]);
    assert_eq!(write(&clean(&file), "marc8").bytes, file);
}

#[test]
fn dublin_core_is_crosswalked_to_both_flavours() {
    let fields = [
        ("dc:title", "The tides : a primer"),
        ("dc:creator", "Okafor, Ngozi"),
        ("dc:contributor", "Roux, Paul"),
        ("dc:subject", "Tides -- History"),
        ("dc:date", "2020-04-03"),
        ("dc:publisher", "Harbour Press"),
        ("dc:type", "Sound"),
        ("dc:description", "A note."),
        ("dc:rights", "CC0"),
        ("dcterms:abstract", "Why the sea rises."),
        ("dcterms:isPartOf", "Sea studies ; 4"),
        ("dc:relation", "Waves"),
        ("bibo:isbn", "9780306406157"),
        ("bibo:doi", "10.1000/tides"),
        ("bf:shelfMark", "GC301"),
    ];
    let others = [("dc:language", "de-AT"), ("dc:identifier", "urn:isbn:9780306406157")];
    let source = foreign(&[&fields[..], &others].concat());
    for format in ["marc", "unimarc"] {
        let writing = write(&source, format);
        assert_eq!(writing.warnings, [""; 0]);
        let records = clean(&writing.bytes);
        for (name, text) in fields.into_iter().chain([("dc:language", "ger"), ("marc:001", "f1")]) {
            assert_eq!(values(&records, name), [text], "{format} {name}");
        }
    }
    let lines = lines(&source);
    assert!(lines.contains(&"=245  14$aThe tides :$ba primer".into()), "{lines:?}");
    assert_eq!(lines.iter().filter(|line| line.starts_with("=020")).count(), 1);
}

#[test]
fn a_field_without_a_place_is_reported() {
    let writing = write(&foreign(&[("dc:title", "T"), ("etd:degree", "PhD")]), "marc");
    assert_mentions(&writing.warnings, "etd:degree");
}

#[test]
fn flavours_convert_through_mapped_fields_except_to_marc() {
    let file = record(MARC_8, UNIMARC);
    assert_eq!(write(&clean(&file), "marc").bytes, file);
    assert_eq!(write(&clean(&file), "unimarc").bytes, file);

    let marc21 = write(&clean(&file), "marcxml");
    assert_mentions(&marc21.warnings, "mapped fields");
    assert_eq!(values(&clean(&marc21.bytes), "marc:245.a"), ["Les marées :"]);
    let unimarc = write(&clean(&record(UTF_8, BOOK)), "unimarc");
    assert_mentions(&unimarc.warnings, "mapped fields");
    assert_eq!(values(&clean(&unimarc.bytes), "marc:200.a"), ["Tides"]);
}

#[test]
fn a_field_too_long_for_iso_2709_is_refused_with_the_way_out() {
    let long = foreign(&[("dc:description", &"n".repeat(10_000))]);
    let writing = write(&long, "marc");
    assert!(writing.bytes.is_empty());
    assert_mentions(&writing.skipped, "marcxml (500 has 10005 bytes)");
    assert_eq!(values(&clean(&write(&long, "marcxml").bytes), dc::DESCRIPTION)[0].len(), 10_000);
}

#[test]
fn values_cannot_forge_structure() {
    let source = foreign(&[("dc:title", "a\x1fb\x1ec\x1dd\u{fffe}\x01")]);
    let binary = write(&source, "marc");
    assert_mentions(&binary.warnings, "delimiters");
    assert_eq!(values(&clean(&binary.bytes), "marc:245.a"), ["a b c d\u{fffe}\x01"]);
    let xml = write(&source, "marcxml");
    assert_mentions(&xml.warnings, "XML forbids");
    assert_eq!(values(&clean(&xml.bytes), "marc:245.a"), ["a b c d"]);
}
