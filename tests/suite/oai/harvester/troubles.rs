//! Servers that fail, and harvests that are killed.

use std::process::Stdio;
use std::sync::mpsc;

use super::support::*;
use crate::harness::{Canned, Node, Server, eventually};

#[test]
fn what_is_not_a_list_is_an_error_and_never_an_empty_harvest() {
    let (node, repository) = (Node::new(), Repository::new());
    let html =
        "<!DOCTYPE html><html><head><title>Sign in</title></head><body><p>Hello</body></html>";
    for (answer, reason) in [
        (Canned::new(200, html), "sent an HTML page (\"Sign in\") instead of OAI-PMH"),
        (Canned::new(200, ""), "an empty response"),
        (Canned::new(200, "{\"ok\": true}"), "instead of OAI-PMH"),
        (Canned::new(404, html), "HTTP status 404"),
        (answer(NOW, ""), "neither a list nor an error"),
        (
            answer(NOW, &(error("noRecordsMatch") + &error("badVerb"))),
            "badVerb (So says the server.)",
        ),
    ] {
        repository.harvest(&node, "c", &[], [answer]).exits(1).says(reason);
    }
    node.run(&["export", "c", "--to", "json"]).exits(1);
}

#[test]
fn no_records_match_is_a_success_with_any_status() {
    let (node, repository) = (Node::new(), Repository::new());
    for status in [200, 400, 404, 422, 500] {
        let nothing = Canned::new(status, document(NOW, &error("noRecordsMatch")));
        assert_eq!(counts(repository.harvest(&node, "c", &[], [nothing])), [0; 5]);
    }
}

#[test]
fn passing_failures_are_retried_a_bounded_number_of_times() {
    let (node, repository) = (hasty_node(), Repository::new());
    let whole = document(NOW, &list(&[record("b", NOW, "b")], "3"));
    let cut_short = Canned::new(200, whole.split("<resumptionToken").next().unwrap());
    let mut answers = vec![page(&["a"], "2"), cut_short];
    answers.extend([429, 500, 503, 504].map(|status| Canned::new(status, "Sorry")));
    answers.push(Canned::new(200, whole));
    answers.extend(vec![Canned::new(503, ""); 6]);
    let run = repository.harvest(&node, "c", &[], answers);
    run.exits(1).says("HTTP status 503 (tried 6 times)").says("2 added").says("goes on from");

    assert_eq!(counts(repository.harvest(&node, "c", &[], [page(&["c"], "")])), [1, 0, 0, 0, 0]);
    let tokens = [vec![""], vec!["2"; 6], vec!["3"; 7]].concat();
    assert_eq!(repository.arguments("resumptionToken"), tokens);
}

#[test]
fn retry_after_is_honoured_as_seconds_or_as_a_date_up_to_a_limit() {
    let (node, repository) = (Node::new(), Repository::new());
    // A harvest that fell back on its own backoff would not end.
    node.json(&["plugin", "configure", "oai-harvester", "--set", "backoff-seconds=3600"]);
    let busy = |wait| {
        Canned::new(503, "")
            .header("date", "Tue, 10 Mar 2020 12:00:00 GMT")
            .header("retry-after", wait)
    };
    let answers = [busy("0"), busy("Tue, 10 Mar 2020 12:00:01 GMT"), page(&["a"], "")];
    assert_eq!(counts(repository.harvest(&node, "c", &[], answers)), [1, 0, 0, 0, 0]);
    for (wait, reason) in [
        ("86400", "a wait of 86400 s"),
        ("Tue, 10 Mar 2020 14:00:00 GMT", "a wait of 7200 s"),
        ("99999999999999999999999", "over the limit of 3600 s"),
    ] {
        repository.harvest(&node, "c", &[], [busy(wait)]).exits(1).says(reason);
    }
}

#[test]
fn a_token_that_an_earlier_harvest_left_may_fail_in_any_way() {
    let (node, repository) = (Node::new(), Repository::new());
    let gone = || Canned::new(404, "No such session");
    repository.harvest(&node, "c", &[], [page(&["a"], "2"), gone()]).exits(1);
    let run = repository.harvest(&node, "c", &[], [gone(), page(&["a", "b"], "")]);
    assert_eq!(counts(run), [1, 0, 1, 0, 0]);
    assert_eq!(repository.arguments("resumptionToken"), ["", "2", "2", ""]);
}

#[test]
fn a_killed_harvest_goes_on_from_its_last_stored_page() {
    let node = Node::new();
    let (release, held) = mpsc::channel::<()>();
    let server = Server::start(move |asked| match asked.parameter("resumptionToken").as_deref() {
        None if asked.parameter("verb").unwrap() == "Identify" => identify("YYYY-MM-DDThh:mm:ssZ"),
        None if asked.parameter("from").is_some() => answer(NOW, &error("noRecordsMatch")),
        None => page(&["a"], "2"),
        Some("2") => page(&["b"], "3"),
        Some(_) => {
            let _ = held.recv();
            page_at("2020-03-11T00:00:00Z", &["c"], "")
        }
    });
    let url = server.url("/oai");
    let mut command = node.command(&["harvest", &url, "--collection", "c"]);
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    eventually("the third page is asked for", || (server.asked().len() == 3).then_some(()));
    child.kill().unwrap();
    child.wait().unwrap();
    drop(release);

    assert_eq!(counts(harvest(&node, &url, "c", &[])), [1, 0, 0, 0, 0]);
    assert_eq!(server.asked()[3].parameter("resumptionToken").unwrap(), "3");
    assert_eq!(titles(&node, "c"), ["a=a", "b=b", "c=c"]);
    // What changed while the list was read is in the next window.
    assert_eq!(counts(harvest(&node, &url, "c", &[])), [0; 5]);
    assert_eq!(server.asked().last().unwrap().parameter("from").unwrap(), "2020-03-10T11:59:00Z");
}
