//! Recorded OAI-PMH responses, against counts from an independent reader and the OAI schemas.

#![cfg(test)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use dublin_core::DublinCore;
use stationer_sdk::format::{Format, testing};
use stationer_sdk::xml::Element;
use stationer_sdk::{Records, RecordsBuilder};

/// What the names of the responses with other payloads contain.
const OTHER_PAYLOADS: [&str; 4] = ["-arXiv", "-datacite.", "-marc", "-mods"];

fn corpus() -> PathBuf {
    Path::new(&std::env::var_os("STATIONER_CORPUS").expect("STATIONER_CORPUS is not set"))
        .join("oai")
}

/// Each response's name, its bytes, and how many live records it has.
fn responses() -> Vec<(String, Vec<u8>, usize)> {
    let table = fs::read_to_string(corpus().join("expected.tsv")).unwrap();
    let response = |row: &str| {
        let cells: Vec<_> = row.split('\t').collect();
        let count = |column: usize| cells[column].parse::<usize>().unwrap();
        let live =
            if matches!(cells[1], "ListRecords" | "GetRecord") { count(2) - count(3) } else { 0 };
        (cells[0].to_owned(), fs::read(corpus().join("responses").join(cells[0])).unwrap(), live)
    };
    table.lines().skip(1).map(response).collect()
}

fn is_other(name: &str) -> bool {
    OTHER_PAYLOADS.iter().any(|payload| name.contains(payload))
}

fn contents(records: &Records) -> Vec<impl PartialEq + std::fmt::Debug> {
    records.iter().map(|it| (it.source_id(), it.fields().collect::<Vec<_>>())).collect()
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn responses_give_their_live_records_and_export_without_loss() {
    for (name, bytes, live) in responses() {
        if is_other(&name) {
            assert_eq!(
                DublinCore::recognise(&bytes[..bytes.len().min(64 << 10)], &name),
                None,
                "{name}"
            );
            continue;
        }
        let reading =
            testing::read::<DublinCore>(&bytes).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!((reading.records.iter().len(), reading.skipped), (live, Vec::new()), "{name}");
        let Some((format, _)) = reading.records.iter().next().and_then(|it| it.original()) else {
            continue;
        };
        assert!(reading.records.iter().all(|it| it.source_id().is_some()), "{name}");
        let written = testing::write::<DublinCore>(&reading.records, format).unwrap().bytes;
        let again = testing::read::<DublinCore>(&written).unwrap().records;
        assert_eq!(contents(&again), contents(&reading.records), "{name}");
    }
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn oai_dc_written_from_fields_is_valid_by_xmllint() {
    let mut records = RecordsBuilder::default();
    for (_, bytes, _) in responses().into_iter().filter(|(name, ..)| !is_other(name)) {
        for found in testing::read::<DublinCore>(&bytes).unwrap().records.iter() {
            records.push(|record| {
                found.fields().for_each(|(name, value)| record.add(name, value));
                Ok(())
            });
        }
    }
    let records = records.finish();
    let written =
        String::from_utf8(testing::write::<DublinCore>(&records, "oai_dc").unwrap().bytes).unwrap();

    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("oai_dc");
    fs::create_dir_all(&folder).unwrap();
    let mut files = Vec::new();
    for (number, element) in Element::parse(&written).unwrap().children().enumerate() {
        files.push(format!("{number}.xml"));
        fs::write(folder.join(&files[number]), &written[element.span()]).unwrap();
    }
    assert_eq!(files.len(), records.iter().len());
    let schemas = corpus().join("xsd").canonicalize().unwrap();
    let output = Command::new("xmllint")
        .current_dir(&folder)
        .env("XML_CATALOG_FILES", schemas.join("catalog.xml"))
        .args(["--nonet", "--noout", "--quiet", "--schema"])
        .arg(schemas.join("all.xsd"))
        .args(files)
        .output()
        .expect("xmllint is not installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
