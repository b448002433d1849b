//! A librarian's forms, without a browser.

use serde_json::{Value, json};

use super::support::{Session, submit};
use crate::api::support::Api;
use crate::harness::Reply;

const RECORD: &str = "/desk/records/r0?collection=c";

/// Sends the inputs of a page as they stand, but for `typed`.
fn send(session: &Session, path: &str, page: &str, typed: &[(&str, &str)]) -> Reply {
    fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
        tag.split(&format!(" {name}=\"")).nth(1)?.split('"').next()
    }
    let tags = page.split("<input").skip(1).filter_map(|rest| rest.split('>').next());
    let inputs = tags.filter_map(|tag| attribute(tag, "name").zip(attribute(tag, "value")));
    let kept = inputs.filter(|(name, _)| typed.iter().all(|it| it.0 != *name));
    submit(session.http("POST", path), &Vec::from_iter(kept.chain(typed.iter().copied())))
}

#[test]
fn a_refused_edit_loses_neither_what_was_typed_nor_what_another_saved() {
    let Api { node, .. } = &Api::stocked(&[]);
    let session = &Session::of(node, "root");
    let page = |path| session.http("GET", path).call().is(200).text();
    let stored = || -> Value { node.json(&["get", "r0"]) };

    let scheme = "/desk/collections/c/scheme";
    let rule = [("0.name", "dcterms:issued"), ("0.type", "Date")];
    send(session, scheme, &page(scheme), &rule).is(303);

    let (first, before) = (page(RECORD), stored());
    send(session, RECORD, &first, &[]).is(303);
    assert_eq!(stored(), before);

    node.json(&["edit", "r0", "--set", "creator=Theirs", "--set", "title=Their title"]);
    let typed = [
        ("0.value.dc:title", "Tides"),
        ("0.lang.dc:title", "en"),
        ("0.value.dcterms:issued", "soon"),
    ];
    let stale = send(session, RECORD, &first, &typed).is(412).text();
    assert_eq!(stale.matches("Somebody else changed this field too").count(), 1);
    let broken = send(session, RECORD, &stale, &[]).is(400).text();
    assert!(broken.contains("dcterms:issued must be a date") && broken.contains("aria-invalid"));
    send(session, RECORD, &broken, &[("0.value.dcterms:issued", "1969")]).is(303);

    let after = stored();
    assert_eq!(after["fields"]["dc:title"], json!([{"value": "Tides", "lang": "en"}]));
    assert_eq!(after["fields"]["dc:creator"], json!([{"value": "Theirs"}]));
    assert_eq!(after["edited"], json!(["dc:creator", "dc:title", "dcterms:issued"]));

    let delete = "/desk/records/r0/delete?collection=c";
    send(session, delete, &first, &[]).is(412);
    send(session, delete, &page(delete), &[]).is(303);
    session.http("GET", RECORD).call().is(404);
}
