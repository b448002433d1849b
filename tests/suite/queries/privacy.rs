//! Queries that read a private collection, and ask peers too.

use crate::harness::{eventually, network};

const THESAURUS: &str = r#"@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
<urn:c:sky> skos:prefLabel "Sky" . <urn:c:plot> skos:prefLabel "Plot" ; skos:broader <urn:c:sky> ."#;

#[test]
fn a_join_with_private_values_is_answered_without_sending_them() {
    let [here, there] = network();
    here.json(&[
        "import",
        &here.write("a.csv", "id,title,author\n1,Dossier,Hooke\n"),
        "-c",
        "vault",
    ]);
    let rows: String = (0..40).map(|row| format!("{row},Volume {row},Author {row}\n")).collect();
    let file = there.write("b.csv", format!("id,title,author\n{rows}40,Micrographia,Hooke\n"));
    there.json(&["import", &file, "-c", "open", "--public"]);

    let query = r#"SELECT ?title { ?a dc:title "Dossier" ; dc:creator ?who . ?b dc:creator ?who ; dc:title ?title }"#;
    let ask = || {
        let answer = here.json(&["query", query, "--explain"]);
        let rows = answer["results"]["bindings"].as_array().unwrap().len();
        (rows, answer["explain"]["records_from_peers"].as_u64().unwrap())
    };
    // The peer sent all its records, so it was not told whose were wanted.
    assert_eq!(
        eventually("the peer is asked", || Some(ask()).filter(|(rows, _)| *rows == 2)).1,
        41
    );
    here.json(&["collection", "set", "vault", "--public"]);
    assert_eq!(ask(), (2, 1));

    here.json(&["import", &here.write("topics.ttl", THESAURUS), "-c", "topics"]);
    let search = ["search", "--lang", "prefer", "PREFER near(subject, Sky)"];
    here.refuses(&search, "values from a private collection");
    here.json(&[&search[..], &["--local"]].concat());
}
