//! The search pages, as a client without script gets them.

use rustix::process::Signal;

use super::support::attributes;
use crate::harness::{Node, eventually, network};

fn shelve(node: &Node, collection: &str, rows: &str) {
    let file = node.write("rows.csv", format!("id,title,creator,date,subject\n{rows}"));
    node.json(&["import", &file, "-c", collection, "--public"]);
}

fn page(node: &Node, path: &str) -> String {
    node.http("GET", path).call().is(200).text()
}

fn hits(page: &str) -> usize {
    attributes(page, "class").filter(|class| *class == "hit").count()
}

#[test]
fn filters_are_never_syntax_and_each_search_has_one_address() {
    let [node] = &network();
    assert!(page(node, "/").contains("There is nothing to read here yet"));
    let rows =
        "a,Tides,Ash,1900,x) OR (*>=a\nb,Tides at sea,Birch,1950,Sea\nc,Winds,Ash,2000,Sea\n";
    shelve(node, "c", rows);
    let all = page(node, "/search");
    assert_eq!(hits(&all), 3);
    let planted = attributes(&all, "href").find(|link| link.contains("subject=x")).unwrap();
    assert_eq!(hits(&page(node, planted)), 1);
    assert_eq!(hits(&page(node, "/search?from=2000&to=1950")), 2);

    let shuffled = page(node, "/search?creator=Ash&junk=1&subject=Sea&creator=Ash&q=winds&page=1");
    let sorted = "/search?q=winds&amp;creator=Ash&amp;subject=Sea&amp;sort=title";
    assert!(shuffled.contains(&format!("href=\"{sorted}\" rel=\"nofollow\"")));
    node.http("GET", "/search?page=51").call().is(400);
    assert!(page(node, "/robots.txt").contains("Disallow: /search\n"));

    let form = "/advanced?search=1&field1=title&mode1=any&words1=tides+OR+winds)\
        &field2=author&mode2=none&words2=birch+elm&to=1999";
    let led = node.http("GET", form).call().is(303);
    assert_eq!(hits(&page(node, led.header("location"))), 1);
    let fault = node.get("/search", &[("q", "é titel:a")]).is(400).text();
    assert!(fault.contains("column 3") && fault.contains("<mark>titel</mark>"));

    for language in ["cql", "lucene", "prefer", "qel", "sparql"] {
        let console = page(node, &format!("/query?lang={language}"));
        let example = attributes(&console, "href").find(|it| it.contains("&amp;q=")).unwrap();
        assert!(page(node, &example.replace("&amp;", "&")).contains("<h2>Answer</h2>"));
    }
}

#[test]
fn works_with_many_records_still_fill_their_pages() {
    let [node] = &network();
    let rows = (0..600).map(|n| format!("r{n},Volume {},Ash,1900,Sea\n", n / 20));
    shelve(node, "c", &String::from_iter(rows));
    assert_eq!(hits(&page(node, "/search?sort=title")), 20);
    assert_eq!(hits(&page(node, "/search?sort=title&page=2")), 10);
}

#[test]
fn only_a_browser_that_will_ask_again_gets_a_draft() {
    let [node, peer] = &network();
    shelve(node, "here", "a,Tides,Ash,1900,Sea\n");
    shelve(peer, "there", "b,Tides,Ash,1900,Sea\n");
    eventually("both hold the work", || {
        page(node, "/search?q=tides").contains("1 work in 2 records").then_some(())
    });
    peer.signal(Signal::STOP);
    let draft = node.http("GET", "/search?q=tides").header("cookie", "stationer-drafts=1");
    let draft = draft.call().is(200).text();
    assert_eq!(hits(&draft), 1);
    assert_eq!(attributes(&draft, "data-next").next(), Some("/search?q=tides&amp;after=0"));
    let whole = page(node, "/search?q=tides");
    assert!(whole.contains("1 library did not reply") && !whole.contains("data-next"));
    peer.signal(Signal::CONT);
}
