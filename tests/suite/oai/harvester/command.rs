//! Addresses, flags and schedules.

use super::support::*;
use crate::harness::{Canned, Node, Server, eventually};

#[test]
fn a_pasted_request_stands_for_its_repository() {
    let (node, repository) = (Node::new(), Repository::new());
    let run = |path, flags: &[&str]| {
        repository.will_answer([page(&["a"], "")]);
        let url = repository.server.url(path);
        let run = node.run(&[&["harvest", &url, "--collection", "c"], flags].concat()).exits(0);
        (repository.lists().pop().unwrap().target, run.text())
    };
    let (target, report) = run("/?page=oai&verb=Identify&key=a%2Bb#top", &[]);
    assert_eq!(target, "/?page=oai&key=a%2Bb&verb=ListRecords&metadataPrefix=oai_dc");
    assert_eq!(report, "c: 1 added, 0 updated, 0 unchanged, 0 deleted, 0 skipped, 0 warnings\n");
    assert!(run("/?page=oai&key=a%2Bb", &[]).0.contains("&from=2020-03-10"));

    let pasted =
        "/oai?verb=ListRecords&metadataPrefix=qdc&set=a%3Ab&from=2020-01-01&resumptionToken=7";
    let target = "/oai?verb=ListRecords&metadataPrefix=mods&set=a%3Ab&from=2020-01-01";
    assert_eq!(run(pasted, &["--prefix", "mods"]).0, target);
}

#[test]
fn a_wrong_request_is_explained() {
    let (node, repository) = (Node::new(), Repository::new());
    for code in ["cannotDisseminateFormat", "badArgument"] {
        let run =
            repository.harvest(&node, "c", &["--prefix", "marc"], [answer(NOW, &error(code))]);
        run.exits(1).says("it does not offer marc, so give --prefix one of: oai_dc, mets");
    }
    for (flags, reason) in [
        (&["--from", "last week"][..], "from \"last week\" is not a date"),
        (&["--from", "2020-02-30", "--every", "1d"], "is not a date"),
        (&["--from", "2020-02-02", "--until", "2020-02-01"], "from is later than until"),
    ] {
        repository.harvest(&node, "c", flags, []).exits(1).says(reason);
    }
    repository.harvest(&node, "c", &["--format", "nope"], [page(&["a"], "")]).exits(1).says("nope");
    harvest(&node, "repository/oai", "c", &[]).exits(1).says("http://");
}

#[test]
fn a_redirect_to_another_host_needs_leave() {
    let (node, repository) = (Node::new(), Repository::new());
    let moved_to = repository.server.url("");
    let old = Server::start(move |asked| {
        Canned::new(301, "").header("location", &format!("{moved_to}{}", asked.target))
    });
    harvest(&node, &old.url("/oai"), "c", &[]).exits(1).says("--allow-host");
    assert!(repository.server.asked().is_empty());

    repository.will_answer([page(&["a"], "")]);
    let run = harvest(&node, &old.url("/oai"), "c", &["--allow-host", &repository.server.host()]);
    assert_eq!(counts(run), [1, 0, 0, 0, 0]);
}

#[test]
fn a_schedule_harvests_increments_while_the_node_serves() {
    let mut node = Node::new();
    let server = Server::start(|asked| match asked.parameter("from").as_deref() {
        None => identify("YYYY-MM-DDThh:mm:ssZ"),
        Some("2020-01-01") => page(&["first", "second"], ""),
        Some(_) => answer(NOW, &list(&[deletion("first", NOW), record("third", NOW, "third")], "")),
    });
    for every in ["1d", "1s"] {
        let flags = ["--from", "2020-01-01", "--every", every, "--public"];
        harvest(&node, &server.url("/oai"), "c", &flags).exits(0);
    }
    assert_eq!(node.json(&["schedule", "list"])["schedules"].as_array().unwrap().len(), 1);
    assert!(server.asked().is_empty());

    node.serve(&[]);
    let total = |word| node.get("/api/v1/search", &[("q", word)]).json()["total"].clone();
    eventually("the increment is in", || {
        (total("third") == 1 && total("first") == 0).then_some(())
    });
    assert_eq!(titles(&node, "c"), ["second=second", "third=third"]);
    node.stop();
}
