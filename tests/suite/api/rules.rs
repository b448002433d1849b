//! Who gets what from each route: the table that `walk` holds the server to.

use serde_json::{Value, json};

use super::support::{Body, PASSWORD, cards};

/// `stranger` is a user without a role.
pub const CALLERS: [&str; 6] = ["anonymous", "stranger", "reader", "editor", "owner", "root"];

/// A peer that is not running.
pub const ELSEWHERE: &str = "12D3KooWDpJ7As7BWAwRMfu1VU2WCqNjvq387JEYKDBj4kx6nXTN";

/// Stands for the status that a row gives to those who are let in.
pub const IN: u16 = 0;

/// A rule's name, and what each of [`CALLERS`] gets on a private and on a public collection.
pub type Access = (&'static str, [u16; 6], [u16; 6]);

const ANYONE: Access = ("anyone", [IN; 6], [IN; 6]);
const SIGNED_IN: Access = always("signed-in", [401, IN, IN, IN, IN, IN]);
const ONESELF: Access = always("signed-in", [401, 403, 403, 403, 403, IN]);
const STARTER: Access = always("signed-in", [401, 404, 404, IN, 404, IN]);
const ADMINISTRATOR: Access = always("administrator", [401, 403, 403, 403, 403, IN]);
const READER: Access = ("reader", [404, 404, IN, IN, IN, IN], [IN; 6]);
const MEMBER: Access = ("reader", [404, 404, IN, IN, IN, IN], [401, 403, IN, IN, IN, IN]);
const EDITOR: Access = ("editor", [404, 404, 403, IN, IN, IN], [401, 403, 403, IN, IN, IN]);
const RECORD_EDITOR: Access = always("editor", [401, 403, 403, IN, IN, IN]);
const OWNER: Access = ("owner", [404, 404, 403, 403, IN, IN], [401, 403, 403, 403, IN, IN]);

const fn always(rule: &'static str, statuses: [u16; 6]) -> Access {
    (rule, statuses, statuses)
}

/// Each route's access, its status for those who are let in, and a body. A route that gives an
/// error here is shown at work in `administering`, `preservation::routes` or `collaboration`.
pub fn table(key: &Value) -> Vec<(&'static str, Access, u16, Body)> {
    use Body::{Bytes, Json, Nothing};

    let user = json!({ "name": "newcomer", "password": PASSWORD });
    let edit = json!({ "set": { "title": [{ "value": "Tides" }] } });
    let invitee = json!({ "peer": ELSEWHERE });
    let task = json!({ "operation": "absent" });
    let schedule = json!({ "name": "daily", "every_seconds": 86400, "task": task });
    let definition = || Json(json!({ "definition": "torn" }));
    let nested = |within| Json(json!({ "within": within }));
    let (choice, empty) = (|| Json(json!({ "choice": "ours" })), || Json(json!({})));
    let scheme = json!({ "fields": [{ "name": "title" }] });
    let (reversion, order) =
        (json!({ "to": 0, "records": ["r1"] }), json!({ "ids": ["absent"], "to": "private" }));
    vec![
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
        ("GET ~/collections/{collection}/tree", READER, 200, Nothing),
        ("POST ~/collections/{collection}/tree", EDITOR, 201, nested("shelf")),
        ("PATCH ~/collections/{collection}/tree", OWNER, 200, nested("stack")),
        ("DELETE ~/collections/{collection}/tree", OWNER, 204, Nothing),
        ("POST ~/collections/{collection}/move", EDITOR, 404, Json(order)),
        ("GET ~/collections/{collection}/scheme", READER, 200, Nothing),
        ("PUT ~/collections/{collection}/scheme", OWNER, 200, Json(scheme)),
        ("DELETE ~/collections/{collection}/scheme", OWNER, 204, Nothing),
        ("GET ~/collections/{collection}/scheme/violations", EDITOR, 200, Nothing),
        ("GET ~/collections/{collection}/commits", MEMBER, 200, Nothing),
        ("GET ~/collections/{collection}/diff", MEMBER, 200, Nothing),
        ("POST ~/collections/{collection}/revert", EDITOR, 200, Json(reversion)),
        ("GET ~/records/{record}/versions/{commit}", MEMBER, 200, Nothing),
        ("GET ~/records/{record}/versions/{commit}/files/{file}", MEMBER, 200, Nothing),
        ("GET ~/collections/{collection}/conflicts", EDITOR, 200, Nothing),
        ("POST ~/collections/{collection}/resolve", EDITOR, 200, choice()),
        ("POST ~/records/{record}/resolve", RECORD_EDITOR, 404, choice()),
        ("GET ~/records/{record}/conflicts/files/{file}", RECORD_EDITOR, 404, Nothing),
        ("GET ~/records/{record}/suggestions", RECORD_EDITOR, 200, Nothing),
        ("POST ~/records/{record}/suggestions", RECORD_EDITOR, 200, Json(json!({ "all": true }))),
        ("GET ~/browse", ANYONE, 200, Nothing),
        ("POST ~/branches", ADMINISTRATOR, 202, Json(json!({ "source": "absent" }))),
        ("POST ~/collections/{collection}/update", EDITOR, 202, Nothing),
        ("POST ~/collections/{collection}/proposals", EDITOR, 400, empty()),
        ("GET ~/proposals", RECORD_EDITOR, 200, Nothing),
        ("GET ~/proposals/{proposal}", RECORD_EDITOR, 404, Nothing),
        ("DELETE ~/proposals/{proposal}", RECORD_EDITOR, 404, Nothing),
        ("GET ~/proposals/{proposal}/changes/{change}/file", RECORD_EDITOR, 404, Nothing),
        ("POST ~/proposals/{proposal}/accept", RECORD_EDITOR, 404, empty()),
        ("POST ~/proposals/{proposal}/reject", RECORD_EDITOR, 404, empty()),
        ("POST ~/proposals/{proposal}/comments", RECORD_EDITOR, 404, empty()),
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
        ("POST ~/components/{component}/push", ADMINISTRATOR, 202, empty()),
        ("PUT ~/components/{component}/keep", ADMINISTRATOR, 202, Json(json!({ "providers": 2 }))),
        ("DELETE ~/components/{component}/keep", ADMINISTRATOR, 404, Nothing),
        ("GET ~/hosting", ADMINISTRATOR, 200, Nothing),
        ("PUT ~/hosting", ADMINISTRATOR, 200, Json(json!({ "from": [ELSEWHERE] }))),
        ("DELETE ~/hosting", ADMINISTRATOR, 204, Nothing),
        ("GET ~/trust", ADMINISTRATOR, 200, Nothing),
        ("POST ~/trust/signers", ADMINISTRATOR, 200, Json(json!({ "name": "press", "key": key }))),
        ("DELETE ~/trust/signers/{signer}", ADMINISTRATOR, 204, Nothing),
        ("GET ~/audit", ADMINISTRATOR, 200, Nothing),
        ("GET ~/offers", ANYONE, 200, Nothing),
        ("GET ~/operations", ADMINISTRATOR, 200, Nothing),
        ("POST ~/operations/{operation}", ADMINISTRATOR, 400, Nothing),
        ("GET ~/operations/{operation}/providers", SIGNED_IN, 200, Nothing),
        ("PUT ~/operations/{operation}/offer", ADMINISTRATOR, 400, Json(json!({ "to": [] }))),
        ("DELETE ~/operations/{operation}/offer", ADMINISTRATOR, 404, Nothing),
        ("PUT ~/providers", ADMINISTRATOR, 200, Json(json!({ "allowed": null }))),
        ("POST ~/tasks", ADMINISTRATOR, 202, Json(task)),
        ("GET ~/registrations", ADMINISTRATOR, 200, Nothing),
        ("POST ~/registrations", ADMINISTRATOR, 400, Json(json!({ "documents": [] }))),
        ("DELETE ~/registrations/{registration}", ADMINISTRATOR, 404, Nothing),
        ("POST ~/workflows/check", ADMINISTRATOR, 400, definition()),
        ("POST ~/workflows/files", ADMINISTRATOR, 200, Bytes("Neap".into())),
        ("POST ~/runs", ADMINISTRATOR, 400, definition()),
        ("GET ~/runs", ADMINISTRATOR, 200, Nothing),
        ("GET ~/runs/{run}", ADMINISTRATOR, 400, Nothing),
        ("POST ~/runs/{run}/cancel", ADMINISTRATOR, 400, Nothing),
        ("PUT ~/collections/{collection}/workflow", ADMINISTRATOR, 400, definition()),
        ("DELETE ~/collections/{collection}/workflow", ADMINISTRATOR, 404, Nothing),
        ("GET ~/schedules", ADMINISTRATOR, 200, Nothing),
        ("POST ~/schedules", ADMINISTRATOR, 404, Json(schedule)),
        ("DELETE ~/schedules/{schedule}", ADMINISTRATOR, 404, Nothing),
    ]
}
