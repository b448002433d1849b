//! The character set is decided from the bytes, and doubt is never silent.

use stationer_sdk::dc;

use crate::support::*;

#[test]
fn marc8_decodes_in_full() {
    for (bytes, text) in [
        (&b"Dvo\xe9r\xe2ak"[..], "Dvořák"),
        (b"M\xe8uller", "Müller"),
        (b"Espa\xe4na", "España"),
        (b"Caf\xe2e", "Café"),
        (b"Fran\xf0cais", "Français"),
        (b"Vi\xf2\xe3et", "Việt"),
        (b"Stra\xc7e 5\xc8", "Straße 5€"),
        (b"H\x1bb2\x1bsO m\x1bp3\x1bs \x1bga\x1bs", "H₂O m³ α"),
        (b"\x1b$1!04!BX\x1b(B", "中文"),
        (b"&#x0E01; \xe2&#x03B1; &#x1F600;", "ก ά 😀"),
    ] {
        let file = iso(MARC_8, &[&[b"24500|a", bytes].concat()]);
        assert_eq!(values(&clean(&file), dc::TITLE), [text]);
    }
}

#[test]
fn a_leader_that_is_wrong_about_the_encoding_is_overruled_per_record() {
    let file = [
        record(MARC_8, "24500|aCafé"),
        iso(UTF_8, &[b"24500|aCaf\xe2e"]),
        iso(UTF_8, &[b"24500|a\x1b(NmIR\x1b(B"]),
    ]
    .concat();
    let reading = read(&file);
    assert_eq!(values(&reading.records, dc::TITLE), ["Café", "Café", "Мир"]);
    assert_eq!(reading.warnings.iter().filter(|it| it.contains("--encoding")).count(), 3);
    assert_eq!(write(&reading.records, "marc").bytes, file);
}

#[test]
fn a_code_page_is_reported_and_can_be_named() {
    for (bytes, label, text) in [
        (&b"\xc2\xee\xe9\xed\xe0 \xe8 \xec\xe8\xf0"[..], "windows-1251", "Война и мир"),
        (b"\x8c\xa8\xe0", "ibm866", "Мир"),
        (b"Caf\xe9 noir", "latin1", "Café noir"),
        (b"B\xe4r und K\xe4fer", "latin1", "Bär und Käfer"),
        (b"P\xe9rez", "latin1", "Pérez"),
        (b"H\xe4ndel in S\xe3o Paulo", "latin1", "Händel in São Paulo"),
        (b"Gar\xe7on, Espa\xf1a, Mar\xeda", "latin1", "Garçon, España, María"),
        (b"\xc4rzte", "latin1", "Ärzte"),
    ] {
        for codes in [MARC_8, UTF_8] {
            let file = iso(codes, &[&[b"24500|a", bytes].concat()]);
            assert_mentions(&read(&file).warnings, "--encoding");
            let named = read_in(&file, label).unwrap();
            assert!(named.warnings.is_empty());
            assert_eq!(values(&named.records, dc::TITLE), [text]);
            assert_eq!(values(&clean(&write(&named.records, "marcxml").bytes), dc::TITLE), [text]);
        }
    }
}

#[test]
fn one_bad_byte_does_not_spoil_a_utf8_record() {
    let reading = read(&iso(UTF_8, &[b"24500|a\xc3\xa9t\xc3\xa9 \xe2x"]));
    assert_eq!(values(&reading.records, dc::TITLE), ["été \u{fffd}x"]);
    assert_mentions(&reading.warnings, "--encoding");
    assert_mentions(&write(&reading.records, "marcxml").warnings, "--encoding");
}

#[test]
fn double_encoding_is_reported() {
    assert_mentions(&read(&titled("CafÃ©")).warnings, "twice");
}

#[test]
fn an_unknown_encoding_is_an_error() {
    let error = read_in(&titled("T"), "klingon").unwrap_err().to_string();
    assert!(error.contains("klingon") && error.contains("windows-1251"), "{error}");
    assert!(read_in(&titled("T"), "utf-16").is_err());
}

#[test]
fn unimarc_that_is_not_utf8_is_iso_5426() {
    let file = iso(MARC_8, &[b"2001 |a\x88L'\x89\xc2et\xc2e du c\xfaur"]);
    assert_eq!(values(&clean(&file), dc::TITLE), ["L'été du cœur"]);
}

#[test]
fn values_are_composed_but_conversion_keeps_the_source_form() {
    let records = clean(&titled("Cafe\u{301}"));
    assert_eq!(values(&records, "marc:245.a"), ["Café"]);
    assert_eq!(lines(&records)[1], "=245  00$aCafe\u{301}");
}
