//! The server before outside judges: yaz-client, sruthi and xmllint.

use std::process::Command;

use serde_json::json;

use super::protocol::FAULTY;
use super::support::{ask, library};
use crate::harness::{Node, Run, corpus, repository, text};

const QUERY: &str = "dc.title = water";

/// What `command` prints. It must succeed, and reaches the node without a proxy.
fn judge(command: &mut Command) -> Run {
    let output = command.env("no_proxy", "*").output().expect("`cargo xtask judges` installs it");
    Run::of(format!("{command:?}"), output).exits(0)
}

fn yaz_client(node: &Node, method_and_version: &str, commands: &str) -> String {
    let url = node.url("/sru");
    let script = format!("sru {method_and_version}\nopen {url}\nquerytype cql\n{commands}\nquit\n");
    let script = node.write("script", script);
    judge(Command::new("yaz-client").env("HOME", node.path("")).args(["-f", &script])).text()
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn yaz_client_and_sruthi_page_through_real_records() {
    let mut node = Node::new();
    node.json(&["import", &text(corpus("marc-bulk")), "-c", "gpo", "--public"]);
    node.serve(&[]);
    let expected = node.found("title:water");
    assert!((201..1000).contains(&expected.len()), "{} is not several pages", expected.len());

    for way in ["get 1.1", "get 1.2", "post 1.2", "get 2.0", "post 2.0"] {
        let page =
            |start: usize| format!("show {}+{}\n", start + 1, 100.min(expected.len() - start));
        let pages: String = (0..expected.len()).step_by(100).map(page).collect();
        let said = yaz_client(&node, way, &format!("schema marcxml\nfind {QUERY}\n{pages}"));
        assert!(said.contains(&format!("Number of hits: {}\n", expected.len())), "{said:.2000}");
        let ids = said.split("tag=\"001\">").skip(1).map(|rest| rest.split('<').next().unwrap());
        assert_eq!(ids.map(str::trim).collect::<Vec<_>>(), expected, "{way}");
    }

    for version in ["1.1", "1.2"] {
        let mut python = Command::new(repository("").join("target/python/judges/bin/python"));
        python.arg(repository("tests/suite/queries/sru/sruthi_client.py"));
        let said = judge(python.args([&node.url("/sru"), version, QUERY])).json();
        assert_eq!((&said["count"], &said["ids"]), (&json!(expected.len()), &json!(expected)));
        assert!(said["first"]["title"].to_string().to_lowercase().contains("water"));
        assert!(said["refusal"].as_str().unwrap().starts_with("info:srw/diagnostic/1/16"));
        let explain = &said["explain"];
        assert_eq!(explain["index"]["dc"]["title"], "title (dc:title)");
        assert_eq!(explain["schema"]["mods"]["identifier"], "info:srw/schema/1/mods-v3.7");
        assert_eq!(explain["config"]["maximumRecords"], 500);
    }

    let everything = "query=cql.allRecords=1&maximumRecords=9999";
    assert_eq!(ask(&node, everything).has("<nextRecordPosition>501<").all("recordData").len(), 500);
    let last = ask(&node, &format!("{everything}&startRecord=9999"));
    assert_eq!(last.has("<nextRecordPosition>10001<").all("recordPosition"), ["9999", "10000"]);
    let beyond = ask(&node, &format!("{everything}&startRecord=10001"));
    assert_eq!(beyond.has("only the first 10000").diagnostics(), [61]);
}

#[test]
#[ignore = "needs the judges that come with the corpus"]
fn yaz_client_scans_explains_and_reads_diagnostics_and_facets() {
    let node = library();
    for way in ["get 1.2", "post 1.2", "get 2.0"] {
        let said = yaz_client(&node, way, "scan dc.subject = f\nexplain\nfind dc.titel = a");
        for expected in ["Folklore: 1 inner", "Weather: 1 last", "<indexInfo>", "diagnostic/1/16"] {
            assert!(said.contains(expected), "{way}: no {expected} in {said:.3000}");
        }
    }
    let said = yaz_client(&node, "get 2.0", "facets @attr 1=dc.subject @attr 3=5\nfind comets");
    assert!(said.contains("Astronomy (3)"), "{said}");
}

#[test]
#[ignore = "needs the judges that come with the corpus"]
fn every_kind_of_response_is_well_formed() {
    let node = library();
    let ordinary = [
        "stylesheet=?><\u{1}",
        "recordXMLEscaping=string",
        "query=cql.allRecords=\u{1}<&facetLimit=9,9:title",
        "query=winds&recordXMLEscaping=string",
        "scanClause=title=\u{FFFF}a",
    ];
    let queries = ordinary.into_iter().chain(FAULTY.map(|(query, _)| query));
    let save = |(number, query)| node.write(&format!("{number}.xml"), ask(&node, query).0);
    let mut xmllint = Command::new("xmllint");
    xmllint.args(["--nonet", "--noout"]).args(queries.enumerate().map(save));
    assert_eq!(judge(&mut xmllint).stderr, "");
}
