//! An operator's care of peers, users, offers and runs, through the site's forms.

use serde_json::json;

use super::review::{page, post};
use super::support::{Session, sign_in};
use crate::api::support::{Api, PASSWORD};
use crate::collaboration::support::peer;
use crate::harness::{Node, eventually};

#[test]
fn the_map_follows_the_network_and_a_peer_can_be_blocked() {
    let Api { node, .. } = &Api::start(&["--role", "super"]);
    let (session, mut other) = (&Session::of(node, "root"), Node::new());
    let shows = |words: &str| eventually(words, || page(session, "/admin").find(words));
    shows("Home network. 0 peers");
    other.serve(&["--role", "super", "--join", node.address()]);
    shows("Super-peers. 2 super-peers in a cube");
    shows("class=\"tie own\"");
    for name in ["maps", "tides"] {
        node.json(&["community", "create", name, "--bridgeable"]);
    }
    node.json(&["community", "bridge", "maps", "tides"]);
    shows("Communities. 2 communities, 1 bridge");

    let name = peer(&other);
    other.kill();
    shows("Home network. 1 peer, 1 away");
    post(session, "/admin/peers/block", &[("peer", &name)]).is(303);
    assert_eq!(node.json(&["peers"])["blocked"][0]["peer"], name);
    post(session, "/admin/peers/unblock", &[("peer", &name)]).is(303);
    assert_eq!(node.json(&["peers"])["blocked"], json!([]));
}

#[test]
fn users_offers_and_runs_are_managed() {
    let api = &Api::stocked(&[]);
    let (node, session) = (&api.node, &Session::of(&api.node, "root"));
    let weak = post(session, "/admin/users", &[("name", "ada"), ("password", "short")]).is(400);
    assert!(weak.text().contains("value=\"ada\"") && !weak.text().contains("value=\"short\""));
    post(session, "/admin/users", &[("name", "ada"), ("password", "her first one")]).is(303);
    post(session, "/admin/users/ada", &[("password", PASSWORD)]).is(303);
    post(session, "/admin/users/ada/role", &[("collection", "c"), ("role", "editor")]).is(303);
    let ada = &Session::of(node, "ada");
    page(ada, "/desk/collections/c/conflicts");
    ada.http("GET", "/admin/users").call().is(403);
    post(session, "/admin/users/ada", &[("administrator", "true")]).is(303);
    assert!(page(ada, "/admin/users").contains("editor of c"));
    post(session, "/admin/users/ada/remove", &[]).is(303);
    sign_in(node, "ada", "").is(403);

    let offer = |who: (&str, &str)| {
        let limits = [("per_minute", "5"), ("max_mib", "1"), ("at_once", "2"), who];
        post(session, "/admin/services/hash", &limits)
    };
    offer(("peers", "")).is(400);
    assert!(offer(("peers", "<x")).is(400).text().contains("&lt;x</textarea>"));
    offer(("any", "1")).is(303);
    assert!(page(session, "/admin/services").contains("5 a minute, 2 at once, 1 MiB each"));
    post(session, "/admin/services/hash/withdraw", &[]).is(303);
    assert!(page(session, "/admin/services").contains("No node offers anything."));

    node.write("w.toml", "[[step]]\nname = \"pause\"\nwait = \"1h\"\n");
    let run = node.json(&["workflow", "run", "w.toml", "--detach"]);
    let run = format!("/admin/workflows/{}", run["id"].as_str().unwrap());
    let once = |words: &str| {
        eventually(words, || Some(page(session, &run)).filter(|it| it.contains(words)))
    };
    assert!(once("pause").contains("data-live"));
    post(session, &format!("{run}/cancel"), &[]).is(303);
    assert!(!once("Cancelled").contains("data-live"));
}
