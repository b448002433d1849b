use std::io::{Cursor, Write};

use crate::{read, read_with, shown};

const STRINGS: &str = "<sst><si><t>Title</t></si><si><t>Date</t></si>\
    <si><r><t>Tails </t></r><r><t>&amp; orbits</t></r><rPh><t>reading</t></rPh></si></sst>";
const STYLES: &str = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[Red]mmm\ yyyy"/>
    <numFmt numFmtId="165" formatCode="0000"/></numFmts><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf/>
    <xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>"#;
const HEADER: &str = r#"<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>"#;

fn workbook(settings: &str, sheets: &[&str]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |path: &str, text: &str| {
        archive.start_file(format!("xl/{path}"), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    };
    let part =
        |id: &str, kind| format!(r#"<Relationship Id="{id}" Type="/{kind}" Target="{id}"/>"#);
    let (mut list, mut parts) = (String::new(), part("s", "sharedStrings") + &part("f", "styles"));
    for (rows, id) in sheets.iter().zip(["One", "Two"]) {
        add(id, &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"));
        list += &format!(r#"<sheet name="{id}" r:id="{id}"/>"#);
        parts += &part(id, "worksheet");
    }
    add("workbook.xml", &format!("<workbook><workbookPr {settings}/>{list}</workbook>"));
    add("_rels/workbook.xml.rels", &format!("<Relationships>{parts}</Relationships>"));
    add("s", STRINGS);
    add("f", STYLES);
    archive.finish().unwrap().into_inner()
}

#[test]
fn cells_are_read_as_the_sheet_shows_them() {
    let rows = format!(
        r#"{HEADER}<row><c t="s"><v>2</v></c><c s="1"><v>43924</v></c><c r="E2" s="3"><v>12</v></c></row>
        <row/><row><c><v>0.30000000000000004</v></c><c s="2"><v>43924</v></c></row>"#
    );
    assert_eq!(
        shown(&read(workbook("", &[&rows])).records),
        [
            "dc:title=Tails & orbits / dc:date=2020-04-03 / table:column-5=0012",
            "dc:title=0.3 / dc:date=2020-04"
        ]
    );
    assert!(shown(&read(workbook(r#"date1904="1""#, &[&rows])).records)[0].contains("2024-04-04"));
}

#[test]
fn a_sheet_of_notes_is_reported_and_can_be_asked_for() {
    let notes = "<row><c><v>1</v></c></row><row><c><v>2</v></c></row>";
    let file = workbook("", &[notes, &format!("{HEADER}<row><c><v>1984</v></c></row>")]);
    let reading = read(&file);
    assert_eq!(shown(&reading.records), ["dc:title=1984"]);
    assert!(reading.warnings[0].ends_with("sheet=NAME (One)"));
    assert_eq!(
        shown(&read_with(file, "xlsx", &[("sheet", "one")]).unwrap().records),
        ["table:1=2"]
    );
}

#[test]
fn a_formula_without_a_result_is_named() {
    let rows = format!(r#"{HEADER}<row><c><v>1</v></c><c r="B2"><f>1+1</f></c></row>"#);
    assert!(read(workbook("", &[&rows])).warnings[0].ends_with("(One!B2)"));
}

#[test]
fn what_cannot_be_read_is_refused_with_its_cause() {
    let huge = format!("{HEADER}<row><c><v>{}</v></c></row>", "1".repeat(2 << 20));
    for (file, cause) in [
        (workbook("", &[&huge]), "a cell is over the limit"),
        (workbook("", &[&"<a>".repeat(300)]), "nests too deep"),
        (workbook("", &[r#"<row><c t="s"><v>9</v></c></row>"#]), "shared text is missing"),
        (workbook("", &[HEADER])[..200].to_vec(), "cut short"),
        (b"\xD0\xCF\x11\xE0\xA1\xB1".to_vec(), "encrypted"),
    ] {
        let error = read_with(file, "xlsx", &[]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
