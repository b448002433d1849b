use std::path::PathBuf;

use citations::Citations;
use stationer_sdk::format::testing;

use crate::{all, read};

/// Each file and its number of records.
const FILES: [(&str, usize); 27] = [
    ("bibtex/Chocolate.bib", 15),
    ("bibtex/comments.bib", 4),
    ("bibtex/complex.bib", 20),
    ("bibtex/cross.bib", 7),
    ("bibtex/crossref.bib", 1),
    ("bibtex/encoding-windows-1252-with-header.bib", 1),
    ("bibtex/gral.bib", 83),
    ("bibtex/jabref-authors.bib", 212),
    ("bibtex/libra.bib", 35),
    ("bibtex/polaritons.bib", 38),
    ("bibtex/pure.bib", 1),
    ("bibtex/rass.bib", 22),
    ("ris/cochrane_endnote.ris", 3),
    ("ris/crossref.ris", 1),
    ("ris/embase.ris", 10),
    ("ris/endnote.ris", 10),
    ("ris/eric_ovid.ris", 10),
    ("ris/example_bom.ris", 1),
    ("ris/example_extraneous_data.ris", 2),
    ("ris/example_multiline.ris", 3),
    ("ris/example_utf_chars.ris", 1),
    ("ris/googlescholar.ris", 10),
    ("ris/mendeley.ris", 10),
    ("ris/openalex.ris", 9),
    ("ris/refworks.ris", 10),
    ("ris/scopus.ris", 10),
    ("ris/zotero.ris", 10),
];

fn letters(text: &str) -> String {
    text.chars().filter(|char| char.is_alphanumeric()).collect()
}

/// How each title starts, found without the handler: up to a command, a comma or the line's end.
fn title_starts(file: &str) -> Vec<String> {
    let titles = file.lines().filter(|line| !line.starts_with('%')).filter_map(|line| {
        line.strip_prefix("TI  -").or(line.strip_prefix("T1  -")).or_else(|| {
            line.split(',').find_map(|field| {
                let (name, value) = field.split_once('=')?;
                name.trim().eq_ignore_ascii_case("title").then_some(value)
            })
        })
    });
    titles.map(|title| letters(title.split(['\\', ',']).next().unwrap())).collect()
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn every_file_has_its_records_and_titles_in_both_formats() {
    let corpus = PathBuf::from(std::env::var_os("STATIONER_CORPUS").unwrap());
    let count = |folder| corpus.join(folder).read_dir().unwrap().count();
    assert_eq!(count("bibtex") + count("ris"), FILES.len());
    for (name, records) in FILES {
        let file = std::fs::read(corpus.join(name)).unwrap();
        let reading = read(&file);
        assert_eq!((reading.skipped, reading.warnings), (vec![], vec![]), "{name}");
        assert_eq!(reading.records.iter().len(), records, "{name}");

        let titles = all(&reading.records, "dc:title");
        let starts = title_starts(&String::from_utf8_lossy(&file));
        assert_eq!(titles.len(), starts.len(), "{name}");
        for start in starts {
            assert!(titles.iter().any(|it| letters(it).starts_with(&start)), "{name}: {start}");
        }

        for format in ["bibtex", "ris"] {
            let again = read(testing::write::<Citations>(&reading.records, format).unwrap().bytes);
            for field in ["dc:title", "dc:creator", "dc:date", "dc:subject", "dc:publisher"] {
                let expected = all(&reading.records, field);
                assert_eq!(all(&again.records, field), expected, "{name} as {format}");
            }
        }
    }
}
