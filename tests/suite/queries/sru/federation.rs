//! SRU across peers.

use super::support::{Xml, ask, consortium, library};
use crate::harness::Node;

const SECRET: &str =
    "=LDR  00000nam a2200000 a 4500\n=001  s\n=245  00$aSecret comets\n=650  00$aSecrets\n";

/// An answer without the identifiers, which differ from one collection to another.
fn content(node: &Node, query: &str) -> String {
    let answer = ask(node, query);
    assert!(answer.diagnostics().is_empty(), "{}", answer.0);
    // MODS has an element of the same name, which stays.
    let is_id = |line: &&str| line.starts_with("<recordIdentifier>");
    answer.0.lines().filter(|line| !is_id(line)).collect()
}

#[test]
fn three_nodes_answer_as_one_keep_their_secrets_and_say_when_one_is_missing() {
    let (one, [asker, other, mut leaver]) = (library(), consortium());
    for node in [&asker, &other] {
        node.json(&["import", &node.write("secret.mrk", SECRET), "-c", "vault"]);
    }
    for query in [
        "query=comets or tides&facetLimit=5",
        "version=1.2&query=comets or tides&startRecord=2&maximumRecords=3&recordSchema=marcxml",
        "query=cql.allRecords=1 sortby title/descending&recordSchema=mods",
        "query=secret or rec.collectionName=vault",
        "scanClause=subject=oceans&responsePosition=3",
        "scanClause=rec.collectionName=\"\"",
    ] {
        assert_eq!(content(&asker, query), content(&one, query), "{query}");
    }

    let add = ["user", "add", "keeper", "--admin"];
    asker.run_with(&add, |command| command.env("STATIONER_PASSWORD", "a long password")).exits(0);
    let token = asker.json(&["token", "new", "keeper"]);
    let signed_in = asker.http("GET", "/sru?query=secret").token(token["token"].as_str().unwrap());
    assert_eq!(Xml::of(signed_in.call()).all("dc:title"), ["Secret comets"]);

    let everything = "query=cql.allRecords=1";
    assert_eq!(ask(&asker, &format!("{everything}&x-local=true")).all("numberOfRecords"), ["3"]);
    other.json(&["plugin", "configure", "sru", "--set", "federation=false"]);
    assert_eq!(ask(&other, &format!("{everything}&x-local=false")).all("numberOfRecords"), ["3"]);

    leaver.kill();
    let partial = ask(&asker, everything);
    partial.has("<numberOfRecords>6<").has("resultCountPrecision/1/minimum");
    assert_eq!((partial.all("dc:title").len(), partial.diagnostics()), (6, vec![59]));
    assert_eq!(ask(&asker, "scanClause=subject=a").has("Astronomy").diagnostics(), [59]);
}
