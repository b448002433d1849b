mod bibtex;
mod corpus;
mod ris;
mod round_trip;

use citations::Citations;
use stationer_sdk::format::Format;
use stationer_sdk::format::testing::{self, Reading};
use stationer_sdk::{Options, Records};

/// Reads in small chunks, which end inside characters and line ends.
fn read(file: impl AsRef<[u8]>) -> Reading {
    let format = Citations::recognise(file.as_ref(), "").unwrap().format;
    testing::read_as::<Citations>(file.as_ref(), format, &Options::default(), 7).unwrap()
}

fn write(records: &Records, format: &str) -> String {
    let written = testing::write::<Citations>(records, format).unwrap();
    assert_eq!((written.skipped, written.warnings), (vec![], vec![]));
    String::from_utf8(written.bytes).unwrap()
}

/// A field's values in all the records.
fn all<'a>(records: &'a Records, field: &str) -> Vec<&'a str> {
    records.iter().flat_map(|record| record.values(field)).map(|value| value.text()).collect()
}

#[test]
fn encodings_and_line_ends_do_not_change_the_records() {
    for file in
        ["@book{a,\n title = {Açores\n e Madeira}}\n", "TY  - BOOK\nTI  - Açores\ne Madeira\nER  -"]
    {
        let utf16 = format!("\u{FEFF}{}", file.replace('\n', "\r\n"));
        let utf16: Vec<_> = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let latin: Vec<_> = file.replace('\n', "\r").chars().map(|char| char as u8).collect();
        for bytes in [file.into(), utf16, latin] {
            assert_eq!(all(&read(bytes).records, "dc:title"), ["Açores e Madeira"]);
        }
    }
}

#[test]
fn files_that_only_quote_a_citation_are_not_claimed() {
    for file in [
        "<record><note>\n@book{a, title = {A}}\nTY  - BOOK\nER  - \n</note></record>",
        "# Atlas\nIt draws maps.\nPlease cite it as:\n@misc{atlas, year = 2020}\n",
        "@prefix a: <https://example.org/?a=b> .\n",
        "PMID- 1\nTI  - A title\nAB  - An abstract\n",
    ] {
        assert_eq!(Citations::recognise(file.as_bytes(), "file.txt"), None, "{file}");
    }
}
