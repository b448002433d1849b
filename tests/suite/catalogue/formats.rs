//! The built-in handlers together: none takes another's files, and records pass between them all.

use std::fs;

use serde_json::Value;
use walkdir::WalkDir;

use super::samples::book;
use super::support::{counts, export, holding, json_lines};
use crate::harness::{Node, corpus, network, text};

fn titles(records: &[Value]) -> Vec<&str> {
    let mut titles: Vec<_> = records
        .iter()
        .map(|record| record["fields"]["dc:title"][0]["value"].as_str().unwrap_or(""))
        .collect();
    titles.sort_unstable();
    titles
}

#[test]
fn a_collection_exports_to_every_writable_format_and_is_recognised_and_read_back() {
    let written = ["=1+1", "Dvořák & <Janáček>, \"a\" 100% {survey}", "天文志"];
    let node = holding(
        written
            .iter()
            .enumerate()
            .flat_map(|(id, title)| book(&id.to_string(), title))
            .collect::<Vec<_>>(),
    );
    let formats = node.json(&["formats"])["formats"].as_array().unwrap().clone();
    let writable: Vec<_> = formats
        .iter()
        .filter(|format| format["writes"] == true)
        .map(|format| format["name"].as_str().unwrap())
        .collect();
    for expected in [
        "marcxml", "mods", "datacite", "bibtex", "ris", "turtle", "ntriples", "rdfxml", "csv",
        "xlsx",
    ] {
        assert!(writable.contains(&expected), "{expected}");
    }
    for format in writable {
        node.write("exported", export(&node, "c", format));
        let records =
            json_lines(&node.run(&["convert", "exported", "--to", "json"]).exits(0).stdout);
        assert_eq!(titles(&records), written, "{format}");
    }
}

#[test]
fn a_wsdl_import_resolves_among_the_files_given_with_or_without_a_running_node() {
    let start = r#"<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:t="urn:tides" targetNamespace="urn:tides""#;
    let ports = format!(
        r#"{start}><portType name="Tides"><operation name="predict"/></portType></definitions>"#
    );
    let service = format!(
        r#"{start} xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/">
        <import namespace="urn:tides" location="../shared/ports.wsdl"/>
        <binding name="B" type="t:Tides"><operation name="predict"><soap:operation soapAction="urn:tides:predict"/></operation></binding>
        <service name="S"><port name="P" binding="t:B"><soap:address location="http://127.0.0.1:9/tides"/></port></service></definitions>"#
    );
    for is_serving in [false, true] {
        let mut node = Node::new();
        if is_serving {
            node.serve(&[]);
        }
        node.write("in/shared/ports.wsdl", &ports);
        node.write("in/main/service.wsdl", &service);
        node.run(&["convert", "in/main/service.wsdl", "--to", "json"]).says("ports.wsdl");
        let run = node.run(&["import", "in", "-c", "c"]).exits(0);
        assert!(!run.stderr.contains("service.wsdl"), "{}", run.stderr);
        assert_eq!(
            node.found("type:service identifier:\"urn:tides:predict\" coverage:tides").len(),
            1
        );
    }
}

/// Each handler's own corpus test compares its counts and titles with an independent reader's.
#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn every_metadata_file_of_the_corpus_is_read_by_its_own_handler() {
    let node = Node::new();
    for folder in ["bibtex", "datacite", "ead", "mods", "ris", "wsdl"] {
        let files = WalkDir::new(corpus(folder))
            .into_iter()
            .map(Result::unwrap)
            .filter(|entry| entry.file_type().is_file());
        for file in files
            .filter(|entry| entry.path().extension().is_some_and(|extension| extension != "xsd"))
        {
            let path = text(file.path());
            let run = node.run(&["convert", &path, "--to", "json"]);
            let records = json_lines(&run.stdout);
            assert!(
                !records.is_empty() || folder == "wsdl" && !run.stderr.contains("no installed"),
                "{path}: {}",
                run.stderr
            );
            assert!(
                records.iter().all(|record| record["format"].as_str().unwrap().starts_with(folder)),
                "{path}"
            );
        }
    }
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn every_document_of_the_corpus_is_stored_and_read() {
    let node = Node::new();
    let run = node.run(&["--json", "import", &text(corpus("documents")), "-c", "c"]).exits(0);
    assert_eq!(counts(&run), [42, 0, 0, 0]);
    assert!(!run.stderr.contains("stored"), "{}", run.stderr);
    for record in json_lines(&export(&node, "c", "json")) {
        let (id, file) = (record["source_id"].as_str().unwrap(), &record["files"][0]);
        assert_eq!(file["text"].is_string(), !id.contains("/images/"), "{id}");
        assert!(
            node.run(&["get", id, "--content"]).stdout == fs::read(corpus(id)).unwrap(),
            "{id}"
        );
    }
}

#[test]
fn a_followed_mapping_installs_itself_for_a_table_of_unknown_columns() {
    let [author, library] = network();
    author.run(&["plugin", "new", "gifts", "--lang", "mapping"]).exits(0);
    author.run(&["plugin", "build", "gifts"]).exits(0);
    let key = author.run(&["key", "new", "me"]).exits(0).text();
    author.json(&["plugin", "publish", "gifts/target/gifts.wasm", "--key", "me"]);
    let register = "Gift no.,Work,Written by,Printed,Tongue,Received\n9/1931,Comets,Halley,,,\n";
    library.write("register.csv", register);

    library.json(&["trust", "add", key.trim(), "--name", "me"]);
    let run = library.run(&["convert", "register.csv", "--to", "json"]);
    run.exits(0).says("stationer plugin install gifts");

    library.json(&["trust", "add", key.trim(), "--name", "me", "--follow"]);
    library.json(&["import", "register.csv", "-c", "gifts"]);
    assert_eq!(library.found("title:comets"), ["9/1931"]);
}
