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
fn an_empty_set_fails_only_if_the_whole_list_of_sets_lacks_it() {
    let (node, repository) = (Node::new(), Repository::new());
    let nothing = || answer(NOW, &error("noRecordsMatch"));
    let sets = |spec, token| {
        let set = format!("<set><setSpec>{spec}</setSpec></set>");
        answer(
            NOW,
            &format!("<ListSets>{set}<resumptionToken>{token}</resumptionToken></ListSets>"),
        )
    };
    let run = |set, last| {
        repository.harvest(&node, "c", &["--set", set], [nothing(), sets("a", "2"), last])
    };
    run("map", sets("maps:old", "")).exits(1).says("give --set one of: a, maps:old");
    run("maps", sets("maps:old", "")).exits(0);
    run("map", Canned::new(500, "")).exits(0);
}

#[test]
fn a_password_in_the_url_is_sent_and_never_shown() {
    let node = Node::new();
    let server = Server::start(|asked| match asked.headers.get("authorization") {
        Some(given) if given == "Basic YWRhOmh1bnRlcjI=" => page(&["a"], ""),
        _ => Canned::new(401, ""),
    });
    let url = |password| format!("http://ada:{password}@{}/oai", server.host());
    let runs = [
        harvest(&node, &url("hunter2"), "c", &["-vv"]).exits(0),
        harvest(&node, &url("hunter3"), "c", &["-vv"]).exits(1).says("status 401"),
        harvest(&node, &url("hunter/2"), "c", &[]).exits(1).says("is not an http"),
        harvest(&node, &url("hunter3"), "c", &["--every", "1d"]).exits(0),
        harvest(&node, &url("hunter2"), "c", &["--every", "1d"]).exits(0),
        node.run(&["--json", "schedule", "list"]).exits(0),
    ];
    assert_eq!(runs[5].json()["schedules"].as_array().unwrap().len(), 1);
    assert!(runs[5].text().contains(&url("***")));
    for run in runs {
        assert!(!(run.text() + &run.stderr).contains("hunter"), "{run:?}");
    }
}

#[test]
fn a_restriction_that_the_source_adds_joins_those_set_here() {
    let (node, repository) = (Node::new(), Repository::new());
    let version = |stated| {
        let metadata = format!(
            r#"<metadata><mtd xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:stationer="urn:stationer:stationer">
            <dc:title>Tese</dc:title><stationer:restriction>{stated}</stationer:restriction></mtd></metadata>"#
        );
        [answer(NOW, &list(&[record_with("a", NOW, &metadata)], ""))]
    };
    repository.harvest(&node, "c", &["--format", "mtd"], version("closed pages=1")).exits(0);
    node.json(&["edit", "a", "--set", "stationer:restriction=signed-in"]);
    let run = repository.harvest(&node, "c", &["--format", "mtd"], version("closed pages=1-9"));
    run.exits(0).says("the source states a new restriction");
    let values = &node.json(&["get", "a"])["fields"]["stationer:restriction"];
    assert_eq!([&values[0]["value"], &values[1]["value"]], ["signed-in", "closed pages=1-9"]);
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
