//! Reading and writing, on documents made for the purpose.

#![cfg(test)]

mod round_trip;

use mods::Mods;
use stationer_sdk::format::Format;
use stationer_sdk::format::testing::{self, Reading};
use stationer_sdk::{Record, Records};

const SAMPLE: &str = r#"<m:mods xmlns:m="http://www.loc.gov/mods/v3">
  <m:titleInfo><m:nonSort>L'</m:nonSort><m:title>estuaire</m:title><m:subTitle>un atlas</m:subTitle></m:titleInfo>
  <m:name type="personal"><m:namePart type="given">Ana</m:namePart><m:namePart type="family">Reis</m:namePart></m:name>
  <m:name><m:namePart>Rui</m:namePart><m:role><m:roleTerm type="code">ill</m:roleTerm></m:role></m:name>
  <m:originInfo><m:place><m:placeTerm>Aveiro</m:placeTerm></m:place>
    <m:dateIssued point="start">c1990</m:dateIssued><m:dateIssued point="end">1995</m:dateIssued></m:originInfo>
  <m:subject><m:topic>Salt</m:topic><m:geographic>Portugal</m:geographic></m:subject>
  <m:identifier type="isbn" invalid="yes">1</m:identifier>
  <m:relatedItem type="series"><m:titleInfo><m:title>Rias</m:title></m:titleInfo></m:relatedItem>
  <m:recordInfo><m:recordIdentifier source="UA">7</m:recordIdentifier></m:recordInfo>
</m:mods>"#;

fn read(document: &str) -> Reading {
    testing::read::<Mods>(document.as_bytes()).unwrap()
}

fn write(records: &Records) -> String {
    let writing = testing::write::<Mods>(records, "mods").unwrap();
    assert_eq!(writing.skipped, [""; 0]);
    let text = String::from_utf8(writing.bytes).unwrap();
    roxmltree::Document::parse(&text).unwrap();
    text
}

/// Each record on one line: its source identifier, then its fields without the details.
fn show(records: &Records) -> Vec<String> {
    let line = |record: Record<'_>| {
        let fields = record.fields().filter(|(_, value)| !value.is_detail());
        let fields = fields.map(|(name, value)| format!(" | {name}={}", value.text()));
        record.source_id().unwrap_or("-").to_owned() + &fields.collect::<String>()
    };
    records.iter().map(line).collect()
}

#[test]
fn mods_becomes_dublin_core_and_keeps_its_own_fields() {
    let records = read(SAMPLE).records;
    let expected = "(UA)7 | dc:title=L'estuaire: un atlas | dc:creator=Reis, Ana | dc:contributor=Rui \
        | dc:date=1990/1995 | dc:subject=Salt -- Portugal | dcterms:spatial=Portugal \
        | dcterms:isPartOf=Rias";
    assert_eq!(show(&records), [expected]);
    let record = records.iter().next().unwrap();
    assert_eq!(record.first("mods:originInfo.place.placeTerm"), Some("Aveiro"));
}

#[test]
fn a_response_gives_its_live_records_and_names_the_damaged() {
    let record = |id: &str, body: &str| {
        format!(
            "<record><header><identifier>{id}</identifier></header><metadata>{body}</metadata></record>"
        )
    };
    let reading = read(&format!(
        "<OAI-PMH xmlns='http://www.openarchives.org/OAI/2.0/'><ListRecords>{}\
        <record><header status='deleted'/></record>{}{}</ListRecords></OAI-PMH>",
        record("a", SAMPLE),
        record("b", &SAMPLE.replace("</m:title>", "")),
        record("c", SAMPLE),
    ));
    assert_eq!(reading.records.iter().flat_map(Record::source_id).collect::<Vec<_>>(), ["a", "c"]);
    assert!(matches!(&reading.skipped[..], [cause] if cause.contains("end tag")), "{reading:?}");
}

#[test]
fn only_wrappers_make_a_file_certainly_mods() {
    let confidence = |text: String| Mods::recognise(text.as_bytes(), "").map(|it| it.confidence);
    let sru = format!(
        "<searchRetrieveResponse><records><record><recordData>{SAMPLE}</recordData></record></records></searchRetrieveResponse>"
    );
    assert_eq!(show(&read(&sru).records), show(&read(SAMPLE).records));
    assert_eq!(confidence(sru), Some(100));
    assert_eq!(confidence(format!("<mets>{SAMPLE}</mets>")), Some(20));
    assert_eq!(confidence("<records><dc/></records>".into()), None);
}

#[test]
fn an_unedited_record_is_written_as_it_was_read() {
    assert!(write(&read(SAMPLE).records).contains(SAMPLE));
}

#[test]
fn an_edit_replaces_a_whole_range_and_leaves_its_neighbours() {
    let written = write(&testing::edit(&read(SAMPLE).records, "dc:date", &["2001"]));
    assert!(written.contains("<m:placeTerm>Aveiro") && !written.contains("1995"), "{written}");
    assert!(show(&read(&written).records)[0].contains("| dc:date=2001 |"));
}

#[test]
fn what_cannot_be_written_is_reported() {
    let edited = testing::edit(&read(SAMPLE).records, "dc:title", &["a\u{1}b"]);
    let edited = testing::edit(&edited, "local:box", &["4"]);
    assert!(write(&edited).contains(">ab<"));
    let warnings = testing::write::<Mods>(&edited, "mods").unwrap().warnings;
    assert!(
        warnings[0].contains("XML forbids") && warnings[1].contains("local:box"),
        "{warnings:?}"
    );
}

#[test]
fn a_value_said_twice_is_read_once_and_both_elements_survive_an_edit() {
    let twice = "<m:typeOfResource>text</m:typeOfResource><m:genre>text</m:genre><m:subject>";
    let records = read(&SAMPLE.replace("<m:subject>", twice)).records;
    assert_eq!(records.iter().flat_map(|it| it.values("dc:type")).count(), 1);
    let written = write(&testing::edit(&records, "dc:title", &["Atlas"]));
    assert!(written.contains("<m:typeOfResource>") && written.contains("<m:genre>"), "{written}");
}
