//! Branching, deciding proposals, resolving conflicts and restoring, through the site's forms.

use super::support::{Session, attributes, submit};
use crate::api::support::Api;
use crate::collaboration::support::{attach, edit, peer};
use crate::harness::{Reply, eventually};

pub(super) fn page(session: &Session, path: &str) -> String {
    session.http("GET", path).call().is(200).text()
}

pub(super) fn post(session: &Session, path: &str, fields: &[(&str, &str)]) -> Reply {
    submit(session.http("POST", path), &[&[("csrf", &*session.guard)], fields].concat())
}

/// The value of the first control called `name`.
fn value<'a>(page: &'a str, name: &str) -> &'a str {
    attributes(page.split_once(&format!(" name=\"{name}\"")).unwrap().1, "value").next().unwrap()
}

/// What the link that has `path` in it gives.
fn follow(session: &Session, from: &str, path: &str) -> String {
    page(session, attributes(from, "href").find(|it| it.contains(path)).unwrap())
}

#[test]
fn only_what_was_shown_and_chosen_is_decided_and_it_can_be_undone() {
    let Api { node: owner, .. } = &Api::stocked(&[]);
    attach(owner, "c", "r1", "a b.txt", "one\ntwo\n");
    let Api { node: sender, .. } = &Api::start(&["--join", owner.address()]);
    let (editor, author) = (&Session::of(owner, "root"), &Session::of(sender, "root"));
    let source = format!("{}/c", peer(owner));
    let job = post(author, "/desk/branch", &[("source", &source), ("name", "b")]).is(303);
    eventually("it is branched", || {
        (!page(author, job.header("location")).contains("data-live")).then_some(())
    });
    let taken = post(author, "/desk/branch", &[("source", &source), ("name", "b")]).is(400).text();
    assert_eq!(value(&taken, "source"), source);

    let propose = || post(author, "/desk/collections/b/propose", &[("message", "<i>Mended")]);
    assert!(propose().is(400).text().contains("&lt;i&gt;Mended</textarea>"));
    attach(sender, "b", "r1", "a b.txt", "one\n<b>theirs\n");
    attach(owner, "c", "r1", "a b.txt", "one\nours\n");
    let proposal = propose().is(303).header("location").to_owned();
    let (stale, accept) = (page(editor, &proposal), format!("{proposal}/accept"));
    assert!(stale.contains("Conflict.") && stale.contains("Added: </span><bdi>&lt;b&gt;theirs"));
    assert_eq!(follow(editor, &stale, "/file?"), "one\n<b>theirs\n");

    edit(sender, "b", "r0", &["--add", "subject=Tides"]);
    propose().is(303);
    let fields = [("revision", value(&stale, "revision")), ("all", "1"), ("comment", "Thanks")];
    let fresh = post(editor, &accept, &fields).is(412).text();
    assert!(fresh.contains("2 undecided changes") && fresh.contains("Thanks</textarea>"));
    let revision = ("revision", value(&fresh, "revision"));
    post(editor, &accept, &[revision]).is(400);
    post(editor, &format!("{proposal}/reject"), &[revision]).is(400);
    let file = value(&stale, "only");
    post(editor, &accept, &[revision, ("only", file), ("comment", "Thanks")]).is(303);
    let heard = page(author, &proposal);
    assert!(heard.contains("1 undecided change<") && heard.contains("Kept as a conflict"));
    post(author, &format!("{proposal}/withdraw"), &[]).is(303);
    assert!(page(editor, "/desk/proposals").contains("Withdrawn"));
    assert!(owner.found("subject:Tides").is_empty());

    let conflicts = "/desk/collections/c/conflicts";
    let shown = page(editor, conflicts);
    assert_eq!(follow(editor, &shown, "/files/"), "one\nours\n");
    assert_eq!(follow(editor, &shown, "/conflicts/files/"), "one\n<b>theirs\n");
    let [record, part, version] = ["record", "part", "version"].map(|it| (it, value(&shown, it)));
    post(editor, conflicts, &[record, part, ("version", "0"), ("choice", "theirs")]).is(412);
    let chosen = post(editor, conflicts, &[record, part, version, ("choice", "theirs")]).is(303);
    assert!(page(editor, chosen.header("location")).contains("No conflicts."));
    assert_eq!(follow(editor, &shown, "/files/"), "one\n<b>theirs\n");

    let commit = follow(editor, &page(editor, "/desk/collections/c/log"), "/log/");
    assert!(commit.contains("Removed: </span><bdi>ours"));
    let restore = attributes(&commit, "action").find(|it| it.ends_with("/restore")).unwrap();
    post(editor, restore, &[record]).is(303);
    assert_eq!(follow(editor, &shown, "/files/"), "one\nours\n");
}
