//! Every route, called by every kind of caller, on a private and on a public collection.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::rules::{CALLERS, ELSEWHERE, IN, table};
use super::support::{Api, Body, PASSWORD, cards};
use crate::harness::Node;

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
        let is_open = operation["security"].as_array().unwrap().contains(&json!({}));
        assert_eq!(is_open, public[0] == IN, "{route}: whether it takes credentials");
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
                } else if reply.status == 201 && !path.ends_with("/tree") {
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
            "{record}" if path.contains("{file}") || path.ends_with("/suggestions") => {
                self.record_with_file(collection)
            }
            "{record}" => self.stock(collection).1[1].clone(),
            "{file}" => "note.txt".into(),
            "{operation}" => "text".into(),
            "{commit}" => self.last_commit(collection),
            "{proposal}" => "0123456789abcdef".into(),
            "{change}" => "r1".into(),
            "scheme" if method == "DELETE" => {
                let scheme = format!("/collections/{collection}/scheme");
                self.api.json("PUT", &scheme, json!({ "fields": [{ "name": "title" }] })).is(200);
                "scheme".into()
            }
            "tree" => self.tree(method, collection),
            "{component}" => "marc".into(),
            "{schedule}" | "{registration}" => "daily".into(),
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

    fn last_commit(&self, collection: &str) -> String {
        let summary = self.api.call("GET", &format!("/collections/{collection}")).is(200).json();
        summary["head"].as_str().unwrap().into()
    }

    /// Leaves `shelf` as the only nested collection, unless that is about to be made.
    fn tree(&self, method: &str, collection: &str) -> String {
        let path = format!("/collections/{collection}/tree");
        for within in ["shelf", "stack"] {
            self.api.call("DELETE", &format!("{path}?within={within}"));
        }
        if method == "POST" {
            return "tree".into();
        }
        self.api.json("POST", &path, json!({ "within": "shelf" })).is(201);
        "tree?within=shelf".into()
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
