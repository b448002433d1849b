//! Real catalogue records, against values that other MARC readers gave.

use std::fs;
use std::path::PathBuf;

use marc::Marc;
use serde_json::Value as Json;
use stationer_sdk::format::{Format, testing};
use stationer_sdk::{Options, Record, Records, dc};
use unicode_normalization::UnicodeNormalization;

fn corpus(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("STATIONER_CORPUS").expect("STATIONER_CORPUS is set")).join(path)
}

fn contents(path: &str) -> Vec<u8> {
    fs::read(corpus(path)).expect("the corpus has this file")
}

/// Each file's expectations, with what reading it gave.
fn samples() -> Vec<(Json, testing::Reading)> {
    let read = |line: &[u8]| {
        let expected: Json = serde_json::from_slice(line).expect("a line of JSON");
        let file = contents(&format!("marc/{}", expected["file"].as_str().expect("a name")));
        let guess = Marc::recognise(&file[..file.len().min(64 << 10)], "").expect("a guess");
        let code_page = expected["encoding"][0].as_str().filter(|name| name.starts_with("cp"));
        let options: Options = code_page.map(|name| ("encoding", name)).into_iter().collect();
        let reading = testing::read_as::<Marc>(&file, guess.format, &options, 4096);
        (expected, reading.expect("a readable file"))
    };
    contents("marc/expected.jsonl").trim_ascii().split(|&byte| byte == b'\n').map(read).collect()
}

/// Some subfields of the first field with this tag, trimmed and joined.
fn joined(record: Record<'_>, tag: &str, codes: &str) -> Option<String> {
    let prefix = format!("marc:{tag}.");
    let mut field = record.fields().skip_while(|(name, _)| !name.starts_with(&prefix));
    let first = field.next()?;
    let subfields = [first].into_iter().chain(field.take_while(|(_, value)| value.is_continuing()));
    let wanted = subfields.filter(|(name, _)| codes.contains(&name[prefix.len()..]));
    let texts: Vec<_> = wanted.map(|(_, value)| value.text().trim()).collect();
    (!texts.is_empty()).then(|| texts.join(" "))
}

/// Whether one of the field's values has the words of `expected`, in order.
fn shows(record: Record<'_>, name: &str, expected: &str) -> bool {
    let words = |text: &str| -> Vec<String> {
        let text = text.replace(char::is_control, "");
        let words = text.split(|char: char| !char.is_alphanumeric());
        words.filter(|word| !word.is_empty()).map(String::from).collect()
    };
    record.values(name).any(|value| {
        let mut shown = words(value.text()).into_iter();
        words(expected).iter().all(|word| shown.any(|found| found == *word))
    })
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn every_sample_has_its_count_titles_and_authors() {
    let (mut faults, mut checked) = (Vec::new(), 0);
    for (expected, reading) in samples() {
        let file = &expected["file"];
        if expected["count"] != reading.records.iter().len() {
            faults.push(format!("{file}: wrong count; skipped {:?}", reading.skipped));
            continue;
        }
        for (index, record) in reading.records.iter().enumerate() {
            let expected = &expected["records"][index];
            if expected["flag"].is_null() {
                checked += 1;
                let wrong = disagreements(record, expected);
                faults.extend(wrong.map(|key| format!("{file} {index}: {key} {}", expected[key])));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert_eq!(checked, 1213 - 28);
}

fn disagreements(record: Record<'_>, expected: &Json) -> impl Iterator<Item = &'static str> {
    let text = |key: &str| expected[key].as_str();
    let is_shown = |key, name| text(key).is_none_or(|text| shows(record, name, text));
    let author = |tag| record.first(tag).map(str::trim);
    let mut checks = vec![("control_number", record.source_id() == text("control_number"))];
    if text("title_200").is_some() {
        checks.extend([
            ("title_200", joined(record, "200", "ae").as_deref() == text("title_200")),
            ("author_700", author("marc:700.a") == text("author_700")),
            ("author_700", is_shown("author_700", dc::CREATOR)),
        ]);
    } else if text("title").is_none() && record.first("marc:200.a").is_some() {
        // A stray UNIMARC record, whose field 100 is no author.
        checks.extend([
            ("author", author("marc:100.a") == text("author")),
            ("title", record.first(dc::TITLE).is_some()),
        ]);
    } else {
        // The other readers leave character references unexpanded.
        let has_references = text("title_880").is_some_and(|title| title.contains("&#x"));
        checks.extend([
            ("title", joined(record, "245", "ab").as_deref() == text("title")),
            ("title", is_shown("title", dc::TITLE)),
            ("title_880", has_references || is_shown("title_880", dc::TITLE)),
            ("author", author("marc:100.a") == text("author")),
            ("author", is_shown("author", dc::CREATOR) || is_shown("author", dc::TITLE)),
        ]);
    }
    checks.into_iter().filter(|(_, holds)| !holds).map(|(key, _)| key)
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn the_marc8_strings_decode_and_encode() {
    let (marc8, utf8) = ("marc/marc8-strings/test_marc8.txt", "marc/marc8-strings/test_utf8.txt");
    let mut file = Vec::new();
    for line in contents(marc8).split_inclusive(|&byte| byte == b'\n') {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let (field, record) = (line.len() + 5, line.len() + 43);
        file.extend(format!("{record:05}nam  2200037   4500500{field:04}00000\x1e  \x1fa").bytes());
        file.extend([line, b"\x1e\x1d"].concat());
    }
    let expected = String::from_utf8(contents(utf8)).unwrap().nfc().collect::<String>();
    let convert = |records: &Records, format| {
        testing::read::<Marc>(&testing::write::<Marc>(records, format).unwrap().bytes).unwrap()
    };
    let decoded = testing::read::<Marc>(&file).unwrap().records;
    let encoded = convert(&convert(&decoded, "marcxml").records, "marc8").records;
    for records in [decoded, encoded] {
        assert_eq!(records.iter().len(), 1515);
        for (record, line) in records.iter().zip(expected.lines()) {
            assert_eq!(record.first("marc:500.a"), Some(line));
        }
    }
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn the_bulk_records_export_byte_for_byte() {
    let mut count = 0;
    for entry in fs::read_dir(corpus("marc-bulk")).unwrap() {
        let path = entry.unwrap().path();
        let file = fs::read(&path).unwrap();
        let reading = testing::read::<Marc>(&file).unwrap();
        let writing = testing::write::<Marc>(&reading.records, "marc").unwrap();
        assert!(writing.bytes == file && writing.warnings.is_empty(), "{}", path.display());
        assert!(reading.records.iter().all(|record| record.first(dc::TITLE).is_some()));
        count += reading.records.iter().len();
    }
    assert_eq!(count, 15_052);
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn every_sample_converts_between_syntaxes_without_loss() {
    let subfields = |record: Record<'_>| -> Vec<(String, String)> {
        let own = record.fields().filter(|(name, it)| it.is_detail() && *name != "marc:leader");
        own.map(|(name, value)| (name.into(), value.text().into())).collect()
    };
    for (expected, reading) in samples() {
        for format in ["marcxml", "marc-json", "mrk"] {
            let writing = testing::write::<Marc>(&reading.records, format).unwrap();
            let again = testing::read::<Marc>(&writing.bytes).unwrap().records;
            assert_eq!(again.iter().len(), reading.records.iter().len(), "{}", expected["file"]);
            for (index, (old, new)) in reading.records.iter().zip(again.iter()).enumerate() {
                let place = format!("record {}:", index + 1);
                if !writing.warnings.iter().any(|warning| warning.starts_with(&place)) {
                    assert_eq!(subfields(old), subfields(new), "{} as {format}", expected["file"]);
                }
            }
        }
    }
}
