//! Records and collections: formats, versions and pages.

use serde_json::json;

use super::support::{Api, cards, refused};

#[test]
fn a_record_comes_in_the_format_that_is_asked_for() {
    let api = Api::stocked(&[]);
    let get = |path, accept| api.http("GET", path).header("accept", accept).call();
    let plain = api.call("GET", "/records/r0").is(200);
    assert_eq!(plain.json(), api.node.json(&["get", "r0"]));

    let xml = get("/records/r0", "application/json;q=0.5, application/marcxml+xml").is(200);
    assert_eq!(
        [xml.header("content-type"), xml.header("vary")],
        ["application/marcxml+xml", "Accept"]
    );
    assert_eq!(xml.body, api.node.run(&["get", "r0", "--to", "marcxml"]).stdout);
    assert_ne!(xml.header("etag"), plain.header("etag"));
    let named = get("/records/r0?format=marcxml", "application/json").is(200);
    assert_eq!(named.body, xml.body);
    assert_eq!(get("/records/r0", "text/*").header("content-type"), "text/plain; charset=utf-8");

    let unwritten = refused(get("/records/r0", "image/png"), 406, "application/marcxml+xml");
    assert_eq!(unwritten.header("vary"), "Accept");
    refused(get("/records/r0?format=runes", "*/*"), 406, "marcxml");
    let original = api.call("GET", "/records/r0/original").is(200);
    assert_eq!(original.body, api.node.run(&["get", "r0", "--content"]).stdout);

    let exported = api.call("GET", "/collections/c/export?format=marc").is(200);
    assert_eq!(exported.body, api.node.run(&["export", "c", "--to", "marc"]).stdout);
    assert!(exported.header("content-disposition").contains("filename=\"c.mrc\""));
    assert_eq!(api.call("GET", "/collections/c/export").text().lines().count(), 2);
}

#[test]
fn a_change_to_a_version_that_is_gone_is_refused() {
    let api = Api::stocked(&[]);
    let first = api.call("GET", "/records/r0?format=marcxml").header("etag").to_owned();
    let again = |tag: &str, path| api.http("GET", path).header("if-none-match", tag).call();
    assert!(
        again(&format!("\"x\", W/{first}"), "/records/r0?format=marcxml").is(304).body.is_empty()
    );
    again(&first, "/records/r0").is(200);

    let title = json!([{ "value": "Tides", "lang": "en" }]);
    let edit = |tag: &str| {
        api.http("PATCH", "/records/r0")
            .header("if-match", tag)
            .send_json(&json!({ "set": { "title": title } }))
    };
    refused(edit(&format!("W/{first}")), 412, "If-Match");
    let edited = edit(&format!("\"other\", {first}")).is(200);
    assert_eq!(edited.json()["fields"]["dc:title"], title);
    again(edited.header("etag"), "/records/r0").is(304);
    refused(edit(&first), 412, "read it again");
    edit("*").is(200);

    let delete = |tag: &str| api.http("DELETE", "/records/r0").header("if-match", tag).call();
    delete(&first).is(412);
    delete(edited.header("etag")).is(204);
    api.call("GET", "/records/r0").is(404);
    let emptied = api.json("PATCH", "/records/r1", json!({ "set": { "title": [] } })).is(200);
    assert_eq!(emptied.json()["fields"].get("dc:title"), None);
}

#[test]
fn links_lead_through_every_page_of_a_collection_of_any_name() {
    let api = Api::start(&[]);
    let made = api.json("POST", "/collections", json!({ "name": "古籍 2" })).is(201);
    let path = |url: &str| url.strip_prefix(&api.node.url("/api/v1")).unwrap().to_owned();
    let own = path(made.header("location"));
    api.finish(api.upload("POST", &format!("{own}/import"), cards(5)));

    let (mut next, mut seen) = (Some(format!("{own}/records?limit=2")), Vec::new());
    while let Some(target) = next {
        let page = api.call("GET", &target).is(200);
        let records = page.json()["records"].as_array().unwrap().clone();
        assert!(records.len() <= 2);
        seen.extend(records.iter().map(|record| record["source_id"].as_str().unwrap().to_owned()));
        next = page.header("link").split(['<', '>']).nth(1).map(path);
    }
    seen.sort();
    assert_eq!(seen, ["r0", "r1", "r2", "r3", "r4"]);
}

#[test]
fn every_mistake_is_a_problem_that_names_it() {
    let api = Api::stocked(&[]);
    let raw = |kind, body| api.http("POST", "/collections").header("content-type", kind).send(body);
    refused(api.json("POST", "/collections", json!({ "name": "c" })), 409, "c");
    refused(api.json("PATCH", "/collections/c", json!({ "publik": true })), 400, "publik");
    refused(
        api.json("PATCH", "/components/marc", json!({ "limits": { "time": 1 } })),
        400,
        "time_ms",
    );
    refused(raw("application/json", "{\"name\": "), 400, "line 1");
    refused(raw("text/plain", "{}"), 415, "application/json");
    raw("Application/JSON; charset=utf-8", "\u{feff}{\"name\": \"d\"}").is(201);
    refused(api.call("GET", "/collections?limit=1"), 400, "takes none");
    refused(api.call("GET", "/records/r0?format=a&format=b"), 400, "twice");
    refused(api.call("GET", "/records/%FF"), 400, "UTF-8");
    refused(api.call("GET", "/search?q=caf%E9"), 400, "UTF-8");
    refused(api.call("GET", "/collections/..%2Fkeys"), 400, "cannot be a name");
    refused(api.call("GET", "/nothing"), 404, "openapi.json");
    let wrong = refused(api.call("PUT", "/collections"), 405, "PUT");
    assert_eq!(wrong.header("allow"), "GET,HEAD,POST");
}
