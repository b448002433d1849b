//! Reading, on finding aids made for the purpose.

#![cfg(test)]

use ead::Ead;
use stationer_sdk::format::testing::{self, Reading};
use stationer_sdk::format::{Format, Pieces, Source};
use stationer_sdk::{Options, Record, Records};

const PAPERS: &str = r#"<!DOCTYPE ead [<!ENTITY us "Town Archive">]>
<ead><eadheader><eadid mainagencycode="PT-1">reis</eadid></eadheader>
<archdesc level="fonds"><did><unittitle>Reis papers</unittitle>
  <repository><corpname>&us;</corpname><address>Quay 1</address></repository></did>
<dsc>
  <c01 level="series" id="s1"><did><unittitle>Letters</unittitle><unitdate normal="19010203/1910">early</unitdate></did>
    <c02><did><unitdate>[1903?]</unitdate><container type="Box">2</container></did></c02>
  </c01>
  <c01><did><unittitle>Maps</unittitle></did></c01>
</dsc>
<scopecontent><head>Scope</head><p>Sal<emph>t</emph>.</p><p>Boats.</p></scopecontent></archdesc></ead>"#;

fn read(document: &str) -> Reading {
    testing::read::<Ead>(document.as_bytes()).unwrap()
}

fn ids(reading: &Reading) -> Vec<&str> {
    reading.records.iter().flat_map(Record::source_id).collect()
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
fn each_level_is_a_record_that_names_its_parent() {
    let expected = [
        "PT-1:reis#s1/1 | dc:title=[1903?] | dc:date=1903 | bf:shelfMark=Box 2 \
            | dc:publisher=Town Archive | dcterms:isPartOf=PT-1:reis#s1",
        "PT-1:reis#s1 | dc:title=Letters | dc:date=1901-02-03/1910 | dc:publisher=Town Archive \
            | dc:type=series | dcterms:isPartOf=PT-1:reis",
        "PT-1:reis/2 | dc:title=Maps | dc:publisher=Town Archive | dcterms:isPartOf=PT-1:reis",
        "PT-1:reis | dc:title=Reis papers | dc:publisher=Town Archive \
            | dc:description=Salt.\nBoats. | dc:type=fonds",
    ];
    for chunk_bytes in [1, 4096] {
        let reading =
            testing::read_as::<Ead>(PAPERS.as_bytes(), "ead", &Options::default(), chunk_bytes);
        assert_eq!(show(&reading.unwrap().records), expected);
    }
}

#[test]
fn ead3_is_read_inside_a_response() {
    let reading = read(
        "<OAI-PMH xmlns='http://www.openarchives.org/OAI/2.0/'><GetRecord><record><metadata>
        <ead xmlns='http://ead3.archivists.org/schema/'><control><recordid>r</recordid></control>
        <archdesc><did><unittitle>Logs</unittitle>
        <origination><persname><part>Reis</part><part>Ana</part></persname></origination>
        <unitdatestructured><daterange><fromdate>1820</fromdate><todate standarddate='1872'>?</todate></daterange></unitdatestructured>
        </did></archdesc></ead></metadata></record></GetRecord></OAI-PMH>",
    );
    assert_eq!(
        show(&reading.records),
        ["r | dc:title=Logs | dc:creator=Reis, Ana | dc:date=1820/1872"]
    );
}

#[test]
fn damage_in_a_component_costs_only_that_component() {
    for damaged in
        [PAPERS.replace("Letters</unittitle>", "Letters"), PAPERS.replace("Letters", "&nbs;")]
    {
        let reading = read(&damaged);
        assert_eq!(ids(&reading), ["PT-1:reis#s1/1", "PT-1:reis/2", "PT-1:reis"]);
        assert_eq!(reading.skipped.len(), 1);
    }
}

#[test]
fn a_file_cut_short_keeps_its_finished_components() {
    let reading = read(&PAPERS[..PAPERS.find("Maps").unwrap()]);
    assert_eq!((ids(&reading).len(), reading.skipped.len()), (2, 2));
}

#[test]
fn a_repeated_id_does_not_merge_components() {
    let reading = read(&PAPERS.replace("<c01>", "<c01 id='s1'>"));
    assert_eq!((ids(&reading)[2], reading.warnings.len()), ("PT-1:reis/2", 1));
}

#[test]
fn staff_only_levels_are_marked_and_reported() {
    let reading = read(&PAPERS.replace("id=\"s1\"", "audience='internal'"));
    let marked: Vec<_> =
        reading.records.iter().map(|it| it.first("ead:unit.audience").is_some()).collect();
    assert_eq!((marked, reading.warnings.len()), (vec![true, true, false, false], 2));
}

#[test]
fn a_finding_aid_may_be_larger_than_a_record() {
    let component = format!("<c01><!--{}--></c01>", "x".repeat(1 << 20));
    let reading = read(&PAPERS.replace("<dsc>", &format!("<dsc>{}", component.repeat(17))));
    assert_eq!((ids(&reading).len(), reading.skipped.len()), (21, 0));
}

#[test]
fn another_format_is_refused_by_name() {
    assert_eq!(Ead::recognise(b"<mods/>", "a.ead"), None);
    let source = Source { format: "ead", file_name: "", options: &Options::default() };
    let error = Ead::splitter(&source).unwrap().feed(b"<mods/>", true, &mut Pieces::default());
    assert_eq!(error.unwrap_err().message(), "the file holds no EAD finding aid");
}
