//! Long work: followed, queued and cancelled.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use super::support::{Api, cards, refused};
use crate::harness::eventually;

#[test]
fn a_job_ends_with_its_report_or_its_problem() {
    let api = Api::stocked(&[]);
    let started = api.upload("POST", "/collections/c/import", cards(3));
    let id = started.json()["id"].as_str().unwrap().to_owned();
    assert_eq!(started.header("location"), api.node.url(&format!("/api/v1/jobs/{id}")));
    let job = api.finish(started);
    assert_eq!(
        json!([job["state"], job["result"]["added"], job["result"]["unchanged"]]),
        json!(["done", 1, 2])
    );
    let progress = ["stored", "bytes_read", "bytes_total"].map(|key| &job["progress"][key]);
    assert_eq!(json!(progress), json!([3, cards(3).len(), cards(3).len()]));

    api.finish(api.upload("POST", "/collections/c/import?name=notes/a.txt", "Syzygy"));
    assert_eq!(api.node.found("syzygy"), ["notes/a.txt"]);
    let failed = api.finish(api.upload("POST", "/collections/c/import?format=marc", "not MARC"));
    assert_eq!(json!([failed["state"], failed["problem"]["status"]]), json!(["failed", 400]));
    let rebuilt = api.finish(api.call("POST", "/reindex?collection=c"));
    assert_eq!(rebuilt["result"]["collections"][0]["records"], 4);
    let again =
        api.finish(api.json("POST", "/components/marc/reprocess", json!({ "apply": true })));
    assert_eq!(again["result"]["unchanged"], 3);
    assert_eq!(api.call("GET", "/jobs").json()["jobs"][4]["id"], id);
}

#[test]
fn the_queue_is_bounded_and_any_job_in_it_can_be_cancelled() {
    let api = Api::stocked(&["--max-jobs", "3"]);
    // Once it has taken more than a pipe holds, this import has the collection's writer lock.
    let mut holder = api.node.command(&["import", "-", "-c", "c"]);
    let mut holder = holder.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    holder.stdin.as_mut().unwrap().write_all(cards(3000).as_bytes()).unwrap();

    let start = || api.upload("POST", "/collections/c/import", cards(3001));
    let [first, second, third] = [(); 3].map(|()| start().is(202));
    assert_eq!(refused(start(), 429, "3 jobs").header("retry-after"), "5");
    let states = ["running", "queued"].map(|it| format!("stationer_jobs{{state=\"{it}\"}}"));
    eventually("two run and one waits", || {
        (states.each_ref().map(|state| api.metric(state)) == [Some(2.0), Some(1.0)]).then_some(())
    });

    let cancel = |job: &crate::harness::Reply| {
        api.call("POST", &format!("/jobs/{}/cancel", job.json()["id"].as_str().unwrap()))
    };
    let waiting = api.finish(cancel(&third));
    assert_eq!(json!([waiting["state"], waiting["started"]]), json!(["cancelled", null]));
    let running = [first, second].each_ref().map(cancel);
    assert!(holder.wait().unwrap().success());
    assert_eq!(running.map(|job| api.finish(job)["state"].clone()), ["cancelled", "cancelled"]);
    assert_eq!(api.finish(start())["result"]["added"], 1);
}
