use std::path::{Path, PathBuf};

use oxrdf::dataset::CanonicalizationAlgorithm;
use oxrdf::{BlankNode, Graph, Literal, NamedNode, NamedOrBlankNode, Term, Triple};
use oxrdfxml::RdfXmlParser;
use oxttl::TurtleParser;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use rdf::Rdf;
use stationer_sdk::format::Format;
use stationer_sdk::format::testing::{self, Reading};
use stationer_sdk::{Records, RecordsBuilder, Value};

const FORMATS: [&str; 3] = ["turtle", "ntriples", "rdfxml"];
const BASE: &str = "https://example.org/shelf/";

const ATLAS: &str = r#"# An atlas. It's small.
@prefix d: <http://purl.org/dc/elements/1.1/> .
PREFIX x: <https://example.org/>
<atlas> d:title "Açores"@pt, "" ; x:sheets 012 ; d:creator [ x:name 'A. Reis' ] .
x:other x:note """two . "lines"
# here""" .
<atlas> x:sheets 012, 1.50.
"#;

fn read_as(file: impl AsRef<[u8]>, format: &str, chunk_bytes: usize) -> Reading {
    let options = [("base", BASE)].into_iter().collect();
    testing::read_as::<Rdf>(file.as_ref(), format, &options, chunk_bytes).unwrap()
}

fn read(file: impl AsRef<[u8]>) -> Reading {
    read_as(&file, Rdf::recognise(file.as_ref(), "").unwrap().format, 7)
}

fn write(records: &Records, format: &str) -> String {
    let written = testing::write::<Rdf>(records, format).unwrap();
    assert_eq!((written.skipped, written.warnings), (vec![], vec![]));
    String::from_utf8(written.bytes).unwrap()
}

fn ids(records: &Records) -> Vec<&str> {
    records.iter().map(|record| record.source_id().unwrap()).collect()
}

/// The graph as Oxigraph's parsers read the whole file, in a form that isomorphic graphs share.
fn graph(file: &str, format: &str) -> Graph {
    let mut graph: Graph = if format == "rdfxml" {
        let parser = RdfXmlParser::new().with_base_iri(BASE).unwrap();
        parser.for_slice(file).map(Result::unwrap).collect()
    } else {
        let parser = TurtleParser::new().with_base_iri(BASE).unwrap();
        parser.for_slice(file).map(Result::unwrap).collect()
    };
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    graph
}

fn assert_survives_every_syntax(records: &Records, expected: &Graph, context: &str) {
    for format in FORMATS {
        let written = write(records, format);
        assert_eq!(graph(&written, format), *expected, "{context} as {written}");
        let again = write(&read_as(&written, format, 61).records, "ntriples");
        assert_eq!(graph(&again, "ntriples"), *expected, "{context} from {written}");
    }
}

#[test]
fn a_subject_is_one_record_wherever_its_triples_stand() {
    let records = read(ATLAS).records;
    assert_eq!(records.iter().len(), 3);
    let atlas = records.iter().next().unwrap();
    assert_eq!(atlas.source_id(), Some("https://example.org/shelf/atlas"));
    let titles: Vec<_> = atlas.values("dc:title").collect();
    assert_eq!(titles, [Value::new("Açores").with_language("pt"), Value::new("")]);
    let sheets: Vec<_> = atlas.values("https://example.org/sheets").collect();
    assert_eq!(sheets[0].datatype(), Some("http://www.w3.org/2001/XMLSchema#integer"));
    assert_eq!(sheets.iter().map(|it| it.text()).collect::<Vec<_>>(), ["012", "1.50"]);
    assert_eq!(atlas.first("dc:creator"), Some(ids(&records)[1]));
    assert_survives_every_syntax(&records, &graph(ATLAS, "turtle"), "the atlas");
}

#[test]
fn blank_nodes_keep_their_labels_between_readings_and_differ_between_files() {
    let file = "_:a <urn:p> [ <urn:p> \"é\" ] .\n";
    let utf16 = format!("\u{FEFF}{}", file.replace('\n', "\r\n"));
    let utf16: Vec<_> = utf16.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (first, other) = (read(file).records, read(file.replace('é', "e")).records);
    assert_eq!(ids(&first), ids(&read(utf16).records));
    assert!(ids(&first).iter().all(|id| id.starts_with("_:") && !ids(&other).contains(id)));
}

#[test]
fn a_damaged_statement_is_left_out_whole_and_alone() {
    for damage in [":b :p 1 ; :q .", ":b :p \"open .", ":b :p <open .", ":b no:p 1 ."] {
        let reading = read(format!("@prefix : <urn:> .\n:a :p 1 .\n{damage}\n:c :p 3 .\n"));
        assert_eq!((ids(&reading.records), reading.skipped.len()), (vec!["urn:a", "urn:c"], 1));
    }
    let reading = read("<urn:a> <urn:p> \"1\" .\n<urn:b> <urn:p>\n<urn:c> <urn:p> \"3\" .\n");
    assert_eq!((ids(&reading.records), reading.skipped.len()), (vec!["urn:a", "urn:c"], 1));
}

#[test]
fn rdfxml_is_read_as_xml_requires() {
    let reading = read(
        "<!DOCTYPE r:RDF [<!ENTITY x 'urn:x:'>]>\
        <r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='urn:x:' xml:lang='en'>\
        <r:Description r:about='&x;a'><p>1\r\n<!-- c --><![CDATA[<2>]]> 3</p></r:Description>\
        <r:Description r:about='&x;b'><p>4</q></r:Description>\
        <r:Description r:about='c'><p/></r:Description></r:RDF>",
    );
    assert_eq!(reading.skipped.len(), 1);
    assert_eq!(
        write(&reading.records, "ntriples"),
        format!("<urn:x:a> <urn:x:p> \"1\\n<2> 3\"@en .\n<{BASE}c> <urn:x:p> \"\"@en .\n")
    );
}

#[test]
fn other_formats_are_not_claimed() {
    for file in [
        "<collection><record><leader>1.</leader></record></collection>",
        "<OAI-PMH><RDF xmlns='http://www.w3.org/1999/02/22-rdf-syntax-ns#'/></OAI-PMH>",
        "@book{a, title = {<b>}}",
        "[1, 2.5]",
        "# A heading\n",
    ] {
        assert_eq!(Rdf::recognise(file.as_bytes(), "file.rdf"), None, "{file}");
    }
}

#[test]
fn an_edit_replaces_only_its_predicate() {
    let records = read("<urn:a> <x:p> \"\" ; <http://purl.org/dc/terms/title> 'Old' .\n").records;
    assert_eq!(
        write(&testing::edit(&records, "dcterms:title", &["New"]), "ntriples"),
        "<urn:a> <x:p> \"\" .\n<urn:a> <http://purl.org/dc/terms/title> \"New\" .\n"
    );
}

#[test]
fn a_record_of_another_format_is_about_its_identifier() {
    let mut records = RecordsBuilder::default();
    records.push(|record| {
        record.add("@id", "k7");
        record.add("marc:001", "17");
        Ok(())
    });
    let records = records.finish();
    let expected = "<urn:stationer:k7> <urn:stationer:field:marc:001> \"17\" .\n";
    assert_eq!(write(&records, "ntriples"), expected);
    assert_eq!(testing::write::<Rdf>(&records, "rdfxml").unwrap().warnings.len(), 1);
}

#[test]
fn rdfxml_refuses_a_record_that_it_cannot_state() {
    let records = read("<urn:a> <urn:1> \"\" .\n<urn:b> <urn:p> \"\\u0001\" .\n").records;
    assert_eq!(testing::write::<Rdf>(&records, "rdfxml").unwrap().skipped.len(), 2);
}

fn triple() -> impl Strategy<Value = Triple> {
    let iri = || {
        let namespaces = &["http://purl.org/dc/terms/", "https://example.org/?a&b#", "urn:x:"][..];
        (select(namespaces), "[ab][1.é-]?")
            .prop_map(|(namespace, local)| NamedNode::new(format!("{namespace}{local}")).unwrap())
    };
    let node = || {
        prop_oneof![
            iri().prop_map(NamedOrBlankNode::from),
            "[a1]".prop_map(|label| BlankNode::new(label).unwrap().into())
        ]
    };
    let text = "[a1 .#<&>\"'\\\\\t\r\n語😀\\]]{0,6}";
    let object = prop_oneof![
        node().prop_map(Term::from),
        text.prop_map(|text| Literal::from(text).into()),
        text.prop_map(|text| Literal::new_language_tagged_literal(text, "pt-br").unwrap().into()),
        (text, iri()).prop_map(|(text, iri)| Literal::new_typed_literal(text, iri).into()),
        "[+]?[01.]{1,3}".prop_map(|text| Literal::new_typed_literal(
            text,
            oxrdf::vocab::xsd::DECIMAL
        )
        .into()),
    ];
    (node(), iri(), object).prop_map(|(subject, iri, object)| Triple::new(subject, iri, object))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 96,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_syntax_reads_back(triples in prop::collection::vec(triple(), 1..8)) {
        let file: String = triples.iter().map(|triple| format!("{triple} .\n")).collect();
        assert_survives_every_syntax(&read(&file).records, &graph(&file, "ntriples"), &file);
    }
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn every_graph_of_the_sparql_suite_is_written_back_isomorphic() {
    let corpus = PathBuf::from(std::env::var_os("STATIONER_CORPUS").unwrap());
    let (mut graphs, mut records) = (0, 0);
    for path in files(&corpus.join("sparql")) {
        let name = path.to_str().unwrap();
        if name.ends_with(".ttl") || name.ends_with(".rdf") {
            let file = std::fs::read_to_string(&path).unwrap();
            let format = Rdf::recognise(file.as_bytes(), name).unwrap().format;
            let reading = read_as(&file, format, 4096);
            assert_eq!((reading.skipped, reading.warnings), (vec![], vec![]), "{name}");
            assert_survives_every_syntax(&reading.records, &graph(&file, format), name);
            (graphs, records) = (graphs + 1, records + reading.records.iter().len());
        }
    }
    println!("{records} records");
    assert_eq!(graphs, 199);
}
