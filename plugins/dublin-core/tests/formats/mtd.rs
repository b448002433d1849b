use stationer_sdk::Records;

use crate::{format_of, read, show, write};

fn values(records: &Records, name: &str) -> Vec<String> {
    records.iter().flat_map(|it| it.values(name)).map(|it| it.text().to_owned()).collect()
}

#[test]
fn parts_keep_their_pages_and_restrictions_together() {
    let records = read(
        r#"<mtd NS><dc:title>Tese</dc:title><t:tableOfContents>
        <s:documentStructure xmlns:s="urn:example:s" printable="false" IntranetOnly="false">
          <s:part name="Preface" firstPage="1" pageCount="1" viewRestriction="false"/>
          <s:part><s:name>Method</s:name><s:firstPage>12</s:firstPage><s:pageCount>19</s:pageCount>
            <s:viewRestriction until="2031-01-01"/></s:part>
        </s:documentStructure></t:tableOfContents></mtd>"#,
    )
    .records;
    assert_eq!(values(&records, "dcterms:tableOfContents"), ["Preface, p. 1", "Method, pp. 12-30"]);
    assert_eq!(
        values(&records, "dcterms:accessRights"),
        ["No printing or download", "Method, pp. 12-30: viewing restricted until 2031-01-01"]
    );
    assert_eq!(
        values(&records, "stationer:restriction"),
        ["closed download-only", "closed pages=12-30 until=2031-01-01"]
    );
    assert_eq!(show(&read(&write(&records, "mtd")).records), show(&records));
}

#[test]
fn what_is_unclear_in_a_restriction_restricts_more() {
    let records = read(
        r#"<mtd NS><dc:title>signed-in</dc:title><documentStructure intranetOnly="yes">
          <downloadRestriction from="2030-01-01"/>
          <part name="Annex" firstPage="xii" viewRestriction="true" until="2031"/>
          <part name="Data" firstPage="3" physicalPage="9" downloadRestriction="true"/>
        </documentStructure></mtd>"#,
    )
    .records;
    assert_eq!(
        values(&records, "stationer:restriction"),
        [
            "signed-in",
            "closed download-only from=2030-01-01",
            "closed",
            "closed download-only pages=9-"
        ]
    );
}

#[test]
fn a_segment_does_not_take_the_title_of_one_inside_it() {
    let records = read(
        "<mtd NS><dc:title>Regata</dc:title><t:tableOfContents>
        <AudioVisualSegment xmlns='urn:mpeg:mpeg7:schema:2001'><TemporalDecomposition>
          <AudioVisualSegment><CreationInformation><Creation><Title>Start</Title></Creation></CreationInformation>
            <MediaTime><MediaTimePoint>T00:01:30</MediaTimePoint><MediaDuration>PT2M</MediaDuration></MediaTime>
          </AudioVisualSegment>
        </TemporalDecomposition></AudioVisualSegment></t:tableOfContents></mtd>",
    )
    .records;
    assert_eq!(values(&records, "dcterms:tableOfContents"), ["Start, at 00:01:30 for PT2M"]);
}

#[test]
fn vra_fills_in_only_the_dublin_core_that_is_missing() {
    let records = read(
        "<mtd NS xmlns:v='http://www.vraweb.org/vracore4.htm'><dc:subject>Rowing</dc:subject>
        <v:subject>Posters</v:subject><v:date.creation>c1954</v:date.creation>
        <v:work><v:titleSet><v:title>Regata</v:title></v:titleSet></v:work></mtd>",
    )
    .records;
    let found = ["dc:title", "dc:date", "dc:subject"].map(|name| values(&records, name));
    assert_eq!(found, [["Regata"], ["1954"], ["Rowing"]]);
}

#[test]
fn heritage_records_become_dublin_core() {
    let records = read(
        "<catalog><digitalObject><title>Gospel</title><location>urn:x:1</location>
        <note><src lang='sr'>Rukopis</src></note><archivalDate>03.04.2010</archivalDate></digitalObject>
        <digitalObject><title>Psalter</title></digitalObject></catalog>",
    )
    .records;
    assert_eq!(format_of(&records), "mtd");
    let shown = show(&read(&write(&records, "oai_dc")).records);
    let gospel = "urn:x:1 | dc:title=Gospel | dc:identifier=urn:x:1 | dc:description=Rukopis@sr \
        | dc:date=2010-04-03";
    assert_eq!(shown, [gospel, "- | dc:title=Psalter"]);
}
