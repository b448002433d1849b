//! Every route, called by every kind of caller, on a private and on a public collection.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::support::{Api, Body, PASSWORD, cards};
use crate::harness::Node;

/// `stranger` is a user without a role.
const CALLERS: [&str; 6] = ["anonymous", "stranger", "reader", "editor", "owner", "root"];

/// A peer that is not running.
const ELSEWHERE: &str = "12D3KooWDpJ7As7BWAwRMfu1VU2WCqNjvq387JEYKDBj4kx6nXTN";

/// Stands for the status that a row gives to those who are let in.
const IN: u16 = 0;

/// A rule's name, and what each of [`CALLERS`] gets on a private and on a public collection.
type Access = (&'static str, [u16; 6], [u16; 6]);

const ANYONE: Access = ("anyone", [IN; 6], [IN; 6]);
const SIGNED_IN: Access = always("signed-in", [401, IN, IN, IN, IN, IN]);
const ONESELF: Access = always("signed-in", [401, 403, 403, 403, 403, IN]);
const STARTER: Access = always("signed-in", [401, 404, 404, IN, 404, IN]);
const ADMINISTRATOR: Access = always("administrator", [401, 403, 403, 403, 403, IN]);
const READER: Access = ("reader", [404, 404, IN, IN, IN, IN], [IN; 6]);
const EDITOR: Access = ("editor", [404, 404, 403, IN, IN, IN], [401, 403, 403, IN, IN, IN]);
const RECORD_EDITOR: Access = always("editor", [401, 403, 403, IN, IN, IN]);
const OWNER: Access = ("owner", [404, 404, 403, 403, IN, IN], [401, 403, 403, 403, IN, IN]);

const fn always(rule: &'static str, statuses: [u16; 6]) -> Access {
    (rule, statuses, statuses)
}

/// Each route's access, its status for those who are let in, and a body. A route that gives 404
/// here is shown at work in `administering`, or in `preservation::routes`.
fn table(key: &Value) -> Vec<(&'static str, Access, u16, Body)> {
    use Body::{Bytes, Json, Nothing};

    let user = json!({ "name": "newcomer", "password": PASSWORD });
    let edit = json!({ "set": { "title": [{ "value": "Tides" }] } });
    let invitee = json!({ "peer": ELSEWHERE });
    let task = json!({ "operation": "absent" });
    let schedule = json!({ "name": "daily", "every_seconds": 86400, "task": task });
    vec![
        ("GET /", ANYONE, 200, Nothing),
        ("GET /health", ANYONE, 200, Nothing),
        ("GET /ready", ANYONE, 200, Nothing),
        ("GET /metrics", ANYONE, 200, Nothing),
        ("GET ~/openapi.json", ANYONE, 200, Nothing),
        ("GET ~/search", ANYONE, 200, Nothing),
        ("GET ~/search/stream", ANYONE, 200, Nothing),
        ("GET ~/lookup", ANYONE, 200, Nothing),
        ("GET ~/query", ANYONE, 200, Nothing),
        ("GET ~/formats", ANYONE, 200, Nothing),
        ("GET ~/me", ANYONE, 200, Nothing),
        ("GET ~/collections", ANYONE, 200, Nothing),
        ("POST ~/collections", ADMINISTRATOR, 201, Json(json!({ "name": "new" }))),
        ("GET ~/collections/{collection}", READER, 200, Nothing),
        ("PATCH ~/collections/{collection}", OWNER, 200, Json(json!({ "description": "Maps" }))),
        ("DELETE ~/collections/{collection}", OWNER, 204, Nothing),
        ("GET ~/collections/{collection}/records", READER, 200, Nothing),
        ("GET ~/collections/{collection}/export", READER, 200, Nothing),
        ("POST ~/collections/{collection}/import", EDITOR, 202, Bytes(cards(1).into())),
        ("GET ~/collections/{collection}/roles", OWNER, 200, Nothing),
        (
            "PUT ~/collections/{collection}/roles/{user}",
            OWNER,
            200,
            Json(json!({ "role": "reader" })),
        ),
        ("DELETE ~/collections/{collection}/roles/{user}", OWNER, 204, Nothing),
        ("GET ~/records/{record}", READER, 200, Nothing),
        ("PATCH ~/records/{record}", RECORD_EDITOR, 200, Json(edit)),
        ("DELETE ~/records/{record}", RECORD_EDITOR, 204, Nothing),
        ("GET ~/records/{record}/original", READER, 200, Nothing),
        ("GET ~/records/{record}/files/{file}", READER, 200, Nothing),
        ("PUT ~/records/{record}/files/{file}", RECORD_EDITOR, 200, Bytes("Neap".into())),
        ("DELETE ~/records/{record}/files/{file}", RECORD_EDITOR, 204, Nothing),
        ("GET ~/records/{record}/files/{file}/{operation}", READER, 200, Nothing),
        ("GET ~/jobs", SIGNED_IN, 200, Nothing),
        ("GET ~/jobs/{job}", STARTER, 200, Nothing),
        ("POST ~/jobs/{job}/cancel", STARTER, 202, Nothing),
        ("GET ~/tokens", SIGNED_IN, 200, Nothing),
        ("POST ~/tokens", SIGNED_IN, 201, Json(json!({ "label": "laptop" }))),
        ("DELETE ~/tokens/{token}", STARTER, 204, Nothing),
        ("GET ~/users", ADMINISTRATOR, 200, Nothing),
        ("POST ~/users", ADMINISTRATOR, 201, Json(user)),
        ("PATCH ~/users/{user}", ONESELF, 200, Json(json!({ "password": PASSWORD }))),
        ("DELETE ~/users/{user}", ADMINISTRATOR, 204, Nothing),
        ("GET ~/status", ADMINISTRATOR, 200, Nothing),
        ("GET ~/peers", ADMINISTRATOR, 200, Nothing),
        ("DELETE ~/peers/{peer}", ADMINISTRATOR, 404, Nothing),
        ("PUT ~/peers/{peer}/block", ADMINISTRATOR, 204, Nothing),
        ("DELETE ~/peers/{peer}/block", ADMINISTRATOR, 204, Nothing),
        ("GET ~/communities", ADMINISTRATOR, 200, Nothing),
        ("POST ~/communities", ADMINISTRATOR, 201, Json(json!({ "name": "new" }))),
        ("POST ~/memberships", ADMINISTRATOR, 400, Json(json!({ "ticket": "torn" }))),
        ("GET ~/communities/{community}", ADMINISTRATOR, 200, Nothing),
        ("DELETE ~/communities/{community}", ADMINISTRATOR, 204, Nothing),
        ("POST ~/communities/{community}/tickets", ADMINISTRATOR, 200, Json(invitee)),
        ("DELETE ~/communities/{community}/members/{peer}", ADMINISTRATOR, 200, Nothing),
        ("PUT ~/communities/{community}/bridges/{other}", ADMINISTRATOR, 204, Nothing),
        ("DELETE ~/communities/{community}/bridges/{other}", ADMINISTRATOR, 204, Nothing),
        ("PUT ~/collections/{collection}/communities/{community}", OWNER, 204, Nothing),
        ("DELETE ~/collections/{collection}/communities/{community}", OWNER, 204, Nothing),
        ("GET ~/preservation", ADMINISTRATOR, 200, Nothing),
        ("PUT ~/collections/{collection}/preservation", ADMINISTRATOR, 202, Json(json!({}))),
        ("DELETE ~/collections/{collection}/preservation", ADMINISTRATOR, 404, Nothing),
        ("POST ~/preservation/audit", ADMINISTRATOR, 202, Nothing),
        ("GET ~/preservation/events", ADMINISTRATOR, 200, Nothing),
        ("POST ~/collections/{collection}/purge", OWNER, 202, Json(json!({ "records": ["r1"] }))),
        ("POST ~/gc", ADMINISTRATOR, 202, Nothing),
        ("POST ~/reindex", ADMINISTRATOR, 202, Nothing),
        ("GET ~/releases", ADMINISTRATOR, 200, Nothing),
        ("GET ~/components", ADMINISTRATOR, 200, Nothing),
        ("POST ~/components", ADMINISTRATOR, 404, Json(json!({ "component": "absent" }))),
        ("PATCH ~/components/{component}", ADMINISTRATOR, 200, Json(json!({}))),
        ("DELETE ~/components/{component}", ADMINISTRATOR, 404, Nothing),
        ("PUT ~/components/{component}/pin", ADMINISTRATOR, 404, Nothing),
        ("DELETE ~/components/{component}/pin", ADMINISTRATOR, 404, Nothing),
        ("POST ~/components/{component}/rollback", ADMINISTRATOR, 404, Nothing),
        ("POST ~/components/{component}/reprocess", ADMINISTRATOR, 202, Json(json!({}))),
        ("GET ~/trust", ADMINISTRATOR, 200, Nothing),
        ("POST ~/trust/signers", ADMINISTRATOR, 200, Json(json!({ "name": "press", "key": key }))),
        ("DELETE ~/trust/signers/{signer}", ADMINISTRATOR, 204, Nothing),
        ("GET ~/audit", ADMINISTRATOR, 200, Nothing),
        ("POST ~/tasks", ADMINISTRATOR, 202, Json(task)),
        ("GET ~/schedules", ADMINISTRATOR, 200, Nothing),
        ("POST ~/schedules", ADMINISTRATOR, 404, Json(schedule)),
        ("DELETE ~/schedules/{schedule}", ADMINISTRATOR, 404, Nothing),
    ]
}

#[test]
fn every_route_has_a_rule_and_keeps_to_it() {
    let walk = Walk::start();
    let (table, operations) = (table(&walk.key), walk.api.description.operations());
    let label = |method: &str, path: &str| format!("{method} {}", path.replace("/api/v1", "~"));
    assert_eq!(
        operations.iter().map(|(method, path, _)| label(method, path)).collect::<BTreeSet<_>>(),
        table.iter().map(|row| row.0.to_owned()).collect(),
        "every route needs a row"
    );

    let mut wrong = Vec::new();
    for (method, path, operation) in &operations {
        let route = label(method, path);
        let (_, (rule, private, public), success, body) =
            table.iter().find(|row| row.0 == route).unwrap();
        assert_eq!(operation["x-stationer-rule"], *rule, "{route}");
        for (collection, statuses) in [("private", private), ("public", public)] {
            for ((caller, token), &status) in CALLERS.iter().zip(&walk.tokens).zip(statuses) {
                let target = walk.prepare(method, path, collection);
                let reply = walk.api.ask(token.as_deref(), method, &target, body);
                assert_is_private(&route, reply.header("cache-control"));
                if reply.status != if status == IN { *success } else { status } {
                    wrong.push(format!(
                        "{route}, {caller}, {collection}: {} {:.200}",
                        reply.status,
                        reply.text()
                    ));
                } else if reply.status == 202 {
                    walk.api.finish(reply);
                } else if reply.status == 201 {
                    let made = reply.header("location").split_once("/api/v1").unwrap().1;
                    walk.api.call("DELETE", made).is(204);
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[track_caller]
fn assert_is_private(route: &str, cache_control: &str) {
    assert!(matches!(cache_control, "private, no-cache" | "no-store"), "{route}");
}

struct Walk {
    api: Api,
    /// Those of [`CALLERS`].
    tokens: [Option<String>; 6],
    key: Value,
}

impl Walk {
    fn start() -> Self {
        let api = Api::start(&["--max-rate", "0"]);
        let tokens = CALLERS.map(|name| match name {
            "anonymous" => None,
            "root" => Some(api.root.clone()),
            _ => Some(api.add_user(name)),
        });
        let key = Node::new().json(&["key", "new", "press"])["public"].clone();
        Self { api, tokens, key }
    }

    /// Makes all that `path` names, which an earlier call may have removed, and fills that in.
    fn prepare(&self, method: &str, path: &str, collection: &str) -> String {
        let segments = path.split('/').map(|segment| match segment {
            "{collection}" => self.stock(collection).0,
            "{record}" if path.contains("{file}") => self.record_with_file(collection),
            "{record}" => self.stock(collection).1[1].clone(),
            "{file}" => "note.txt".into(),
            "{operation}" => "text".into(),
            "{component}" => "marc".into(),
            "{schedule}" => "daily".into(),
            "{community}" => self.community("maps"),
            "{other}" => self.community("music"),
            "{peer}" if path.contains("/members/") => ELSEWHERE.into(),
            "{peer}" if path.ends_with("/block") => self.blocked_peer(),
            "{peer}" => self.api.node.ready()["peer"].as_str().unwrap().into(),
            "{user}" => self.guest(collection, method == "DELETE" && path.contains("/roles/")),
            "{signer}" => {
                self.api
                    .json("POST", "/trust/signers", json!({ "name": "press", "key": self.key }))
                    .is(200);
                "press".into()
            }
            "{job}" => {
                let import = format!("/api/v1/collections/{}/import", self.stock(collection).0);
                self.made_by_editor(&import, Body::Bytes(cards(1).into()))
            }
            "{token}" => self.made_by_editor("/api/v1/tokens", Body::Json(json!({}))),
            "search" | "stream" if path.ends_with(segment) => format!("{segment}?q=*"),
            "lookup" => "lookup?by=title&value=tides".into(),
            "query" => "query?lang=sparql&q=ASK%7B%7D".into(),
            fixed => fixed.into(),
        });
        segments.collect::<Vec<_>>().join("/")
    }

    /// The collection, with its roles, and the identifiers of its two records.
    fn stock(&self, name: &str) -> (String, [String; 2]) {
        let (api, path) = (&self.api, format!("/collections/{name}"));
        if api.call("GET", &path).status == 404 {
            api.json("POST", "/collections", json!({ "name": name, "public": name == "public" }))
                .is(201);
            for role in ["reader", "editor", "owner"] {
                api.json("PUT", &format!("{path}/roles/{role}"), json!({ "role": role })).is(200);
            }
        }
        if api.call("GET", &path).json()["records"] != 2 {
            api.finish(api.upload("POST", &format!("{path}/import"), cards(2)));
        }
        let id = |source| {
            let record = api.call("GET", &format!("/records/{source}?collection={name}"));
            record.is(200).json()["id"].as_str().unwrap().into()
        };
        (name.into(), ["r0", "r1"].map(id))
    }

    fn blocked_peer(&self) -> String {
        self.api.call("PUT", &format!("/peers/{ELSEWHERE}/block")).is(204);
        ELSEWHERE.into()
    }

    fn community(&self, name: &str) -> String {
        if self.api.call("GET", &format!("/communities/{name}")).status == 404 {
            let charter = json!({ "name": name, "bridgeable": true });
            self.api.json("POST", "/communities", charter).is(201);
        }
        name.into()
    }

    fn record_with_file(&self, collection: &str) -> String {
        let (_, [id, _]) = self.stock(collection);
        let path = format!("/records/{id}/files/note.txt");
        if self.api.call("GET", &path).status == 404 {
            self.api.upload("PUT", &path, "Spring tides").is(201);
        }
        id
    }

    fn guest(&self, collection: &str, has_role: bool) -> String {
        if !self.api.call("GET", "/users").text().contains("guest") {
            self.api
                .json("POST", "/users", json!({ "name": "guest", "password": PASSWORD }))
                .is(201);
        }
        if has_role {
            let path = format!("/collections/{collection}/roles/guest");
            self.api.json("PUT", &path, json!({ "role": "reader" })).is(200);
        }
        "guest".into()
    }

    /// The identifier of what a request of the editor's makes.
    fn made_by_editor(&self, target: &str, body: Body) -> String {
        let reply = self.api.ask(self.tokens[3].as_deref(), "POST", target, &body);
        let id = reply.json()["id"].as_str().unwrap().into();
        if reply.status == 202 {
            self.api.finish(reply);
        }
        id
    }
}
