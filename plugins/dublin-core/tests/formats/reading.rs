use dublin_core::DublinCore;
use stationer_sdk::Options;
use stationer_sdk::format::{Format, testing};

use crate::{NAMESPACES, POSTER, format_of, read, response, show};

#[test]
fn records_are_found_under_any_wrapper() {
    let documents = [
        "<c NS><oai_dc:dc>{A}</oai_dc:dc><set><n/></set><oai_dc:dc>{B}</oai_dc:dc></c>",
        "<c NS><shelf><book>{A}</book></shelf><shelf><map>{B}</map></shelf></c>",
        "<c NS><dc:title>All</dc:title><record>{A}</record><record>{B}</record></c>",
        "<rdf:RDF NS><rdf:Description>{A}</rdf:Description><rdf:Description>{B}</rdf:Description></rdf:RDF>",
        "<searchRetrieveResponse NS xmlns:s='info:srw/schema/1/dc-schema'><records>\
            <record><recordData><s:dc>{A}</s:dc></recordData></record>\
            <record><recordData><s:dc>{B}</s:dc></recordData></record></records></searchRetrieveResponse>",
        "<c xmlns='http://purl.org/dc/elements/1.0/'><record><Title>A</Title></record><record><Title>B</Title></record></c>",
    ];
    for document in documents {
        let reading = read(
            &document
                .replace("{A}", "<dc:title>A</dc:title>")
                .replace("{B}", "<dc:title>B</dc:title>"),
        );
        assert_eq!(show(&reading.records), ["- | dc:title=A", "- | dc:title=B"], "{document}");
        assert_eq!((format_of(&reading.records), reading.skipped.len()), ("oai_dc", 0));
    }
}

#[test]
fn an_oai_response_gives_its_live_records_under_their_header_identifiers() {
    let reading = read(&response(
        "<ListRecords><record><header status='deleted'><identifier>oai:x:1</identifier></header></record>
        <record><header><identifier>oai:x:2</identifier></header></record>
        <record><header><identifier> oai:x:3 </identifier></header>
          <metadata><oai_dc:dc><dc:identifier>other</dc:identifier></oai_dc:dc></metadata>
          <about><oai_dc:dc><dc:rights>Free</dc:rights></oai_dc:dc></about></record>
        <resumptionToken>next</resumptionToken></ListRecords>",
    ));
    assert_eq!(show(&reading.records), ["oai:x:3 | dc:identifier=other"]);
    let [warning] = reading.warnings.as_slice() else { panic!("{reading:?}") };
    assert!(warning.contains("no metadata (line 5: oai:x:2)"), "{warning}");
}

#[test]
fn an_oai_error_is_reported_and_gives_no_records() {
    let reading = read(&response("<error code='badVerb'>No such verb</error>"));
    assert_eq!(reading.records.iter().len(), 0);
    assert!(reading.warnings[0].contains("badVerb: No such verb"));
}

#[test]
fn other_formats_are_not_claimed_even_where_they_quote_dublin_core() {
    let mods = "<mods xmlns='http://www.loc.gov/mods/v3'><extension><dc:title>A</dc:title></extension></mods>";
    let in_oai = response(&format!(
        "<GetRecord><record><header/><metadata>{mods}</metadata></record></GetRecord>"
    ));
    let in_sru = format!(
        "<searchRetrieveResponse NS><record><recordData>{mods}</recordData></record></searchRetrieveResponse>"
    );
    for document in [&in_oai, &in_sru, "<book><title>A</title></book>", "dc:title,A"] {
        let document = document.replace(" NS", &format!(" {NAMESPACES}"));
        assert_eq!(DublinCore::recognise(document.as_bytes(), "a.xml"), None, "{document}");
    }
    let forced = testing::read_as::<DublinCore>(b"<book/>", "oai_dc", &Options::default(), 3);
    assert_eq!(forced.unwrap_err().message(), "the file holds no Dublin Core records");
}

#[test]
fn qualified_values_keep_their_language_datatype_or_link() {
    let reading = read(
        "<m NS><dc:title xml:lang='en'>The\n   <i>Iliad</i></dc:title><dc:subject/>
        <t:issued xsi:type='t:W3CDTF'>2020-04</t:issued><dc:date>[c1998]</dc:date><dc:date>n.d.</dc:date>
        <t:license rdf:resource='https://example.org/by'/></m>",
    );
    let expected = "- | dc:title=The Iliad@en | dcterms:issued=2020-04^http://purl.org/dc/terms/W3CDTF \
        | dc:date=1998 | dc:date=n.d. | dcterms:license=https://example.org/by (iri)";
    assert_eq!(show(&reading.records), [expected]);
}

#[test]
fn foreign_elements_become_fields_with_dotted_parts() {
    let records = read(POSTER).records;
    let expected = "p1 | dc:identifier=p1@pt | dc:title=Regata@pt | vra:measurements.unit=cm \
        | vra:measurements.dimensions=50 x 70@pt | vra:idNumber.formerRepository=77@pt \
        | vra:idNumber.formerRepository.kind=aleph (detail) | s:box=4@pt";
    assert_eq!((show(&records), format_of(&records)), (vec![expected.into()], "mtd"));

    let video = read(
        "<mtd NS><oai_dc:dc><dc:title>A</dc:title></oai_dc:dc><t:tableOfContents>\
        <Segment xmlns='urn:mpeg:mpeg7:schema:2004'><Title>B</Title></Segment></t:tableOfContents></mtd>",
    );
    assert_eq!(show(&video.records), ["- | dc:title=A | dcterms:tableOfContents.Segment.Title=B"]);
}

#[test]
fn dspace_values_map_to_the_shared_fields() {
    let reading = read(
        r#"<dublin_core><dcvalue element="title" qualifier="none" language="en_US">A</dcvalue>
        <dcvalue element="contributor" qualifier="author">B</dcvalue>
        <dcvalue element="date" qualifier="accessioned">2020</dcvalue>
        <dcvalue element="description" qualifier="abstract">C</dcvalue></dublin_core>"#,
    );
    let expected = "- | dc:title=A@en-US | dc:creator=B | dc:contributor.author=B (detail) \
        | dc:date.accessioned=2020 (detail) | dcterms:abstract=C | dc:description.abstract=C (detail)";
    assert_eq!(
        (show(&reading.records), format_of(&reading.records)),
        (vec![expected.into()], "qdc")
    );
}

#[test]
fn a_damaged_record_costs_only_itself() {
    for damaged in
        ["<r><dc:title>B</r>", "<r><dc:title>B</dc:title>", "<r><dc:title>B</dc:title><x:y/></r>"]
    {
        let reading = read(&format!(
            "<c NS><r><dc:title>A</dc:title></r>{damaged}<r><dc:title>C</dc:title></r></c>"
        ));
        assert_eq!(show(&reading.records), ["- | dc:title=A", "- | dc:title=C"], "{damaged}");
        assert_eq!(reading.skipped.len(), 1);
    }
    let first = read(
        "<c NS><r><dc:title>A</dc:title><r><dc:title>B</dc:title></r><r><dc:title>C</dc:title></r></c>",
    );
    assert_eq!((first.records.iter().len(), first.skipped.len()), (2, 1));
}

#[test]
fn an_undeclared_prefix_is_named_as_the_fault() {
    assert!(
        read("<r><dc:title>A</dc:title></r>").skipped[0]
            .contains("prefix is not declared (dc:title)")
    );
}
