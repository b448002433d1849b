//! The SPARQL protocol at `/sparql`, on a node with a peer.

use super::{rows, select};
use crate::harness::{Node, Reply, eventually, network};

const TITLES: &str = "SELECT ?t { ?r dc:title ?t } ORDER BY ?t";
const GRAPH: &str = "CONSTRUCT WHERE { ?r dc:title ?t }";

fn post(node: &Node, query: &str, accept: &str) -> Reply {
    let call = node.http("POST", "/sparql").header("content-type", "application/sparql-query");
    call.header("accept", accept).send(query)
}

#[test]
fn the_endpoint_answers_for_what_its_caller_may_see() {
    let [node, mut peer] = network();
    for (holder, place) in [(&node, "here"), (&peer, "there")] {
        for (name, flags) in [("open", &["--public"][..]), ("closed", &[])] {
            let file = holder.write("books.csv", format!("id,title\n1,{name} {place} é\n"));
            holder.json(&[&["import", &file, "-c", name], flags].concat());
        }
    }
    let titles = |parameters: &[(&str, &str)]| {
        rows(&node.get("/sparql", &[&[("query", TITLES)], parameters].concat()).is(200).json())
    };
    eventually("the peer answers", || (titles(&[]).len() > 1).then_some(()));
    assert_eq!(titles(&[]), ["open here é", "open there é"]);
    assert_eq!(titles(&[("local", "true")]), ["open here é"]);
    assert_eq!(select(&node, TITLES), ["closed here é", "open here é", "open there é"]);
    let probe = post(&node, "ASK { ?r stn:matches 'closed' }", "*/*");
    assert_eq!(probe.json()["boolean"], false);

    queries_come_in_three_ways(&node);
    formats_are_negotiated(&node);
    faults_have_their_statuses(&node);

    peer.signal(rustix::process::Signal::STOP);
    assert!(!post(&node, TITLES, "*/*").is(503).header("retry-after").is_empty());
    node.json(&["plugin", "configure", "sparql", "--set", "federation=false"]);
    assert_eq!(titles(&[]), ["open here é"]);
    peer.kill();

    node.json(&["plugin", "configure", "sparql", "--set", "max-rows=0"]);
    let refusal = node.get("/sparql", &[("query", TITLES), ("max-rows", "9")]).is(422);
    assert!(refusal.text().contains("more than 0 rows"));
}

fn queries_come_in_three_ways(node: &Node) {
    let form = node
        .http("POST", "/sparql")
        .header("content-type", "application/x-www-form-urlencoded; charset=UTF-8")
        .send("query=ASK+%7B+%3Fr+dc:title+'open+there+%C3%A9'+%7D&default-graph-uri=");
    assert_eq!(form.is(200).json()["boolean"], true);
    let direct = post(node, TITLES, "text/csv").is(200);
    assert_eq!(direct.text(), "t\r\nopen here é\r\nopen there é\r\n");
    assert_eq!(direct.header("access-control-allow-origin"), "*");
    let preflight = node.http("OPTIONS", "/sparql").call().is(204);
    assert!(preflight.header("access-control-allow-headers").contains("content-type"));

    let description = node.get("/sparql", &[]).is(200).text();
    assert!(
        description.contains(&format!("#endpoint> <{}>", node.url("/sparql"))),
        "{description}"
    );
}

fn formats_are_negotiated(node: &Node) {
    for (query, accept, media_type, start) in [
        (TITLES, "*/*", "application/sparql-results+json", "{\"head\""),
        (TITLES, "application/sparql-results+xml", "application/sparql-results+xml", "<?xml"),
        (TITLES, "text/csv;q=0.2, TEXT/tab-separated-values; q=0.9", "text/tab-sep", "?t\n"),
        (TITLES, "text/*, text/csv;q=0, */*;q=0.1", "text/tab-separated-values", "?t\n"),
        (GRAPH, "*/*", "text/turtle", "@prefix dc:"),
        (GRAPH, "application/n-triples", "application/n-triples", "<urn:stationer:"),
        (GRAPH, "application/rdf+xml, text/turtle;q=0.5", "application/rdf+xml", "<?xml"),
    ] {
        let reply = post(node, query, accept).is(200);
        assert!(reply.header("content-type").starts_with(media_type), "{accept}");
        assert!(reply.text().starts_with(start), "{accept}: {}", reply.text());
    }
    assert!(post(node, TITLES, "text/turtle").is(406).text().contains("text/csv"));
    let named = node.get("/sparql", &[("query", TITLES), ("format", "csv")]).is(200);
    assert!(named.header("content-type").starts_with("text/csv"));
}

fn faults_have_their_statuses(node: &Node) {
    let typed = |media_type| node.http("POST", "/sparql").header("content-type", media_type);
    let with = |name, value| node.get("/sparql", &[("query", TITLES), (name, value)]);
    for (reply, status, reason) in [
        (post(node, "SELECT * {\n <b> }", "*/*"), 400, "line 2, column"),
        (post(node, "CLEAR ALL", "*/*"), 400, "SPARQL Update (CLEAR)"),
        (typed("application/sparql-update").send("CLEAR ALL"), 400, "SPARQL Update"),
        (typed("application/sparql-query").send(b"\xff"), 400, "UTF-8"),
        (typed("text/plain").send(TITLES), 415, "application/sparql-query"),
        (with("query", TITLES), 400, "exactly one"),
        (with("named-graph-uri", "urn:g"), 400, "named-graph-uri is not supported"),
        (with("local", "yes"), 400, "true or false"),
        (node.http("DELETE", "/sparql").call(), 405, "GET or POST"),
        (node.get("/sparql/x", &[]), 404, "nothing"),
    ] {
        let reply = reply.is(status);
        assert!(reply.text().contains(reason), "{}", reply.text());
        assert!(reply.header("content-type").starts_with("text/plain"));
    }
}
