//! The metadata in a response: every XML format, from any record.

use serde_json::json;

use super::support::{Xml, ask, configure, get_record, identifier, pages, publish, volumes};
use crate::harness::{Component, Node};

/// Has all that the MARCXML schema forbids and a reader tolerates.
const DAMAGED_MARC: &str = r#"{"leader": "x12-4n#m a##9 9 9I#|45e0", "fields": [
    {"245": {"ind1": "A", "ind2": "|", "subfields": [{"a": "Bell\u0007 \ufffe& book"}, {"é": "té"}, {"<": "x"}]}},
    {"001": "damaged"},
    {"FMT": "BK"},
    {"000": "zero"},
    {"005": {"ind1": " ", "ind2": " ", "subfields": [{"a": "2020"}]}},
    {"5 0": {"ind1": "1", "ind2": "2", "subfields": [{"a": "Odd tag"}]}},
    {"500": {"ind1": " ", "ind2": " ", "subfields": []}}
]}"#;

/// The same for the schema of `oai_dc`.
const DAMAGED_DUBLIN_CORE: &str = r#"<oai_dc:dc xml:lang="pt_BR" id="1"
    xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns="http://purl.org/dc/elements/1.1/">
  <identifier scheme="local">loose</identifier><Title>Marés</Title><date xml:lang="*">c1998</date>
</oai_dc:dc>"#;

pub fn publish_damaged(node: &Node) {
    publish(node, "damaged", DAMAGED_MARC);
    publish(node, "damaged", DAMAGED_DUBLIN_CORE);
}

#[test]
fn each_xml_format_is_offered_with_the_record_as_its_root() {
    let mut node = Node::new();
    publish(&node, "c", volumes(0..1));
    node.serve(&[]);
    let roots = [
        ("datacite", "resource"),
        ("marc21", "record"),
        ("marcxml", "record"),
        ("mods", "mods"),
        ("mtd", "mtd:mtd"),
        ("oai_dc", "oai_dc:dc"),
        ("qdc", "oai_qdc:qualifieddc"),
        ("rdfxml", "rdf:RDF"),
    ];
    let offered = ask(&node, "verb=ListMetadataFormats");
    assert_eq!(offered.all("metadataPrefix"), roots.map(|(prefix, _)| prefix));
    let identifier = identifier(&node, "n0");
    for (format, (prefix, root)) in offered.all("metadataFormat").into_iter().zip(roots) {
        let (format, record) = (Xml(format.into()), get_record(&node, &identifier, prefix));
        let (tag, content) = record.one("metadata").split_once('>').unwrap();
        let (tag, namespace) = (Xml(tag.into()), format.one("metadataNamespace"));
        tag.has(&format!("<{root} ")).has(&format!("=\"{namespace}\""));
        if !matches!(prefix, "mtd" | "rdfxml") {
            tag.has(&format!("xsi:schemaLocation=\"{namespace} {}\"", format.one("schema")));
        }
        assert!(content.contains(">Volume 0<"), "{content}");
    }
}

#[test]
fn what_xml_or_a_schema_forbids_is_mended_without_loss() {
    let mut node = Node::new();
    publish_damaged(&node);
    node.serve(&[]);

    let marc = get_record(&node, &identifier(&node, "damaged"), "marc21");
    let lines: Vec<_> = marc.one("metadata").lines().skip(1).collect();
    let field = |tag, [first, second]: [char; 2], subfields: &[(&str, &str)]| {
        let subfield =
            |(code, text): &(_, _)| format!("<subfield code=\"{code}\">{text}</subfield>");
        let content: String = subfields.iter().map(subfield).collect();
        format!("<datafield tag=\"{tag}\" ind1=\"{first}\" ind2=\"{second}\">{content}</datafield>")
    };
    let expected = [
        "<leader>01204nam a2290909I  4500</leader>",
        "<controlfield tag=\"001\">damaged</controlfield>",
        "<controlfield tag=\"005\">2020</controlfield>",
        &field("245", ['a', ' '], &[("a", "Bell &amp; book"), ("?", "été"), ("&lt;", "x")]),
        &field("FMT", [' ', ' '], &[("a", "BK")]),
        &field("886", ['1', ' '], &[("a", "000"), ("b", "zero")]),
        &field("886", ['2', ' '], &[("a", "5 0"), ("b", "12"), ("a", "Odd tag")]),
        "</record>",
    ];
    assert_eq!(lines, expected);

    get_record(&node, &identifier(&node, "loose"), "oai_dc")
        .has("<dc:identifier xml:lang=\"pt-BR\">loose</dc:identifier>")
        .has("<dc:title xml:lang=\"pt-BR\">Marés</dc:title>")
        .has("<dc:date>c1998</dc:date>");

    for prefix in ask(&node, "verb=ListMetadataFormats").all("metadataPrefix") {
        let list = ask(&node, &format!("verb=ListRecords&metadataPrefix={prefix}"));
        assert_eq!(list.headers().len(), 2, "{prefix}");
        assert!(!list.0.contains(['\u{7}', '\u{FFFE}']) && !list.0.contains("&#7;"), "{}", list.0);
    }
}

/// The handler writes each record's title as its file, whatever the options.
#[test]
fn a_strangers_format_is_served_and_what_it_cannot_write_is_left_out() {
    let mut node = Node::new();
    let formats = json!([{"name": "unruly", "media-type": "text/xml", "writes": true}]);
    node.adopt(&Component::built("unruly").with("formats", formats));
    let titles = [
        "<broken>",
        "\u{FEFF}<?xml version='1.0'?><notes><note>1&#1;\u{FFFE}</note></notes>",
        "write:trap",
        "<n:note xmlns:n='urn:n'><text>2</text></n:note>",
        "<a/><b/>",
        "<undeclared:prefix/>",
        "no markup",
    ];
    publish(&node, "c", format!("unruly\n{}\n", titles.join("\n")));
    configure(&node, &["page-size=1"]);
    node.serve(&[]);

    let pages = pages(&node, "ListRecords", "metadataPrefix=unruly");
    let expected = [
        "<notes xmlns=\"\"><note>1</note></notes>",
        "<n:note xmlns=\"\" xmlns:n='urn:n'><text>2</text></n:note>",
    ];
    assert_eq!(pages.iter().map(|page| page.one("metadata")).collect::<Vec<_>>(), expected);

    for (source_id, is_offered) in [("<broken>", false), ("write:trap", false), (titles[3], true)] {
        let identifier = identifier(&node, source_id);
        let code = if is_offered { "" } else { "cannotDisseminateFormat" };
        assert_eq!(get_record(&node, &identifier, "unruly").error(), code);
        let formats = ask(&node, &format!("verb=ListMetadataFormats&identifier={identifier}"));
        assert_eq!(formats.all("metadataPrefix").contains(&"unruly"), is_offered);
    }
}
