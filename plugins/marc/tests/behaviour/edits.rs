//! An edit changes the subfields that it is about, and nothing else.

use stationer_sdk::format::testing::edit;
use stationer_sdk::plan::attribute;
use stationer_sdk::{Records, RecordsBuilder, Value};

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
    let added = ["=245  14$6880-02$aThe sea$h[text] :$ba guide /$cby N. Okafor."];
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
    let imprint = r"=260  \\$aLeith :$bHarbour Press,$c2001.";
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

fn adding(fields: &str, added: &[&str]) -> Records {
    appending(&clean(&record(UTF_8, fields)), added)
}

/// One record with more values at its end. A `+` marks one that continues another.
fn appending(read: &Records, added: &[&str]) -> Records {
    let mut records = RecordsBuilder::default();
    let old = read.iter().next().unwrap();
    records.push(|record| {
        old.fields().for_each(|(name, value)| record.add(name, value));
        for (marked, text) in added.iter().map(|it| it.split_once('=').unwrap()) {
            let (name, value) = (marked.trim_start_matches('+'), Value::new(text));
            record.add(name, if name == marked { value } else { value.continuing() });
            record.add(attribute::EDITED, name);
        }
        let (format, bytes) = old.original().unwrap();
        record.original(format, bytes);
        Ok(())
    });
    records.finish()
}

/// Checks all the fields that are written, and the one warning, if `warning` is part of one.
#[track_caller]
fn assert_written(records: &Records, expected: &str, warning: &str) {
    let writing = write(records, "marc");
    assert_eq!(lines(&clean(&writing.bytes)), lines(&clean(&record(UTF_8, expected))));
    assert_eq!(writing.warnings.len(), usize::from(!warning.is_empty()), "{:?}", writing.warnings);
    assert!(writing.warnings.iter().all(|it| it.contains(warning)), "{:?}", writing.warnings);
}

#[test]
fn subfields_that_came_together_make_a_new_field() {
    let cases: [(&str, &[&str], &str); 9] = [
        ("7001 |aLind", &["marc:700.a=Roe, R.", "+marc:700.d=1900-"], "7001 |aRoe, R.|d1900-"),
        ("7001 |aLind", &["marc:700.d=1900-", "+marc:700.a=Roe, R."], "7001 |aRoe, R.|d1900-"),
        ("85640|uhttp://a", &["marc:856.u=http://b"], "8564 |uhttp://b"),
        ("85640|zGone", &["marc:856.u=http://b", "+marc:856.3=Map"], "8564 |3Map|uhttp://b"),
        ("949  |bx", &["marc:949.b=y", "+marc:949.c=z"], "949  |by|cz"),
        (
            "949  |a0",
            &["marc:949.a=1", "+marc:949.z=2", "+marc:949.c=3", "marc:949.a=4", "+marc:949.d=5"],
            "949  |a1|z2|c3\n949  |a4|d5",
        ),
        // As a merge leaves them, gathered by name.
        (
            "949  |a0",
            &["marc:949.a=1", "marc:949.a=2", "+marc:949.b=3", "+marc:949.b=4"],
            "949  |a1|b3\n949  |a2|b4",
        ),
        (
            "650 0|aSalt",
            &[
                "dc:subject=Salt -- Trade",
                "dc:subject=Salt pans -- Peru -- Maps",
                "marc:650.a=Salt",
                "marc:650.a=Salt pans",
                "+marc:650.v=Maps",
                "+marc:650.x=Trade",
                "+marc:650.z=Peru",
            ],
            "650 4|aSalt|xTrade\n650 4|aSalt pans|zPeru|vMaps",
        ),
        ("24500|aSalt", &["marc:773.t=Notes", "+marc:773.g=p. 4"], "773  |tNotes|gp. 4"),
    ];
    for (old, added, new) in cases {
        assert_written(&adding(old, added), &format!("{old}\n{new}"), "");
    }

    let undated = edit(&clean(&record(UTF_8, "7001 |aLind|d1850-")), "marc:700.d", &[]);
    let added = appending(&undated, &["marc:700.a=Roe, R.", "+marc:700.d=1900-"]);
    assert_written(&added, "7001 |aLind\n7001 |aRoe, R.|d1900-", "");
}

#[test]
fn a_lone_subfield_completes_the_only_field_that_it_can_be_meant_for() {
    assert_written(
        &adding("7001 |aLind,|0n1", &["marc:700.d=1900-"]),
        "7001 |aLind,|d1900-|0n1",
        "",
    );
    assert_written(&adding("260  |bSul", &["marc:260.a=Faro :"]), "260  |aFaro :|bSul", "");
    let part = adding("24500|aSalt.|h[map]|cLind", &["marc:245.n=2", "+marc:245.p=Pans"]);
    assert_written(&part, "24500|aSalt.|n2|pPans|h[map]|cLind", "");

    let two = "7001 |aLind\n7001 |aRoe";
    let shown =
        edit(&adding(two, &["marc:700.d=1900-"]), "dc:contributor", &["Lind", "Roe, 1900-"]);
    assert_written(&shown, "7001 |aLind\n7001 |aRoe|d1900-", "");
}

#[test]
fn a_subfield_that_could_belong_to_several_fields_joins_none_and_is_reported() {
    let two = "650 0|aSalt\n650 0|aTides|xMaps";
    assert_written(
        &adding(two, &["marc:650.x=Trade"]),
        &format!("{two}\n650 4|xTrade"),
        "marc:650.x",
    );
    let merged = adding("949  |a0", &["marc:949.a=1", "marc:949.a=2", "+marc:949.b=3"]);
    assert_written(&merged, "949  |a0\n949  |a1\n949  |a2\n949  |b3", "several fields");
}

#[test]
fn edits_that_disagree_are_both_named() {
    let old = clean(&record(UTF_8, "1001 |aLind,|eauthor.\n24510|aSalt :|bpans /|cLind."));
    let both =
        |own, values: &[&str], shared, value| edit(&edit(&old, own, values), shared, &[value]);
    let titled = |title| format!("1001 |aLind,|eauthor.\n24510|a{title} /|cLind.");
    for (own, values, title, written, warning) in [
        ("marc:245.a", &["Brine"][..], "Sea", "Sea", "dc:title and marc:245.a"),
        ("marc:245.a", &["Brine"], "Salt : pans", "Salt :|bpans", "dc:title and marc:245.a"),
        ("marc:245.b", &[], "Sea : maps", "Sea :|bmaps", "dc:title and marc:245.b"),
        ("marc:245.a", &["Sea :"], "Sea : pans", "Sea :|bpans", ""),
        ("marc:245.a", &["Sea :"], "Sea : maps", "Sea :|bmaps", ""),
    ] {
        assert_written(&both(own, values, "dc:title", title), &titled(written), warning);
    }
    let named = both("marc:100.a", &["Reis"], "dc:creator", "Roe");
    let written = "1001 |aRoe,|eauthor.\n24510|aSalt :|bpans /|cLind.";
    assert_written(&named, written, "dc:creator and marc:100.a");
}

#[test]
fn each_subfield_is_still_announced_by_its_mark() {
    let cases: [(&str, &str, &[&str], &str); 11] = [
        ("24500|aSalt.|cJay.", "dc:title", &["Sea"], "24500|aSea /|cJay."),
        ("24500|aSalt.", "dc:title", &["Sea"], "24500|aSea."),
        ("24500|aSalt.", "dc:title", &["Plan B"], "24500|aPlan B"),
        ("24500|aSalt|h[map] /|cJay.", "dc:title", &["Sea"], "24500|aSea|h[map] /|cJay."),
        ("24500|aSalt /|h[map] /|cJay.", "dc:title", &["Sea"], "24500|aSea|h[map] /|cJay."),
        ("24500|aSalt|h[map] :|bpans /|cJay.", "dc:title", &["Sea"], "24500|aSea|h[map] /|cJay."),
        ("24500|aSalt|h[map].", "dc:title", &["Sea : pans"], "24500|aSea|h[map] :|bpans."),
        ("260  |aFaro :|bSul,|c1998.", "dc:publisher", &[], "260  |aFaro,|c1998."),
        ("260  |aFaro,|c1998.", "dc:publisher", &["Sul"], "260  |aFaro :|bSul,|c1998."),
        ("1001 |aLind,|d1900-|eauthor.", "dc:creator", &["Roe"], "1001 |aRoe,|eauthor."),
        ("1001 |aLind,|eauthor.", "dc:creator", &["Roe, 1900-"], "1001 |aRoe, 1900-|eauthor."),
    ];
    for (old, name, values, new) in cases {
        assert_written(&edit(&clean(&record(UTF_8, old)), name, values), new, "");
    }
}
