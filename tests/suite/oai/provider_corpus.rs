//! The provider before outside judges: Sickle, and the published schemas.

use std::collections::BTreeSet;
use std::process::Command;

use super::provider::{every_error, every_verb};
use super::provider_formats::publish_damaged;
use super::support::{Xml, ask, configure, pages, validate, xmllint};
use crate::harness::{Node, Run, corpus, repository, text};

const BULK_RECORDS: usize = 15_052;

/// Each record's identifier and the root of its metadata, as Sickle harvests them.
fn sickle(node: &Node, prefix: &str) -> Vec<(String, String)> {
    let output = Command::new(repository("").join("target/python/judges/bin/python"))
        .env("no_proxy", "*")
        .arg(repository("tests/suite/oai/provider_sickle.py"))
        .args([&node.url("/oai"), prefix])
        .output()
        .expect("`cargo xtask judges` installs Sickle");
    let lines = Run::of("provider_sickle.py".into(), output).exits(0).text();
    lines
        .lines()
        .map(|line| line.split_once(' ').unwrap())
        .map(|(id, root)| (id.into(), root.into()))
        .collect()
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn sickle_harvests_every_bulk_record_from_valid_pages() {
    let mut node = Node::new();
    node.json(&["import", &text(corpus("marc-bulk")), "-c", "gpo", "--public"]);
    node.serve(&[]);
    for (prefix, root) in [
        ("oai_dc", "{http://www.openarchives.org/OAI/2.0/oai_dc/}dc"),
        ("marc21", "{http://www.loc.gov/MARC21/slim}record"),
    ] {
        let records = sickle(&node, prefix);
        let distinct: BTreeSet<_> = records.iter().filter(|(_, found)| found == root).collect();
        assert_eq!((records.len(), distinct.len()), (BULK_RECORDS, BULK_RECORDS));
        validate(&node, &pages(&node, "ListRecords", &format!("metadataPrefix={prefix}")));
    }
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn the_responses_of_every_verb_and_error_are_valid() {
    let mut node = Node::new();
    node.serve(&[]);
    let mut responses = every_error(&node);
    publish_damaged(&node);
    node.json(&["collection", "create", "古籍 1", "--public", "--description", "<Old> books"]);
    configure(&node, &["page-size=2"]);
    responses.extend(every_verb(&node).map(|query| ask(&node, &query)));
    for verb in ["ListRecords", "ListIdentifiers"] {
        responses.extend(pages(&node, verb, "metadataPrefix=oai_dc"));
        responses.extend(pages(&node, verb, "metadataPrefix=marc21"));
    }
    validate(&node, &responses);
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn records_of_every_source_format_are_valid_as_oai_dc_and_marc21_and_well_formed_as_the_rest() {
    let mut node = Node::new();
    node.serve(&[]);
    let marc = ["utf8", "marc8", "unimarc", "xml", "json", "mrk", "imperfect"];
    let others = ["bibtex", "datacite", "ead", "mods", "oai/responses", "ris", "wsdl"];
    for folder in marc.map(|it| format!("marc/{it}")).into_iter().chain(others.map(String::from)) {
        let (path, name) = (text(corpus(&folder)), folder.replace('/', "-"));
        let import = node.run(&["--json", "import", &path, "-c", &name, "--public"]);
        assert_ne!(import.json()["added"], 0, "{folder}");
    }
    let collections = node.json(&["collection", "list"]);
    let sizes = collections["collections"].as_array().unwrap().iter();
    let stored: u64 = sizes.map(|collection| collection["records"].as_u64().unwrap()).sum();

    for prefix in ask(&node, "verb=ListMetadataFormats").all("metadataPrefix") {
        let pages = pages(&node, "ListRecords", &format!("metadataPrefix={prefix}"));
        let listed = pages.iter().map(|page: &Xml| page.0.matches("</metadata></record>").count());
        assert_eq!(listed.sum::<usize>() as u64, stored, "{prefix}");
        match prefix {
            "oai_dc" | "marc21" => validate(&node, &pages),
            _ => xmllint(&node, &[], &pages),
        }
    }
}
