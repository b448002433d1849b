//! What each kind of caller gets over HTTP.

use data_encoding::BASE64;
use serde_json::{Value, json};

use super::support::{PASSWORD, add_user, publish_thesis, string, thesis, with_password};
use crate::harness::{Call, Node, Reply, network};

/// A request under `/api/v1`; anonymous if `token` is empty.
fn call(node: &Node, token: &str, method: &str, path: &str) -> Call {
    let call = node.http(method, &format!("/api/v1{path}"));
    if token.is_empty() { call } else { call.token(token) }
}

fn get(node: &Node, token: &str, path: &str) -> Reply {
    call(node, token, "GET", path).call()
}

fn sign_in(node: &Node, user: &str, password: &str) -> Reply {
    let pair = BASE64.encode(format!("{user}:{password}").as_bytes());
    call(node, "", "GET", "/me").header("authorization", &format!("Basic {pair}")).call()
}

fn import(node: &Node, collection: &str, text: &str) -> String {
    node.write(&format!("{collection}/a.txt"), text);
    node.json(&["import", collection, "-c", collection]);
    string(&node.json(&["get", &format!("{collection}/a.txt")])["id"])
}

#[test]
fn guessing_is_throttled_alike_for_any_name_and_locks_out_no_token() {
    let [node] = network();
    let token = add_user(&node, "ada", &[]);
    assert_eq!(sign_in(&node, "ada", PASSWORD).is(200).json()["name"], "ada");
    let [known, unknown] = ["ada", "nobody"].map(|name| {
        let details: Vec<_> =
            (0..10).map(|_| sign_in(&node, name, "a guess").is(401).text()).collect();
        sign_in(&node, name, PASSWORD).is(429);
        details
    });
    assert_eq!(known, unknown);
    get(&node, &token, "/me").is(200);

    with_password(&node, "a new password", &["user", "change", "ada", "--password"]).exits(0);
    sign_in(&node, "ada", PASSWORD).is(401);
    sign_in(&node, "ada", "a new password").is(200);
}

#[test]
fn a_user_manages_only_their_own_account() {
    let [node] = network();
    let [ada, bob] = ["ada", "bob"].map(|name| add_user(&node, name, &[]));
    let change = |user: &str, body: Value| {
        call(&node, &ada, "PATCH", &format!("/users/{user}")).send_json(&body).status
    };
    let new = "a new password";
    assert_eq!(change("ada", json!({ "administrator": true, "current_password": PASSWORD })), 403);
    assert_eq!(change("bob", json!({ "password": new, "current_password": PASSWORD })), 403);
    assert_eq!(change("ada", json!({ "password": new })), 403);
    assert_eq!(change("ada", json!({ "password": new, "current_password": "a guess" })), 403);
    assert_eq!(change("ada", json!({ "password": new, "current_password": PASSWORD })), 200);
    sign_in(&node, "ada", new).is(200);

    let issue = |token: &str, body: Value| call(&node, token, "POST", "/tokens").send_json(&body);
    issue(&ada, json!({ "user": "bob" })).is(403);
    get(&node, &ada, "/tokens?user=bob").is(403);
    let brief = issue(&ada, json!({ "expires": "2999-01-01T00:00:00Z" })).is(201).json();
    assert_eq!(
        issue(&string(&brief["token"]), json!({})).is(201).json()["expires"],
        brief["expires"]
    );

    let revoke = format!("/tokens/{}", string(&brief["id"]));
    call(&node, &bob, "DELETE", &revoke).call().is(404);
    call(&node, &ada, "DELETE", &revoke).call().is(204);
    get(&node, &string(&brief["token"]), "/me").is(401);

    node.json(&["user", "remove", "bob"]);
    add_user(&node, "bob", &[]);
    get(&node, &bob, "/me").is(401);
}

#[test]
fn one_users_private_collection_leaves_no_trace_for_another() {
    let [node] = network();
    let [ada, bob] = ["ada", "bob"].map(|name| add_user(&node, name, &[]));
    publish_thesis(&node);
    import(&node, "diaries", "Tides and moons");
    node.json(&["collection", "role", "diaries", "ada", "owner"]);
    let seen = || {
        let paths = [
            "/search?q=tides&facet=collection",
            "/search?q=*&collection=minutes",
            "/collections",
            "/collections/minutes",
            "/collections/minutes/export",
            "/records/minutes%2Fa.txt",
        ];
        ["", &ada].map(|token| paths.map(|path| get(&node, token, path).text()))
    };
    let before = seen();
    let id = import(&node, "minutes", "Tides, tides");
    node.json(&["collection", "role", "minutes", "bob", "reader"]);
    assert_eq!(seen(), before);

    let total = |token| get(&node, token, "/search?q=tides").is(200).json()["total"].clone();
    assert_eq!(["", &ada, &bob].map(total), [1, 2, 2]);
    let file = format!("/records/{id}/files/a.txt");
    let statuses = |method| ["", &ada, &bob].map(|it| call(&node, it, method, &file).call().status);
    assert_eq!(statuses("GET"), [404, 404, 200]);
    assert_eq!(statuses("DELETE"), [401, 404, 403]);

    node.json(&["collection", "role", "minutes", "bob", "none"]);
    get(&node, &bob, &file).is(404);
}

#[test]
fn each_caller_gets_the_files_and_pages_that_are_open_to_them() {
    let [node] = network();
    let [user, editor] = ["ada", "bob"].map(|name| add_user(&node, name, &[]));
    let id = publish_thesis(&node);
    node.json(&["collection", "role", "theses", "bob", "editor"]);
    let file = format!("/records/{id}/files/thesis.pdf");
    let statuses =
        |end: &str| ["", &user, &editor].map(|it| get(&node, it, &format!("{file}{end}")).status);
    let restrict = |flags: &[&str]| {
        node.json(&["restrict", &id, "--open"]);
        node.json(&[&["restrict", &id], flags].concat());
    };

    for (flags, expected) in [
        (&["--closed"][..], [403, 403, 200]),
        (&["--signed-in"], [401, 200, 200]),
        (&["--networks", "192.0.2.0/24"], [403, 403, 200]),
        (&["--networks", "192.0.2.0/24,127.0.0.0/8"], [200, 200, 200]),
        (&["--embargo", "2999-01-01"], [403, 403, 200]),
    ] {
        restrict(flags);
        assert_eq!([statuses(""), statuses("/text")], [expected; 2], "{flags:?}");
        let told = ["", &user, &editor].map(|token| {
            let record = get(&node, token, &format!("/records/{id}")).is(200).json();
            let answer = get(&node, token, "/search?q=*").is(200).json();
            assert_eq!(record["files"], answer["hits"][0]["files"]);
            record["files"][0]["downloadable"] == true
        });
        assert_eq!(told, expected.map(|status| status == 200), "{flags:?}");
    }

    restrict(&["--pages", "2", "--closed"]);
    call(&node, "", "GET", &file).header("range", "bytes=0-9").call().is(403);
    assert_eq!(get(&node, &editor, &file).body, thesis());
    // The editor goes first, so that the others meet a cached result.
    assert!(get(&node, &editor, &format!("{file}/text")).text().contains("perihelion"));
    assert_eq!(
        get(&node, "", &format!("{file}/text")).text(),
        "Preface on tides\nIndex of comets\n"
    );
    let text = |token, query: &str| get(&node, token, &format!("{file}/text{query}"));
    let withheld = |token| text(token, "").header("stationer-withheld-pages").to_owned();
    assert_eq!([withheld(""), withheld(&editor)], ["2", ""]);
    assert_eq!(text("", "?option=page=3").is(200).text(), "Index of comets\n");
    assert_eq!(statuses("/text?option=page=2"), [403, 403, 200]);
    assert!(text("", "?option=page=4").is(400).text().contains("no page 4: the last is 3"));
    text("", "?option=page=0").is(400);
    assert_eq!(statuses("/thumbnail"), [200; 3]);
    assert_eq!(statuses("/thumbnail?option=page%3D2"), [403, 403, 200]);
    assert_eq!(statuses("/page?option=page%3D02&option=width%3D50"), [403, 403, 200]);

    restrict(&["--closed", "--download-only"]);
    assert_eq!([statuses(""), statuses("/thumbnail")], [[403, 403, 200], [200; 3]]);

    let edit = |value: &str| {
        let change = json!({ "set": { "stationer:restriction": [{ "value": value }] } });
        call(&node, &editor, "PATCH", &format!("/records/{id}")).send_json(&change)
    };
    edit("closed file=Thesis.pdf").is(400);
    edit("closed until=2001-01-01").is(200);
    assert_eq!([statuses(""), statuses("/text")], [[200; 3]; 2]);
}
