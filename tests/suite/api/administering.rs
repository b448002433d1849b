//! An administrator's work: components, trust, tasks and peers.

use serde_json::json;

use super::support::{Api, refused};
use crate::harness::{Component, Node, eventually};

#[test]
fn a_service_is_trusted_installed_put_to_work_and_removed() {
    let (api, courier) = (Api::start(&[]), Component::built("courier"));
    let key = api.node.new_key("author");
    api.node.publish(&courier, "author");
    let grants = ["catalog", "ingest", "fetch", "state", "invoke"];
    let install =
        || api.json("POST", "/components", json!({ "component": "courier", "grants": grants }));
    install().is(403);
    api.json("POST", "/trust/signers", json!({ "name": "author", "key": key })).is(200);
    assert_eq!(
        api.call("GET", "/releases?q=courier").json()["components"][0]["status"],
        "available"
    );
    refused(api.json("POST", "/components", json!({ "component": "courier" })), 403, "granted");
    assert_eq!(install().is(200).json()["status"], "active");

    api.node.publish(&courier.with("version", "2.0.0"), "author");
    assert_eq!(install().is(200).json()["version"], "2.0.0");
    assert_eq!(api.call("POST", "/components/courier/rollback").is(200).json()["version"], "1.0.0");
    assert_eq!(api.call("DELETE", "/components/courier/pin").is(200).json()["pinned"], false);
    assert_eq!(api.call("PUT", "/components/courier/pin").is(200).json()["pinned"], true);
    let change = json!({ "limits": { "time_ms": 60000 }, "scope": { "routes": ["/post"] } });
    assert_eq!(api.json("PATCH", "/components/courier", change).json()["limits"]["time_ms"], 60000);
    api.node.get("/courier", &[]).is(404);
    api.node.http("POST", "/post").send(vec![0; (16 << 20) + 1]).is(413);

    let task = |input| json!({ "operation": "run", "input": input });
    assert_eq!(api.finish(api.json("POST", "/tasks", task("steps 2")))["result"]["body"], "done");
    let input = json!({ "url": "http://127.0.0.1/oai", "collection": "c", "check": true });
    let check =
        |input| api.json("POST", "/tasks", json!({ "operation": "harvest", "input": input }));
    let [object, text] = [input.clone(), input.to_string().into()].map(|it| api.finish(check(it)));
    assert_eq!((&object["state"], &object["result"]), (&json!("done"), &text["result"]));
    check(json!(7)).is(400);
    let endless = api.json("POST", "/tasks", task("wait")).is(202).json();
    let path = format!("/jobs/{}", endless["id"].as_str().unwrap());
    eventually("the task is at work", || {
        api.call("GET", &path).json()["progress"]["stage"].as_str().map(drop)
    });
    assert_eq!(api.finish(api.call("POST", &format!("{path}/cancel")))["state"], "cancelled");

    let schedule = json!({ "name": "daily", "every_seconds": 86400, "task": task("count") });
    api.json("POST", "/schedules", schedule).is(201);
    eventually("it has run", || {
        api.call("GET", "/schedules").json()["schedules"][0]["last"]["ok"].as_bool()
    });
    api.call("DELETE", "/schedules/daily").is(204);
    let events = api.call("GET", "/audit").json()["events"].as_array().unwrap().clone();
    assert!(events.iter().any(|event| event["action"] == "install" && event["user"] == "root"));

    api.call("DELETE", "/components/courier").is(204);
    assert_eq!(api.finish(api.json("POST", "/tasks", task("count")))["state"], "failed");
    install().is(200);
    api.json("POST", "/tasks", task("wait")).is(202);
    let Api { mut node, .. } = api;
    node.stop();
    assert!(!node.log().contains("cut off"), "a job outlived the node: {}", node.log());
}

#[test]
fn a_peers_record_is_served_and_the_peer_can_be_forgotten() {
    let (there, mut gone) = (Api::stocked(&[]), Node::new());
    let id = there.upload("PUT", "/records/r0/files/a.txt", "Syzygy").json()["id"].clone();
    gone.serve(&["--join", there.node.address()]);
    let path = format!("/api/v1/records/{}/files/a.txt", id.as_str().unwrap());
    let part = eventually("the peer answers", || {
        Some(gone.http("GET", &path).header("range", "bytes=2-").call())
            .filter(|it| it.status == 206)
    });
    assert_eq!(part.text(), "zygy");

    let peer = gone.ready()["peer"].as_str().unwrap().to_owned();
    eventually("it is known", || {
        (there.call("GET", "/peers").json()["peers"][0]["peer"] == *peer).then_some(())
    });
    gone.stop();
    there.call("DELETE", &format!("/peers/{peer}")).is(204);
    assert_eq!(there.call("GET", "/status").json()["peers"], json!([]));
}
