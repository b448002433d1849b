//! Which window each harvest asks for.

use super::support::*;
use crate::harness::{Canned, Node};

const LATER: &str = "2020-04-20T08:30:00.250Z";
const BEFORE_NOW: &str = "2020-03-10T11:59:00Z";

#[test]
fn an_increment_applies_changes_and_keeps_local_edits() {
    let (node, repository) = (Node::new(), Repository::new());
    repository.harvest(&node, "c", &[], [page(&["a", "b", "c"], "")]).exits(0);
    let a = records(&node, "c").into_iter().find(|it| it["source_id"] == "a").unwrap();
    node.json(&[
        "edit",
        a["id"].as_str().unwrap(),
        "--collection",
        "c",
        "--set",
        "dc:subject=Ours",
    ]);

    let changes = [record("a", LATER, "New"), deletion("b", LATER), deletion("unknown", LATER)];
    let run = repository.harvest(&node, "c", &[], [answer(LATER, &list(&changes, ""))]);
    assert_eq!(counts(run), [0, 1, 0, 1, 0]);
    assert_eq!(titles(&node, "c"), ["a=New", "c=c"]);
    assert_eq!(node.found("Ours"), ["a"]);
    repository.harvest(&node, "c", &[], [page_at(LATER, &[], "")]).exits(0);
    assert_eq!(repository.arguments("from"), ["", BEFORE_NOW, "2020-04-20T08:29:00Z"]);
}

#[test]
fn days_are_used_unless_the_server_is_known_to_take_seconds() {
    let node = hasty_node();
    for identify in [
        identify("YYYY-MM-DD"),
        identify("whenever"),
        Canned::new(200, "<html/>"),
        Canned::new(500, ""),
        Canned::new(503, ""),
    ] {
        let repository = Repository::identified_by(identify);
        for _ in 0..2 {
            repository.harvest(&node, "c", &[], [page(&["a"], "")]).exits(0);
        }
        assert_eq!(repository.arguments("from"), ["", "2020-03-09"]);
    }

    let boastful = Repository::new();
    boastful.harvest(&node, "c", &[], [page(&["a"], "")]).exits(0);
    boastful
        .harvest(&node, "c", &[], [answer(NOW, &error("badArgument")), page(&["a"], "")])
        .exits(0);
    assert_eq!(boastful.arguments("from"), ["", BEFORE_NOW, "2020-03-09"]);
}

#[test]
fn absence_is_not_deletion_and_does_not_move_the_date() {
    let (node, repository) = (Node::new(), Repository::new());
    repository.harvest(&node, "c", &[], [page(&["a"], "")]).exits(0);
    for flags in [&["--full"][..], &[]] {
        for nothing in [answer(LATER, &error("noRecordsMatch")), answer(LATER, "<ListRecords/>")] {
            assert_eq!(counts(repository.harvest(&node, "c", flags, [nothing])), [0; 5]);
        }
    }
    assert_eq!(titles(&node, "c"), ["a=a"]);
    assert_eq!(repository.arguments("from"), ["", "", "", BEFORE_NOW, BEFORE_NOW]);
}

#[test]
fn a_narrow_harvest_never_moves_the_date_of_a_wider_one() {
    let (node, repository) = (Node::new(), Repository::new());
    for (flags, date, from, until) in [
        (&["--from", "2020-02-01"][..], NOW, "2020-02-01", ""),
        (&["--until", "2020-02-01"], NOW, "", "2020-02-01"),
        (&["--set", "maps"], NOW, "", ""),
        (&["--prefix", "qdc"], NOW, "", ""),
        (&[], NOW, "", ""),
        (&["--from", "2020-02-01"], LATER, "2020-02-01", ""),
        (
            &["--from", "2020-02-01T12:00:00+02:00", "--until", "2020-02-03"],
            LATER,
            "2020-02-01T10:00:00Z",
            "2020-02-03T23:59:59Z",
        ),
        (&[], LATER, BEFORE_NOW, ""),
    ] {
        repository.harvest(&node, "c", flags, [page_at(date, &["a"], "")]).exits(0);
        let asked = ["from", "until"].map(|name| repository.arguments(name).pop().unwrap());
        assert_eq!(asked, [from, until], "{flags:?}");
    }
}

#[test]
fn everything_is_asked_for_again_when_the_date_cannot_be_trusted() {
    let (node, repository) = (Node::new(), Repository::new());
    let unreadable = record_with("a", NOW, "<metadata><thing xmlns=\"urn:unknown\"/></metadata>");
    repository.harvest(&node, "c", &[], [answer(NOW, &list(&[unreadable], ""))]).exits(3);
    repository.harvest(&node, "c", &[], [page(&["a"], "")]).exits(0);

    node.json(&["collection", "remove", "c", "--yes"]);
    let run = repository.harvest(&node, "c", &[], [page_at("2099-01-01T00:00:00Z", &["a"], "")]);
    assert_eq!(counts(run), [1, 0, 0, 0, 0]);

    let answers = [answer(NOW, &error("noRecordsMatch")), page(&["a", "b"], "")];
    repository.harvest(&node, "c", &[], answers).exits(0).says("clock has gone back");
    assert_eq!(repository.arguments("from"), ["", "", "", "2098-12-31T23:59:00Z", ""]);
}
