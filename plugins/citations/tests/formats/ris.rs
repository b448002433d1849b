use stationer_sdk::format::testing;

use crate::{all, read, write};

#[test]
fn untagged_lines_continue_a_text_or_a_list() {
    let records = read(
        "Record 1 of 1\nTY  - JOUR\nAB  - Skin and\nUV - light\nKW  - sun\nskin\n\
        SN  - 1234-567X (Print); 978-0-00-000000-2\nER  - \n",
    )
    .records;
    assert_eq!(all(&records, "dcterms:abstract"), ["Skin and UV - light"]);
    assert_eq!(all(&records, "dc:subject"), ["sun", "skin"]);
    assert_eq!(all(&records, "bibo:issn"), ["1234-567X"]);
    assert_eq!(all(&records, "bibo:isbn"), ["978-0-00-000000-2"]);
}

#[test]
fn tags_that_lost_their_spacing_are_read() {
    assert_eq!(all(&read("  TY - BOOK\n  TI - Tides\n  ER -\n").records, "dc:title"), ["Tides"]);
    for line in ["TI - Tides", "TI\u{A0}\u{A0}-\u{A0}Tides", "TI  – Tides"] {
        assert_eq!(all(&read(format!("TY  - BOOK\n{line}\nER  -")).records, "dc:title"), ["Tides"]);
    }
}

#[test]
fn the_date_refines_the_year_where_they_agree() {
    for (lines, date) in [
        ("Y1  - 1989//", "1989"),
        ("PY  - 2001/02//Winter", "2001-02"),
        ("PY  - 2020\nDA  - Mar 15", "2020-03-15"),
        ("PY  - 2020\nDA  - 2023/01/09/", "2020"),
    ] {
        assert_eq!(all(&read(format!("TY  - JOUR\n{lines}\nER  -")).records, "dc:date"), [date]);
    }
}

#[test]
fn a_row_number_does_not_identify_a_reference() {
    let reference = |lines| format!("TY  - JOUR\n{lines}\nER  -\n");
    let file = ["ID  - 7", "ID  - 8\nDO  - https://doi.org/10.1/a", "ID  - EJ9"].map(reference);
    assert_eq!(all(&read(file.concat()).records, "@source-id"), ["10.1/a", "EJ9"]);
}

#[test]
fn damage_is_reported_and_the_rest_is_read() {
    let reading = read(
        "TY  - JOUR\nTI  - A\nTY  - JOUR\nTI  - B\nER  -\nTI  - C\nER  -\nTY  - JOUR\nTI  - D",
    );
    assert_eq!(all(&reading.records, "dc:title"), ["A", "B"]);
    assert_eq!((reading.warnings.len(), reading.skipped.len()), (1, 2));
}

#[test]
fn a_reference_is_written_as_it_came_and_an_edit_keeps_its_other_tags() {
    let file = "TY  - JOUR\r\nT1  - Old\r\n  title\r\nC7  - 12\r\nER  -\r\n\r\n";
    let records = read(file).records;
    assert_eq!(write(&records, "ris"), file);
    assert_eq!(
        write(&testing::edit(&records, "dc:title", &["New\nER  - "]), "ris"),
        "TY  - JOUR\r\nT1  - New ER -\r\nC7  - 12\r\nER  - \r\n\r\n"
    );
}
