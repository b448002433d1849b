//! One node's answers.

use serde_json::json;

use super::support::{Xml, ask, library};
use crate::harness::{Component, Node};

const SEARCH_1_2: &str = "version=1.2&operation=searchRetrieve";

/// Requests, and the one diagnostic that each gets.
pub const FAULTY: [(&str, u32); 53] = [
    ("operation=update", 4),
    ("version=3.0&query=a", 5),
    ("query=a&startRecord=0", 6),
    ("query=a&maximumRecords=-1", 6),
    ("query=a&query=b", 6),
    ("query=a&queryType=xquery", 6),
    ("query=a&x-local=perhaps", 6),
    ("query=a&facetLimit=many", 6),
    ("query=a&sortKeys=title,,down", 6),
    ("operation=searchRetrieve", 7),
    ("operation=scan&version=1.1", 7),
    ("query=a&<b\u{1}>=1", 8),
    ("version=1.2&query=a&facetLimit=1", 8),
    ("query=a and", 10),
    ("scanClause=title=a or title=b", 10),
    ("query=(a", 13),
    ("query=\"a", 14),
    ("query=x.title=a", 15),
    ("query=\"<b>\u{FFFE}\"=a", 16),
    ("scanClause=a", 16),
    ("query=title=a prox subject=b", 18),
    ("scanClause=title<a", 19),
    ("query=title=/stem a", 20),
    ("query=title=/word/string a", 21),
    ("query=keywords==a", 22),
    ("query=a\\b", 26),
    ("query=\"\"", 27),
    ("query=title==a*", 28),
    ("query=title any ^a", 31),
    ("query=title=^a", 32),
    ("query=a* prox b", 33),
    ("query=^a prox b", 34),
    ("query=date within 1990", 36),
    ("query=a or b prox c", 39),
    ("query=a prox/distance>1 b", 40),
    ("query=a prox/distance=0 b", 41),
    ("query=a prox/unit=sentence b", 42),
    ("query=a prox/ordered/unordered b", 44),
    ("query=a and/x b", 46),
    ("query=marc:245.a > a", 48),
    ("query=cql.resultSetId=a", 50),
    ("query=comets&startRecord=99999999999", 61),
    ("query=a&recordSchema=bibtex", 66),
    ("version=1.2&query=a&recordPacking=packed", 71),
    ("version=1.1&query=a&recordXPath=/a", 72),
    ("query=a sortby title/locale=fr", 82),
    ("query=a&sortKeys=title,marcxml", 87),
    ("query=a sortby keywords", 88),
    ("query=a&sortKeys=title,,1,1", 91),
    ("query=a&sortKeys=title,,1,0,abort", 92),
    ("query=a sortby title&sortKeys=date", 96),
    ("scanClause=title=a&responsePosition=22", 120),
    ("scanClause=title=a&maximumTerms=1001", 121),
];

#[test]
fn each_version_pages_through_sorted_hits_in_its_own_namespace() {
    let node = library();
    for (version, namespace, escaping) in [
        ("version=1.1&operation=searchRetrieve", "http://www.loc.gov/zing/srw/", "recordPacking"),
        (SEARCH_1_2, "http://www.loc.gov/zing/srw/", "recordPacking"),
        ("x-other=1", "http://docs.oasis-open.org/ns/search-ws/sruResponse", "recordXMLEscaping"),
    ] {
        let search = format!("{version}&query=comets&sortKeys=dc.date,,0&maximumRecords=3");
        let first = ask(&node, &search);
        first.has(&format!("<searchRetrieveResponse xmlns=\"{namespace}\">"));
        first.has("<query>comets</query>").has("<nextRecordPosition>4<");
        assert_eq!(first.all("dc:title"), ["Tides and comets", "Comets", "Éloge des comets"]);
        assert_eq!(first.all(escaping), ["xml"; 3]);

        let last = ask(&node, &format!("{search}&startRecord=4&{escaping}=string"));
        last.has("&lt;dc:title&gt;On meteors and comets").has("<recordPosition>4<");
        assert!(last.all("nextRecordPosition").is_empty() && last.diagnostics().is_empty());

        let beyond = ask(&node, &format!("{search}&startRecord=5"));
        assert_eq!((beyond.all("numberOfRecords"), beyond.diagnostics()), (vec!["4"], vec![61]));
    }
    for (query, total) in [("query=comets&maximumRecords=0", "4"), ("query=nothing", "0")] {
        let counted = ask(&node, query);
        assert_eq!(counted.all("numberOfRecords"), [total]);
        assert!(counted.all("records").is_empty() && counted.diagnostics().is_empty());
    }
    let id = ask(&node, "queryType=searchTerms&query=(comets) \"and tides*");
    let found = ask(&node, &format!("query=rec.identifier={}", id.all("recordIdentifier")[0]));
    assert_eq!(found.all("dc:title"), ["Tides and comets"]);

    let faceted = ask(&node, "query=comets&facetLimit=2:dc.subject");
    assert_eq!(faceted.all("actualTerm"), ["Astronomy", "Folklore"]);
    assert_eq!(faceted.all("count"), ["3", "1"]);
    ask(&node, "query=comets&facetLimit=1").has("<index>stationer.year<").has("/1/exact<");
}

#[test]
fn records_come_in_each_schema_by_name_and_by_identifier() {
    let node = library();
    for (name, identifier, root) in [
        (
            "dc",
            "info:srw/schema/1/dc-v1.1",
            "<srw_dc:dc xmlns:srw_dc=\"info:srw/schema/1/dc-schema\"",
        ),
        ("marc21", "info:srw/schema/1/marcxml-v1.1", "<record xmlns=\"http://www.loc.gov/MARC21/"),
        ("MODS", "info:srw/schema/1/mods-v3.7", "<mods "),
        ("oai_dc", "http://www.openarchives.org/OAI/2.0/oai_dc/", "<oai_dc:dc "),
    ] {
        for asked in [name, identifier] {
            let answer = ask(&node, &format!("query=winds&recordSchema={asked}"));
            answer.has(&format!("<recordData>{root}")).has("Winds &lt;b&gt; &amp; ");
            assert_eq!(answer.all("recordSchema"), [identifier, asked]);
        }
        ask(&node, "").has("<explainResponse").has(&format!("identifier=\"{identifier}\""));
    }
}

#[test]
fn scan_lists_the_values_around_a_term() {
    let node = library();
    for (rest, values, places) in [
        ("\"\"", "Astronomy Folklore Oceans Weather", "first inner inner last"),
        ("folklore&maximumTerms=2", "Folklore Oceans", "inner inner"),
        ("g&maximumTerms=2&responsePosition=2", "Folklore Oceans", "inner inner"),
        ("Folklore&responsePosition=0", "Oceans Weather", "inner last"),
        ("Oceans&maximumTerms=2&responsePosition=3", "Astronomy Folklore", "first inner"),
        ("z", "", ""),
    ] {
        let answer = ask(&node, &format!("scanClause=dc.subject = {rest}"));
        answer.has("<scanResponse xmlns=\"http://docs.oasis-open.org/ns/search-ws/scan\">");
        assert_eq!(answer.all("value").join(" "), values, "{rest}");
        assert_eq!(answer.all("whereInList").join(" "), places, "{rest}");
    }
    let titles = ask(&node, "operation=scan&scanClause=title=d&maximumTerms=1");
    assert_eq!(titles.all("value"), ["Éloge des comets"]);
    assert_eq!(ask(&node, "scanClause=subject=a").all("numberOfRecords"), ["4", "1", "1", "1"]);
}

#[test]
fn each_fault_gets_its_diagnostic() {
    let node = library();
    for (query, number) in FAULTY {
        assert_eq!(ask(&node, query).diagnostics(), [number], "{query}");
    }
    for (query, number) in [
        ("a".repeat(17_000), 12),
        (format!("title=^{}^", "a".repeat(600)), 23),
        ("a or ".repeat(600), 38),
        (format!("title any \"{}\"", "a* ".repeat(65)), 48),
        (format!("a sortby{}", " date".repeat(9)), 84),
        ("a sortby date/ascending/descending".into(), 90),
        (format!("a{}&sortKeys=title", "&x-a=1".repeat(70)), 8),
        ("caf%E9".into(), 6),
    ] {
        let reply = node.http("POST", "/sru").send(format!("query={query}"));
        assert_eq!(Xml::of(reply).diagnostics(), [number], "{query:.40}");
    }
    ask(&node, &format!("{SEARCH_1_2}&query=é and dc.titel=a"))
        .has("<diagnostic xmlns=\"http://www.loc.gov/zing/srw/diagnostic/\">")
        .has("<details>dc.titel</details>")
        .has("Unsupported index at character 7: ");
    ask(&node, "query=(").has("xmlns=\"http://docs.oasis-open.org/ns/search-ws/diagnostic\"");
}

#[test]
fn http_is_answered_as_http_wherever_the_service_is_mounted() {
    let node = library();
    let post = |media_type| node.http("POST", "/sru").header("content-type", media_type);
    let posted = post("application/x-www-form-urlencoded; charset=utf-8").send("query=%C3%A9loge");
    assert_eq!(posted.header("content-type"), "application/sru+xml; charset=utf-8");
    assert_eq!(Xml::of(posted), *ask(&node, "query=éloge").has("Éloge"));
    post("text/xml").send("<Envelope/>").is(415);
    node.http("PUT", "/sru").send("").is(405);
    node.get("/sru/other", &[]).is(404);
    node.get("/sru", &[("httpAccept", "text/csv")]).is(406);
    let browser = node.http("GET", "/sru").header("accept", "text/html,application/xml").call();
    assert_eq!(browser.header("content-type"), "application/xml; charset=utf-8");
    ask(&node, "stylesheet=a\"?><b>")
        .has("<?xml-stylesheet type=\"text/xsl\" href=\"a&quot;?&gt;&lt;b&gt;\"?>");

    node.json(&["plugin", "configure", "sru", "--route", "/z/books", "--set", "name=A & B"]);
    Xml::of(node.get("/z/books", &[])).has("<database>z/books<").has("<title>A &amp; B<");
    node.json(&["plugin", "configure", "sru", "--set", "federation=sometimes"]);
    assert!(node.get("/z/books", &[]).is(500).text().contains("federation must be true or false"));
}

/// The handler writes each record's title as its file.
#[test]
fn a_record_that_cannot_be_written_gets_a_surrogate_in_its_place() {
    let mut node = Node::new();
    let formats = json!([{"name": "unruly", "media-type": "text/xml", "writes": true}]);
    node.adopt(&Component::built("unruly").with("formats", formats));
    let file = node.write("input", "unruly\n<broken>\n<note>1&#1;</note>\nwrite:trap\n");
    node.json(&["import", &file, "-c", "c", "--public"]);
    node.serve(&[]);

    let answer = ask(&node, "query=cql.allRecords=1&recordSchema=unruly");
    let surrogate = "info:srw/schema/1/diagnostics-v1.1";
    assert_eq!(answer.all("recordSchema")[..3], [surrogate, "unruly", surrogate]);
    assert_eq!(answer.all("recordData")[1], "<note xmlns=\"\">1</note>");
    assert_eq!((answer.diagnostics(), answer.all("diagnostics")), (vec![67, 67], vec![]));
}
