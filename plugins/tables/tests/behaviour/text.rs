use crate::{read, read_with, shown};

const CLEAN: &str = "ID,Title,Author(s),Year,Donor name\n\
    7,Pensées diverses,\"Bayle, Pierre; Anon\",c1683,Herschel\n\
    8,\"The \"\"great\"\"\ncomet\",,03.04.2020,\n";

fn originals(file: impl AsRef<[u8]>) -> Vec<Vec<u8>> {
    let reading = read_with(file, "csv", &[]).unwrap();
    reading.records.iter().map(|it| it.original().unwrap().1.to_vec()).collect()
}

#[test]
fn columns_match_dublin_core_and_others_keep_their_names() {
    let reading = read(CLEAN);
    assert_eq!(
        shown(&reading.records),
        [
            "dc:identifier=7 / dc:title=Pensées diverses / dc:creator=Bayle, Pierre / \
            dc:creator=Anon / dc:date=1683 / table:donor-name=Herschel",
            "dc:identifier=8 / dc:title=The \"great\"\ncomet / dc:date=2020-04-03",
        ]
    );
    assert_eq!(reading.records.iter().next().unwrap().source_id(), Some("7"));
    assert_eq!((reading.warnings.len(), reading.skipped.len()), (0, 0));
}

#[test]
fn dspace_columns_carry_languages_and_several_values() {
    let file = "dc.title[pt_BR],DC.Contributor.Author[],dc.description.abstract\nA; b,X||Y,Z\n";
    assert_eq!(
        shown(&read(file).records),
        ["dc:title@pt-BR=A; b / dc:creator=X / dc:creator=Y / dcterms:abstract=Z"]
    );
}

#[test]
fn files_as_people_save_them_give_the_same_originals() {
    let semicolons = "ID;Title;Author(s);Year;Donor name;;\n;;;;;;\n\
        7 ; Pensées diverses ; \"Bayle, Pierre; Anon\" ;c1683;Herschel;;\n\n\
        8;\"The \"\"great\"\"\ncomet\";;03.04.2020;;;";
    let saved: [Vec<u8>; 8] = [
        format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n")).into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.chars().map(|char| char as u8).collect(),
        format!("\u{FEFF}{CLEAN}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("Gifts, 1924\n\n{CLEAN}").into(),
        format!("Date,2020-01-01\n{CLEAN}").into(),
        semicolons.into(),
        format!("sep=;\n{semicolons}").into(),
    ];
    for file in saved {
        assert_eq!(originals(&file), originals(CLEAN), "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn every_original_is_a_table_that_gives_its_record() {
    let alone: Vec<_> = originals(CLEAN).iter().flat_map(|it| shown(&read(it).records)).collect();
    assert_eq!(alone, shown(&read(CLEAN).records));
}

#[test]
fn a_long_file_reads_alike_in_chunks_of_any_size() {
    let (header, rows) = CLEAN.split_once('\n').unwrap();
    let file = format!("{header}\n{}", rows.repeat(1500)).replace('\n', "\r\n");
    let expected: Vec<_> = originals(CLEAN).into_iter().cycle().take(3000).collect();
    assert!(originals(file) == expected);
}

#[test]
fn a_damaged_row_is_named_by_its_line_and_the_next_is_read() {
    let reading = read("Title,Year\n\"Open,1\nA, b,2\n\"Hamlet\" again,3\n\"Last,4\nEnd,5");
    assert_eq!(
        shown(&reading.records),
        ["dc:title=\"Hamlet\" again / dc:date=3", "dc:title=End / dc:date=5"]
    );
    let causes = [("not closed", "line 2"), ("more cells", "line 3"), ("not closed", "line 5")];
    assert_eq!(reading.skipped.len(), causes.len());
    for (problem, (cause, line)) in reading.skipped.iter().zip(causes) {
        assert!(problem.contains(cause) && problem.contains(line), "{problem}");
    }
}

#[test]
fn an_ambiguous_date_keeps_its_year_until_the_order_is_given() {
    let file = "Title,Date\nA,01/02/2024\n";
    let reading = read(file);
    assert_eq!(shown(&reading.records), ["dc:title=A / dc:date=2024"]);
    assert!(reading.warnings[0].contains("dates=day-first"));
    for (order, date) in [("day-first", "2024-02-01"), ("month-first", "2024-01-02")] {
        let records = read_with(file, "csv", &[("dates", order)]).unwrap().records;
        assert_eq!(shown(&records), [format!("dc:title=A / dc:date={date}")]);
    }
}

#[test]
fn a_table_without_a_header_is_reported() {
    let reading = read_with("Comets,1705\nOrbits,1831\n", "csv", &[]).unwrap();
    assert!(reading.warnings[0].contains("put a header above it (Comets, 1705)"));
}

#[test]
fn rows_that_may_be_no_records_are_reported() {
    let warnings = read("ID,Title,Price\n,,EUR\n1,Comets,4\nID,Title,Price\nTotal,,4\n").warnings;
    for cause in ["no identifier", "repeat of the header", "like a total"] {
        assert_eq!(warnings.iter().filter(|it| it.contains(cause)).count(), 1, "{warnings:?}");
    }
}
