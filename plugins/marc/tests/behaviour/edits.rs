//! An edit changes the subfields that it is about, and nothing else.

use stationer_sdk::format::testing::edit;

use crate::mapping::{BOOK, UNIMARC};
use crate::support::*;

/// Checks which lines an edit of the book removes and adds, and that it reads back.
#[track_caller]
fn assert_edit(name: &str, new: &[&str], removed_tags: &[&str], added: &[&str]) {
    let book = clean(&record(UTF_8, BOOK));
    let writing = write(&edit(&book, name, new), "marc");
    assert_eq!(writing.warnings, [""; 0]);
    let edited = clean(&writing.bytes);
    assert_eq!(values(&edited, name), new);
    let (before, after) = (lines(&book), lines(&edited));
    let gone = before.iter().filter(|line| !after.contains(line)).map(|line| &line[1..4]);
    assert_eq!(gone.collect::<Vec<_>>(), removed_tags);
    assert_eq!(after.iter().filter(|line| !before.contains(line)).collect::<Vec<_>>(), added);
}

#[test]
fn a_subfield_is_replaced_added_or_removed() {
    assert_edit(
        "marc:260.a",
        &["Hull :"],
        &["260"],
        &[r"=260  \\$aHull :$bHarbour Press,$cc1998."],
    );
    assert_edit("marc:300.b", &["ill. ;"], &["300"], &[r"=300  \\$a210 p. ;$bill. ;$c24 cm"]);
    assert_edit("marc:500.a", &["Includes index.", "Signed."], &[], &[r"=500  \\$aSigned."]);
    assert_edit("marc:500.a", &[], &["500"], &[]);
    assert_edit("marc:001", &["b43"], &["001"], &["=001  b43"]);
}

#[test]
fn a_new_title_keeps_the_statement_of_responsibility() {
    let added = ["=245  14$6880-02$aThe sea :$ba guide$h[text] /$cby N. Okafor."];
    assert_edit("dc:title", &["The sea : a guide", "Приливы"], &["245"], &added);
}

#[test]
fn a_new_name_keeps_its_role_but_not_the_old_links() {
    assert_edit("dc:creator", &["Lind, Åsa"], &["100", "880"], &[r"=100  1\$aLind, Åsa,$eauthor."]);
}

#[test]
fn a_new_subject_claims_no_vocabulary() {
    assert_edit("dc:subject", &["Waves -- Charts"], &["650", "650"], &[r"=650  \4$aWaves$xCharts"]);
    assert_edit("dc:subject", &["Tides -- North Sea -- Maps", "Moon"], &[], &[r"=650  \4$aMoon"]);
}

#[test]
fn coded_values_change_in_both_their_places() {
    let fixed = |date, language| {
        format!("=008  990101s{date}    enk           000 0 {language} d")
            .replace(' ', "\\")
            .replacen(r"\\", "  ", 1)
    };
    let imprint = r"=260  \\$aLeith :$bHarbour Press,$c2001";
    assert_edit("dc:date", &["2001"], &["008", "260"], &[&fixed(2001, "rus"), imprint]);
    assert_edit("dc:language", &["fre"], &["008", "041"], &[&fixed(1998, "fre"), r"=041  0\$afre"]);
    assert_edit("dc:type", &["Sound", "Lectures"], &[], &[r"=655  \4$aLectures"]);
}

#[test]
fn one_of_several_values_in_a_field_can_go() {
    assert_edit("bibo:isbn", &["0306406152"], &["020"], &[r"=020  \\$a0-306-40615-2 (pbk.) :"]);
}

#[test]
fn unimarc_is_edited_as_unimarc() {
    let edited = edit(&clean(&record(MARC_8, UNIMARC)), "dc:title", &["La mer : essai"]);
    let records = clean(&write(&edited, "marc").bytes);
    assert_eq!(values(&records, "marc:200.e"), ["essai"]);
    assert_eq!(values(&records, "marc:200.f"), ["Anne Morel"]);
}

#[test]
fn an_edited_marc8_record_is_written_as_unicode() {
    let original = clean(&iso(MARC_8, &[b"24500|aCaf\xe2e"]));
    let records = clean(&write(&edit(&original, "dc:rights", &["© Ωmega"]), "marc").bytes);
    assert_eq!(values(&records, "dc:title"), ["Café"]);
    assert_eq!(values(&records, "dc:rights"), ["© Ωmega"]);
}

#[test]
fn an_edit_without_a_place_is_reported() {
    let book = clean(&record(UTF_8, BOOK));
    let writing = write(&edit(&book, "local:mood", &["calm"]), "marc");
    assert_mentions(&writing.warnings, "no place in MARC and is left out (local:mood)");
    assert_eq!(writing.bytes, record(UTF_8, BOOK));
}
