use dublin_core::DublinCore;
use stationer_sdk::format::testing;
use stationer_sdk::{Records, RecordsBuilder, Value};

use crate::{POSTER, read, response, show, write};

fn book() -> Records {
    let mut records = RecordsBuilder::default();
    records.push(|record| {
        record.source_id("b1");
        record.add("dc:title", Value::new("A\u{FFFE} & B").with_language("en_GB"));
        record.add("dc:date", "1998");
        record.add("dcterms:issued", "1998");
        record.add("dcterms:isPartOf", Value::iri("urn:example:s"));
        record.add("dc:identifier", "ISBN 0-14-044913-2");
        record.add("bibo:isbn", "0140449132");
        record.add("bibo:issn", "1234-5679");
        record.add("bf:shelfMark", "PA 1");
        record.add("marc:245.a", Value::new("A & B /").detail());
        Ok(())
    });
    records.finish()
}

#[test]
fn oai_dc_dumbs_down_without_repeating_itself() {
    let expected = "b1 | dc:title=A & B@en-GB | dc:date=1998 | dc:relation=urn:example:s \
        | dc:identifier=ISBN 0-14-044913-2 | dc:identifier=urn:issn:1234-5679";
    assert_eq!(show(&read(&write(&book(), "oai_dc")).records), [expected]);
    let warnings = testing::write::<DublinCore>(&book(), "oai_dc").unwrap().warnings;
    assert_eq!(warnings, ["record 1: characters that XML forbids were left out (dc:title)"]);
}

#[test]
fn an_unedited_record_is_written_as_its_original() {
    let harvested = response(
        "<GetRecord><record><header><identifier>oai:x:1</identifier></header><metadata>\
        <oai_dc:dc><!-- as found --><dc:date>c1998</dc:date></oai_dc:dc></metadata></record></GetRecord>",
    );
    for (document, format) in [(&*harvested, "oai_dc"), (POSTER, "mtd")] {
        let records = read(document).records;
        let again = read(&write(&records, format)).records;
        assert!(again.iter().map(|it| it.original()).eq(records.iter().map(|it| it.original())));
    }
}

#[test]
fn an_edited_mtd_record_keeps_its_other_elements_and_its_source_id() {
    let mut records = read(POSTER).records;
    for (name, values) in [
        ("dc:identifier", &["p2"][..]),
        ("dc:title", &[]),
        ("s:box", &["5", "6"]),
        ("dc:type", &["Poster"]),
    ] {
        records = testing::edit(&records, name, values);
    }
    let written = write(&records, "mtd");
    assert!(written.contains(
        r#"<v:measurements unit="cm"><v:dimensions>50 x 70</v:dimensions></v:measurements>"#
    ));
    assert!(written.contains(r#"xmlns:s="urn:example:shelf">5<"#), "{written}");
    assert_eq!(show(&read(&written).records), show(&records));
}

#[test]
fn an_empty_collection_reads_back_as_empty() {
    let reading = read(&write(&RecordsBuilder::default().finish(), "qdc"));
    assert_eq!((reading.records.iter().len(), reading.warnings.len()), (0, 0));
}
