//! What a librarian expects to see.

use marc::Marc;
use stationer_sdk::format::{Format, testing};
use stationer_sdk::{Options, Records, dc};

use crate::support::*;

pub const BOOK: &str = "001 b42 
    008990101s1998    enk           000 0 rus d
    020  |a0-306-40615-2 (pbk.) :|z0306406153
    022  |a0317-8471
    0247 |a10.1000/tides|2doi
    0410 |aruseng
    05000|aGC301|b.O4 1998
    1001 |6880-01|aOkafor, N.,|eauthor.|0n123
    24510|6880-02|aTides|h[text] :|ba primer.|nPart 2,|pSeas /|cby N. Okafor.
    2463 |aTide primer
    250  |a2nd ed.
    260  |aLeith :|bHarbour Press,|cc1998.
    300  |a210 p. ;|c24 cm
    4901 |aSea studies ;|vno. 4
    500  |aIncludes index.
    520  |aWhy the sea rises.
    650 0|aTides|zNorth Sea|vMaps.
    650 7|aTides|zNorth Sea|vMaps.|2fast
    7102 |aHarbour Trust.|bSurvey Office,|eissuing body.
    85640|uhttps://example.org/tides|zFull text
    8801 |6100-01|aОкафор, Н.
    88010|6245-02|aПриливы /|cН. Окафор.";

pub const UNIMARC: &str = "001u7
    010  |a978-0-306-40615-7
    100  |a20010203d1987    m  y0frey50      ba
    1010 |afre
    2001 |aLes marées|eun guide|fAnne Morel
    210  |aBrest|cÉditions du Port|d1987
    606  |aMarées|yBretagne
    700 1|aMorel|bAnne|f1950-
    702 1|aRoux|bPaul";

#[track_caller]
fn assert_fields(records: &Records, expected: &[(&str, &[&str])]) {
    for (name, texts) in expected {
        assert_eq!(values(records, name), *texts, "{name}");
    }
}

#[test]
fn a_book_is_shown_without_cataloguing_punctuation() {
    let records = clean(&record(UTF_8, BOOK));
    let identifiers = [
        "urn:isbn:0306406152",
        "urn:issn:0317-8471",
        "https://doi.org/10.1000/tides",
        "https://example.org/tides",
    ];
    assert_fields(
        &records,
        &[
            ("@source-id", &["b42"]),
            ("dc:title", &["Tides : a primer. Part 2, Seas", "Приливы"]),
            ("dcterms:alternative", &["Tide primer"]),
            ("dc:creator", &["Okafor, N.", "Окафор, Н."]),
            ("dc:contributor", &["Harbour Trust. Survey Office"]),
            ("dc:subject", &["Tides -- North Sea -- Maps"]),
            ("dc:date", &["1998"]),
            ("dc:language", &["rus", "eng"]),
            ("dc:publisher", &["Harbour Press"]),
            ("dc:type", &["Text"]),
            ("dc:description", &["Includes index."]),
            ("dcterms:abstract", &["Why the sea rises."]),
            ("dcterms:isPartOf", &["Sea studies ; no. 4"]),
            ("dcterms:extent", &["210 p."]),
            ("bibo:edition", &["2nd ed."]),
            ("bibo:isbn", &["0306406152", "0306406153"]),
            ("bibo:doi", &["10.1000/tides"]),
            ("dc:identifier", &identifiers),
            ("bf:shelfMark", &["GC301 .O4 1998"]),
            ("marc:245.p", &["Seas /"]),
        ],
    );
    assert!(records.iter().flat_map(|it| it.values(dc::IDENTIFIER)).all(|it| it.is_iri()));
}

#[test]
fn subfields_are_details_that_continue_within_their_field() {
    let records = clean(&record(UTF_8, "24500|6|aA|bB\n500  |aC"));
    let details = records.iter().flat_map(|it| it.fields()).filter(|(_, value)| value.is_detail());
    let found: Vec<_> = details.map(|(name, value)| (name, value.is_continuing())).collect();
    let expected = [
        ("marc:leader", false),
        ("marc:245.a", false),
        ("marc:245.b", true),
        ("marc:500.a", false),
    ];
    assert_eq!(found, expected);
}

#[test]
fn dates_are_iso_8601() {
    for (coded, date) in [
        ("e20200403", "2020-04-03"),
        ("e202004uu", "2020-04"),
        ("d19901995", "1990/1995"),
        ("c19909999", "1990"),
        ("r20011850", "2001"),
        ("s19uu    ", "1961"),
    ] {
        let file = record(UTF_8, &format!("008990101{coded}\n24500|aT\n264 1|c[1961?]"));
        assert_eq!(values(&clean(&file), dc::DATE), [date]);
    }
}

#[test]
fn unimarc_is_recognised_record_by_record() {
    let unimarc = record(MARC_8, UNIMARC);
    assert_eq!(Marc::recognise(&unimarc, "").unwrap().format, "unimarc");
    assert_fields(
        &clean(&[unimarc, titled("Tides")].concat()),
        &[
            ("dc:title", &["Les marées : un guide", "Tides"]),
            ("dc:creator", &["Morel, Anne, 1950-"]),
            ("dc:contributor", &["Roux, Paul"]),
            ("dc:subject", &["Marées -- Bretagne"]),
            ("dc:date", &["1987"]),
            ("dc:language", &["fre"]),
            ("dc:publisher", &["Éditions du Port"]),
            ("bibo:isbn", &["9780306406157"]),
        ],
    );
}

#[test]
fn naming_unimarc_forces_its_mapping() {
    let file = record(UTF_8, "2001 |aOurs\n24500|aTheirs");
    let reading = testing::read_as::<Marc>(&file, "unimarc", &Options::default(), 64).unwrap();
    assert_eq!(values(&reading.records, dc::TITLE), ["Ours"]);
    assert_mentions(&reading.warnings, "--format marc");
}

#[test]
fn authority_and_holdings_records_have_titles() {
    let authority = record("nz  a22", "1001 |aOkafor, Ngozi,|d1950-\n4001 |aOkafor, N.");
    let holdings = record("nx  a22", "004b42\n8528 |bStacks|hGC301");
    assert_fields(
        &clean(&[authority, holdings].concat()),
        &[
            ("dc:title", &["Okafor, Ngozi, 1950-", "Holdings of b42 at Stacks GC301"]),
            ("dcterms:alternative", &["Okafor, N."]),
            ("dc:creator", &[]),
        ],
    );
}
