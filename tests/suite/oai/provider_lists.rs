//! Paging, selective harvesting, tombstones and the federation.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;
use rustix::process::Signal;

use super::support::{
    Xml, ask, configure, get_record, headers, identifier, next_second, pages, publish, titles,
    volumes,
};
use crate::harness::{Node, eventually, network};

#[test]
fn no_token_leads_to_an_empty_page_and_each_works_again_after_a_restart() {
    let mut node = Node::new();
    publish(&node, "a", volumes(0..4));
    publish(&node, "b", volumes(4..6));
    node.json(&["collection", "create", "empty", "--public"]);
    node.serve(&[]);
    for (size, expected) in [(6, &[6][..]), (5, &[5, 1]), (3, &[3, 3]), (2, &[2, 2, 2])] {
        configure(&node, &[&format!("page-size={size}")]);
        for verb in ["ListRecords", "ListIdentifiers"] {
            let pages = pages(&node, verb, "metadataPrefix=marc21");
            assert_eq!(pages.iter().map(|it| it.headers().len()).collect::<Vec<_>>(), expected);
            assert_eq!(pages.last().unwrap().0.contains("<resumptionToken/>"), pages.len() > 1);
        }
    }

    let pages = pages(&node, "ListRecords", "metadataPrefix=marc21&set=a&from=2000-01-01");
    let token = pages[0].token().unwrap();
    assert!(token.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte)));
    assert!(pages[1].headers().iter().all(|header| header.set == "a"));
    let again = |node: &Node| ask(node, &format!("verb=ListRecords&resumptionToken={token}"));
    assert_eq!(again(&node).one("ListRecords"), pages[1].one("ListRecords"));
    node.kill();
    node.serve(&[]);
    assert_eq!(again(&node).one("ListRecords"), pages[1].one("ListRecords"));
}

#[test]
fn from_and_until_take_in_their_whole_day_or_second() {
    let mut node = Node::new();
    node.serve(&[]);
    publish(&node, "c", volumes(0..1));
    next_second();
    publish(&node, "c", volumes(1..2));
    let [early, late] = <[_; 2]>::try_from(headers(&node, "")).unwrap().map(|it| it.datestamp);

    assert_eq!(titles(&node, &format!("&from={early}&until={early}")), ["Volume 0"]);
    assert_eq!(titles(&node, &format!("&from={late}")), ["Volume 1"]);
    let before = Timestamp::from_second(early.parse::<Timestamp>().unwrap().as_second() - 1);
    assert_eq!(headers(&node, &format!("&until={}", before.unwrap())), []);

    let [first, last] = [early, late].map(|it| it[..10].parse::<Date>().unwrap());
    assert_eq!(headers(&node, &format!("&from={first}&until={last}")).len(), 2);
    assert_eq!(headers(&node, &format!("&until={}", first.yesterday().unwrap())), []);
    assert_eq!(headers(&node, &format!("&from={}", last.tomorrow().unwrap())), []);
}

#[test]
fn a_tombstone_keeps_its_set_and_outlasts_a_rebuild() {
    let mut node = Node::new();
    publish(&node, "c", volumes(0..2));
    let gone = identifier(&node, "n0");
    let since = next_second();
    node.json(&["delete", "n0", "-c", "c"]);
    node.json(&["reindex"]);
    node.serve(&[]);

    let changes = headers(&node, &format!("&set=c&from={since}"));
    let [tombstone] = &changes[..] else { panic!("{changes:?}") };
    assert_eq!((&tombstone.identifier, &*tombstone.set, tombstone.is_deleted), (&gone, "c", true));
    let record = get_record(&node, &gone, "marc21");
    assert_eq!((record.headers(), record.all("metadata").len()), (changes, 0));
    assert_eq!((headers(&node, "").len(), titles(&node, "").len()), (2, 1));
}

/// What a harvester holds: each record's metadata by its identifier.
#[derive(Debug, Default, PartialEq)]
struct Mirror(BTreeMap<String, String>);

impl Mirror {
    fn apply(&mut self, page: &Xml) {
        for record in page.all("record").into_iter().map(|it| Xml(it.into())) {
            match record.headers().remove(0) {
                header if header.is_deleted => self.0.remove(&header.identifier),
                header => self.0.insert(header.identifier, record.one("metadata").into()),
            };
        }
    }

    fn harvest(&mut self, node: &Node, more: &str) {
        let pages = pages(node, "ListRecords", &format!("metadataPrefix=oai_dc{more}"));
        pages.iter().for_each(|page| self.apply(page));
    }
}

#[test]
fn a_harvest_during_changes_misses_nothing_by_its_next_increment() {
    let mut node = Node::new();
    publish(&node, "a", volumes(0..10));
    publish(&node, "b", volumes(10..20));
    configure(&node, &["page-size=6"]);
    node.serve(&[]);
    next_second();

    let mut page = ask(&node, "verb=ListRecords&metadataPrefix=oai_dc");
    let (started, mut mirror) = (page.one("responseDate").to_owned(), Mirror::default());
    mirror.apply(&page);
    // Each round changes both collections, so some changes fall behind the harvest and some ahead.
    let mut rounds = 0..4;
    while let Some(token) = page.token() {
        for (round, (collection, first)) in
            rounds.next().into_iter().flat_map(|it| [(it, ("a", 0)), (it, ("b", 10))])
        {
            let [edited, deleted] = [round, 9 - round].map(|it| format!("n{}", first + it));
            node.json(&["edit", &edited, "-c", collection, "--set", "dc:title=Revised"]);
            node.json(&["delete", &deleted, "-c", collection]);
            publish(&node, collection, volumes(100 + first + round..101 + first + round));
        }
        page = ask(&node, &format!("verb=ListRecords&resumptionToken={token}"));
        mirror.apply(&page);
    }

    let mut truth = Mirror::default();
    truth.harvest(&node, "");
    assert_eq!(truth.0.len(), 20);
    assert_eq!(truth.0.values().filter(|it| it.contains("Revised")).count(), 8);
    assert_ne!(mirror, truth);
    mirror.harvest(&node, &format!("&from={started}"));
    assert_eq!(mirror, truth);
}

#[test]
fn one_node_answers_for_the_federation_or_not_at_all() {
    let [hub, other] = network();
    publish(&hub, "shared", volumes(0..2));
    publish(&other, "shared", volumes(2..4));
    publish(&other, "far", volumes(4..6));
    other.json(&["import", &other.write("secret.mrk", volumes(6..7)), "-c", "secret"]);
    let [far, gone, secret] = ["n4", "n5", "n6"].map(|id| identifier(&other, id));
    other.json(&["delete", "n5", "-c", "far"]);
    assert_eq!(titles(&hub, ""), ["Volume 0", "Volume 1"]);
    assert_eq!(get_record(&hub, &far, "oai_dc").error(), "idDoesNotExist");

    configure(&hub, &["federation=true", "page-size=2"]);
    eventually("the hub knows its peer", || {
        (ask(&hub, "verb=ListSets").all("setSpec") == ["far", "shared"]).then_some(())
    });
    assert_eq!(titles(&hub, ""), [0, 1, 2, 3, 4].map(|it| format!("Volume {it}")));
    assert_eq!(titles(&hub, "&set=shared").len(), 4);
    assert_eq!(pages(&hub, "ListRecords", "metadataPrefix=marc21").len(), 3);
    let record = |node| get_record(node, &far, "marc21").one("GetRecord").to_owned();
    assert_eq!(record(&hub), record(&other));
    assert!(get_record(&hub, &gone, "oai_dc").headers()[0].is_deleted);
    assert_eq!(get_record(&hub, &secret, "oai_dc").error(), "idDoesNotExist");

    other.signal(Signal::STOP);
    let list = [("verb", "ListRecords"), ("metadataPrefix", "oai_dc"), ("set", "far")];
    assert_eq!(hub.get("/oai", &list).is(503).header("retry-after"), "30");
}
