//! Pages, tokens and the records in them.

use super::support::*;
use crate::harness::{Canned, Node, Server};

#[test]
fn tokens_are_opaque_and_an_empty_one_ends_the_list() {
    let (node, repository) = (Node::new(), Repository::new());
    let pages = [
        page(&["a"], "x+y %3A/é=&amp;z"),
        page(&[], "\n  same  \n"),
        page(&["b"], "same"),
        page(&["c"], "raw&ampersand"),
    ];
    let last = page(&["d"], " \n");
    repository.harvest(&node, "c", &["--set", "a:b"], pages.into_iter().chain([last]));
    assert_eq!(titles(&node, "c"), ["a=a", "b=b", "c=c", "d=d"]);
    let tokens = ["", "x+y %3A/é=&z", "same", "same", "raw&ampersand"];
    assert_eq!(repository.arguments("resumptionToken"), tokens);
    let target = "/oai?verb=ListRecords&resumptionToken=x%2By%20%253A%2F%C3%A9%3D%26z";
    assert_eq!(repository.lists()[1].target, target);
}

#[test]
fn the_newest_version_counts_wherever_it_is_listed() {
    let (node, repository) = (Node::new(), Repository::new());
    let (old, new) = ("2020-01-01T10:00:00.123Z", "2020-01-02T10:00:00.5Z");
    let first = [
        record("twice", old, "old"),
        record("stale", new, "new"),
        record("gone", old, "old"),
        deletion("stays-gone", new),
        deletion("back", old),
        record("stays", new, "new"),
        record("tie", old, "old"),
    ];
    let second = [
        record("twice", new, "new"),
        record("stale", old, "old"),
        deletion("gone", new),
        record("stays-gone", old, "old"),
        record("back", new, "new"),
        deletion("stays", old),
        record("tie", "some day", "later"),
    ];
    let expected = ["back=new", "stale=new", "stays=new", "tie=later", "twice=new"];
    let pages = [answer(NOW, &list(&first, "2")), answer(NOW, &list(&second, ""))];
    assert_eq!(counts(repository.harvest(&node, "two", &[], pages)), [6, 2, 0, 1, 0]);
    assert_eq!(titles(&node, "two"), expected);

    let both = answer(NOW, &list(&[first, second].concat(), ""));
    assert_eq!(counts(repository.harvest(&node, "one", &[], [both])), [5, 0, 0, 0, 0]);
    assert_eq!(titles(&node, "one"), expected);
}

#[test]
fn a_faulty_record_costs_only_itself_and_repeats_are_one_line() {
    let (node, repository) = (Node::new(), Repository::new());
    let records = [
        record_with("bare", NOW, ""),
        record_with("hollow", NOW, "<metadata> </metadata>"),
        record_with("strange", NOW, "<metadata><thing xmlns=\"urn:unknown\"/></metadata>"),
        record("broken", NOW, "a <b> c"),
        record("", NOW, "nameless"),
        record("sound", NOW, "Sound"),
        record("endless", NOW, "Endless").replace("</record>", ""),
    ];
    let run =
        repository.harvest(&node, "c", &[], [answer(NOW, &list(&records, "2")), page(&["z"], "")]);
    let run = run
        .says("2 times: the record has no metadata, and is not marked as deleted; first at record bare; record hollow")
        .says("record strange: no installed handler knows its format")
        .says("page 1, record 4: an end tag does not match its start tag")
        .says("a record has no identifier");
    assert_eq!(counts(run), [2, 0, 0, 0, 6]);
    assert_eq!(titles(&node, "c"), ["sound=Sound", "z=z"]);
}

#[test]
fn namespaces_of_ancestors_are_carried_into_the_original() {
    let (node, repository) = (Node::new(), Repository::new());
    let body = r#"<o:OAI-PMH xmlns:o="http://www.openarchives.org/OAI/2.0/"
        xmlns:m="http://www.loc.gov/mods/v3" xmlns:x="http://www.w3.org/1999/xlink">
        <o:responseDate>2020-03-10T12:00:00Z</o:responseDate>
        <o:ListRecords xmlns:local="urn:local"><o:record>
          <o:header><o:identifier> oai:x:1 </o:identifier><o:datestamp>2020-01-01</o:datestamp></o:header>
          <o:metadata><m:mods><m:titleInfo x:href="urn:title"><m:title>Azores</m:title></m:titleInfo>
            <m:extension><local:shelf>B 12</local:shelf></m:extension></m:mods></o:metadata>
        </o:record><o:resumptionToken/></o:ListRecords></o:OAI-PMH>"#;
    let run = repository.harvest(&node, "c", &["--prefix", "mods"], [Canned::new(200, body)]);
    assert_eq!(counts(run), [1, 0, 0, 0, 0]);
    assert_eq!(repository.arguments("metadataPrefix"), ["mods"]);
    assert_eq!(titles(&node, "c"), ["oai:x:1=Azores"]);
    let original = node.run(&["export", "c", "--to", "mods"]).exits(0).text();
    for part in ["xmlns:x=\"http://www.w3.org/1999/xlink\"", "xmlns:local=\"urn:local\"", "B 12"] {
        assert!(original.contains(part), "{part} in {original}");
    }
}

#[test]
fn control_characters_and_script_notices_are_cleaned_with_a_warning() {
    let (node, repository) = (Node::new(), Repository::new());
    let notice = "<br />\n<b>Notice</b>: Undefined index in <b>oai.php</b> on line <b>7</b><br>";
    let first = document(NOW, &list(&[record("a", NOW, "Be\u{1}ll&#2;s")], "2")) + notice;
    let second = notice.to_owned() + &document(NOW, &list(&[record("b", NOW, "Books")], ""));
    let run = repository.harvest(&node, "c", &[], [first, second].map(|it| Canned::new(200, it)));
    let run = run.says("characters that XML forbids were removed").says("outside the root element");
    assert_eq!(counts(run), [2, 0, 0, 0, 0]);
    assert_eq!(titles(&node, "c"), ["a=Bells", "b=Books"]);
}

#[test]
fn an_expired_token_restarts_the_window_a_few_times() {
    let (node, repository) = (Node::new(), Repository::new());
    let expiring = || [page(&["a"], "2"), answer(NOW, &error("badResumptionToken"))];
    let run = repository.harvest(&node, "c", &[], [expiring(), expiring(), expiring()].concat());
    run.exits(1).says("makes no progress: 3 times it answered badResumptionToken").says("1 added");

    let pages = [expiring(), [page(&["a"], "2"), page(&["b"], "")]].concat();
    let run = repository.harvest(&node, "c", &[], pages).says("the list was begun again");
    assert_eq!(counts(run), [1, 0, 1, 0, 0]);
    assert_eq!(repository.arguments("from"), [""; 10]);
}

#[test]
fn a_list_without_end_is_stopped_and_the_date_stays() {
    type Paging = fn(usize) -> (usize, usize);
    let node = Node::new();
    node.json(&["plugin", "configure", "oai-harvester", "--set", "max-pages=30"]);
    // A collection that a failed harvest made, and left empty, would go with its date.
    Repository::new().harvest(&node, "c", &[], [page(&["a"], "")]).exits(0);
    let cases: [(Paging, &str); 4] = [
        (|_| (0, 0), "lead back to a page"),
        (|page| (page % 5, page % 5), "lead back to a page"),
        (|page| (page % 2, page), "the same records again and again"),
        (|page| (page, page), "more than the limit of 30 pages"),
    ];
    for (paging, reason) in cases {
        let mut pages = (0..).map(paging);
        let server = Server::start(move |_| {
            let (content, token) = pages.next().unwrap();
            let records: Vec<_> =
                (0..20).map(|at| deletion(&format!("{content}.{at}"), NOW)).collect();
            answer(NOW, &list(&records, &token.to_string()))
        });
        for _ in 0..2 {
            harvest(&node, &server.url("/"), "c", &[]).exits(1).says(reason);
        }
        assert!(server.asked().iter().all(|asked| asked.parameter("from").is_none()));
    }
}
