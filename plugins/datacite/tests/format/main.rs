//! Reading and writing, on documents made for the purpose.

#![cfg(test)]

mod round_trip;

use datacite::DataCite;
use stationer_sdk::format::Format;
use stationer_sdk::format::testing::{self, Reading};
use stationer_sdk::{Options, Record, Records};

const SAMPLE: &str = r#"<resource xmlns="http://datacite.org/schema/kernel-4">
  <identifier identifierType="DOI">10.5072/RIA</identifier>
  <creators><creator><creatorName nameType="Personal">Reis, Ana</creatorName><affiliation>UA</affiliation></creator></creators>
  <titles><title>Tides "{of}" [the] Ria\</title><title titleType="Subtitle">Gauges</title></titles>
  <dates><date dateType="Issued">2020-04-03</date></dates>
  <rightsList><rights rightsURI="urn:example:by">Attribution</rights></rightsList>
  <publisher>UA</publisher>
  <publicationYear>2020</publicationYear>
  <resourceType resourceTypeGeneral="Dataset">Readings</resourceType>
</resource>"#;

const JSON: &str = r#"{"doi": "10.5072/RIA", "publisher": {"name": "UA"}, "publicationYear": 2020,
  "creators": [{"name": "Reis, Ana", "nameType": "Personal", "affiliation": ["UA"]}],
  "titles": [{"title": "Tides \"{of}\" [the] Ria\\"}, {"title": "Gauges", "titleType": "Subtitle"}],
  "dates": [{"date": "2020-04-03", "dateType": "Issued"}], "sizes": [], "version": null,
  "rightsList": [{"rights": "Attribution", "rightsUri": "urn:example:by"}],
  "types": {"resourceTypeGeneral": "Dataset", "resourceType": "Readings"}}"#;

fn read(document: &str) -> Reading {
    testing::read::<DataCite>(document.as_bytes()).unwrap()
}

fn write(records: &Records) -> String {
    let writing = testing::write::<DataCite>(records, "datacite").unwrap();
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
fn every_kernel_becomes_the_same_dublin_core() {
    let expected = "10.5072/ria | bibo:doi=10.5072/RIA | dc:creator=Reis, Ana \
        | dc:title=Tides \"{of}\" [the] Ria\\ | dcterms:alternative=Gauges | dc:date=2020-04-03 \
        | dc:rights=Attribution | dcterms:license=urn:example:by | dc:publisher=UA \
        | dc:type=Dataset | dc:type=Readings";
    for kernel in ["kernel-2.2", "kernel-3", "kernel-4"] {
        assert_eq!(show(&read(&SAMPLE.replace("kernel-4", kernel)).records), [expected]);
    }
}

#[test]
fn json_gives_the_fields_of_xml_however_it_is_wrapped_and_chunked() {
    let expected = read(SAMPLE).records;
    let expected: Vec<_> = expected.iter().flat_map(Record::fields).collect();
    let item = format!(r#"{{"type": "dois", "attributes": {JSON}}}"#);
    for (file, count) in [
        (JSON.to_owned(), 1),
        (format!("[{JSON}, {JSON}]"), 2),
        (format!("{JSON}\n{JSON}\n"), 2),
        (format!(r#"{{"data": {item}}}"#), 1),
        (format!(r#"{{"links": {{}}, "data": [{item}, {item}], "meta": {{"years": [{{}}]}}}}"#), 2),
    ] {
        assert_eq!(DataCite::recognise(file.as_bytes(), "").unwrap().format, "datacite-json");
        let reading =
            testing::read_as::<DataCite>(file.as_bytes(), "datacite-json", &Options::default(), 3)
                .unwrap();
        assert_eq!((reading.records.iter().len(), reading.skipped.len()), (count, 0), "{file}");
        for record in reading.records.iter() {
            assert_eq!(record.fields().collect::<Vec<_>>(), expected);
        }
    }
}

#[test]
fn damaged_json_costs_only_its_record() {
    let reading = read(&format!(r#"[{{"doi": oops}}, {JSON}, {{"doi": "10"#));
    assert_eq!((reading.records.iter().len(), reading.skipped.len()), (1, 2));
}

#[test]
fn other_formats_are_not_claimed() {
    for file in [r#"[{"title": "A", "DOI": "10.1/a"}]"#, "<resource><titles/></resource>"] {
        assert_eq!(DataCite::recognise(file.as_bytes(), "a.json"), None);
    }
}

#[test]
fn a_lone_unedited_record_is_its_original() {
    assert!(write(&read(SAMPLE).records).ends_with(&format!("?>\n{SAMPLE}\n")));
}

#[test]
fn an_edited_date_moves_the_publication_year_and_nothing_else() {
    let written = write(&testing::edit(&read(SAMPLE).records, "dc:date", &["2021-05"]));
    assert!(written.contains("<publicationYear>2021<") && !written.contains("2020"), "{written}");
    assert!(written.contains("<affiliation>UA</affiliation>"));
}

#[test]
fn a_mandatory_property_that_is_removed_is_marked_unavailable() {
    let written = write(&testing::edit(&read(SAMPLE).records, "dc:publisher", &[]));
    assert!(written.contains("<publisher>(:unav)</publisher>"));
    assert!(!show(&read(&written).records)[0].contains("dc:publisher"));
}

#[test]
fn one_element_takes_a_general_and_a_specific_type_and_a_third_is_reported() {
    for (kinds, warnings) in [(&["Text", "Logbook"][..], 0), (&["Text", "Logbook", "Diary"], 1)] {
        let edited = testing::edit(&read(SAMPLE).records, "dc:type", kinds);
        assert!(write(&edited).contains(r#"resourceTypeGeneral="Text">Logbook<"#));
        assert_eq!(
            testing::write::<DataCite>(&edited, "datacite").unwrap().warnings.len(),
            warnings
        );
    }
}
