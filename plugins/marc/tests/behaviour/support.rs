//! Builds records without the component's own writers, and looks into results.

use marc::Marc;
use stationer_sdk::format::testing::{self, Reading, Writing};
use stationer_sdk::{Options, Records, RecordsBuilder};

pub const UTF_8: &str = "nam a22";
pub const MARC_8: &str = "nam  22";

/// An ISO 2709 record. `codes` are leader/05-11; a field is its tag and body, with `|` for the
/// subfield delimiter.
pub fn iso(codes: &str, fields: &[&[u8]]) -> Vec<u8> {
    let (mut directory, mut data) = (Vec::new(), Vec::new());
    for field in fields {
        let (tag, body) = field.split_at(3);
        directory.extend(tag);
        let (length, start) = ((body.len() + 1) % 10_000, data.len() % 100_000);
        directory.extend(format!("{length:04}{start:05}").bytes());
        data.extend(body.iter().map(|&byte| if byte == b'|' { 0x1f } else { byte }));
        data.push(0x1e);
    }
    let base = 25 + directory.len();
    let leader = format!("{:05}{codes}{base:05} a 4500", (base + data.len() + 1) % 100_000);
    [leader.as_bytes(), &directory, b"\x1e", &data, b"\x1d"].concat()
}

/// A UTF-8 record from a field on each line.
pub fn record(codes: &str, lines: &str) -> Vec<u8> {
    iso(codes, &lines.lines().map(|line| line.trim_start().as_bytes()).collect::<Vec<_>>())
}

pub fn titled(title: &str) -> Vec<u8> {
    record(UTF_8, &format!("001id\n24500|a{title}"))
}

pub fn read(file: &[u8]) -> Reading {
    testing::read::<Marc>(file).expect("a readable file")
}

pub fn read_in(file: &[u8], encoding: &str) -> stationer_sdk::Result<Reading> {
    testing::read_as::<Marc>(file, "marc", &Options::from_iter([("encoding", encoding)]), 512)
}

/// The records of a file that must give no warning.
pub fn clean(file: &[u8]) -> Records {
    let reading = read(file);
    assert!(reading.warnings.is_empty() && reading.skipped.is_empty(), "{reading:?}");
    reading.records
}

pub fn write(records: &Records, format: &str) -> Writing {
    testing::write::<Marc>(records, format).expect("a known format")
}

/// One record as another format's handler would give it.
pub fn foreign(fields: &[(&str, &str)]) -> Records {
    let mut records = RecordsBuilder::default();
    records.push(|record| {
        record.source_id("f1");
        fields.iter().for_each(|(name, text)| record.add(name, *text));
        Ok(())
    });
    records.finish()
}

/// A field's values in all the records.
pub fn values<'a>(records: &'a Records, name: &str) -> Vec<&'a str> {
    records.iter().flat_map(|record| record.values(name)).map(|value| value.text()).collect()
}

/// The lines of the records as mnemonic text, without leaders.
pub fn lines(records: &Records) -> Vec<String> {
    let text = String::from_utf8(write(records, "mrk").bytes).expect("UTF-8");
    text.lines()
        .filter(|line| !line.is_empty() && !line.starts_with("=LDR"))
        .map(Into::into)
        .collect()
}

#[track_caller]
pub fn assert_mentions(messages: &[String], words: &str) {
    assert!(messages.iter().any(|message| message.contains(words)), "{words:?} in {messages:?}");
}
