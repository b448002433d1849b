//! Signing in and out, and what a session's cookie is good for.

use serde_json::json;

use super::support::{Session, attributes, cookie, paths, sign_in, submit};
use crate::api::support::Api;
use crate::harness::Call;

#[test]
fn a_session_lasts_from_signing_in_until_signing_out() {
    let Api { node, .. } = &Api::start(&[]);
    for user in ["root", "nobody"] {
        let fields = [("user", user), ("password", "not the password")];
        let refusal = submit(node.http("POST", "/sign-in"), &fields).is(403);
        assert_eq!(refusal.header("set-cookie"), "");
        let page = refusal.text();
        assert!(page.contains("role=\"alert\"") && page.contains(&format!("value=\"{user}\"")));
        assert!(!page.contains("not the password"));
    }
    let welcome = sign_in(node, "root", "").is(303);
    assert!(welcome.header("set-cookie").ends_with("; Path=/; HttpOnly; SameSite=Lax"));

    let (session, other) = (Session::of(node, "root"), Session::of(node, "root"));
    session.http("GET", "/admin").call().is(200);
    let farewell = submit(session.http("POST", "/sign-out"), &[("csrf", &session.guard)]).is(303);
    let name = session.cookie.split('=').next().unwrap();
    let mut lines = farewell.headers.get_all("set-cookie").iter().map(|it| it.to_str().unwrap());
    assert!(lines.any(|it| it.starts_with(&format!("{name}=;")) && it.ends_with("Max-Age=0")));

    // A copy of the cookie is of no use either, and is no obstacle to reading.
    assert_eq!(session.http("GET", "/admin").call().header("location"), "/sign-in?next=%2Fadmin");
    session.http("GET", "/api/v1/users").call().is(401);
    session.http("GET", "/").call().is(200);
    other.http("GET", "/admin").call().is(200);
}

#[test]
fn signing_in_leads_only_to_a_page_of_this_site() {
    let Api { node, .. } = &Api::start(&[]);
    let leads_to = |next: &str| sign_in(node, "root", next).is(303).header("location").to_owned();
    assert_eq!(leads_to("/search?q=a%20b&sort=year"), "/search?q=a%20b&sort=year");
    for next in [
        "https://elsewhere.invalid/",
        "//elsewhere.invalid/",
        "/\\elsewhere.invalid/",
        "/\t/elsewhere.invalid/",
        "/\r\nset-cookie: a=b",
        "javascript:alert(1)",
        "desk",
        "/sign-out",
    ] {
        assert_eq!(leads_to(next), "/", "{next:?}");
    }
}

#[test]
fn the_api_heeds_the_cookie_for_reading_and_for_changes_only_with_the_guard() {
    let Api { node, .. } = &Api::start(&[]);
    let (session, other) = (Session::of(node, "root"), Session::of(node, "root"));
    session.http("GET", "/api/v1/users").call().is(200);

    let create = || session.http("POST", "/api/v1/collections");
    let body = json!({"name": "maps"});
    create().send_json(&body).is(401);
    for guard in ["", "0", &other.guard] {
        create().header("x-csrf-token", guard).send_json(&body).is(401);
    }
    node.refuses(&["collection", "show", "maps"], "maps");
    create().header("x-csrf-token", &session.guard).send_json(&body).is(201);
    session.http("DELETE", "/api/v1/collections/maps").call().is(404);
    node.json(&["collection", "show", "maps"]);
}

#[test]
fn a_component_never_acts_for_a_session() {
    let api = Api::stocked(&[]);
    api.node.json(&["collection", "set", "c", "--private"]);
    let session = Session::of(&api.node, "root");
    let path = "/oai?verb=ListRecords&metadataPrefix=oai_dc";
    let sees = |call: Call| call.call().is(200).text().contains("Marées");
    assert!(sees(api.node.http("GET", path).token(&api.root)));
    assert!(!sees(session.http("GET", path)));
    assert!(!sees(session.http("GET", path).header("x-csrf-token", &session.guard)));
}

#[test]
fn below_a_path_all_links_and_cookies_stay_below_it() {
    let Api { node, .. } = &Api::stocked(&["--public-url", "https://library.example/catalogue"]);
    let welcome = sign_in(node, "root", "/desk").is(303);
    assert_eq!(welcome.header("location"), "/catalogue/desk");
    let line = welcome.header("set-cookie");
    assert!(line.ends_with("; Path=/catalogue/; HttpOnly; SameSite=Lax; Secure"), "{line}");
    let refusal = node.http("GET", "/admin").call().is(303);
    assert_eq!(refusal.header("location"), "/catalogue/sign-in?next=%2Fadmin");

    let id = node.json(&["get", "r0"])["id"].as_str().unwrap().to_owned();
    let of_a_record = [format!("/records/{id}"), format!("/desk/records/{id}?collection=c")];
    let others = ["/search?q=mar%C3%A9es".into(), "/browse?place=c".into()];
    let mut shown = 0;
    for path in paths("GET").into_iter().chain(of_a_record).chain(others) {
        let reply = node.http("GET", &path).header("cookie", &cookie(&welcome)).call();
        shown += usize::from(reply.status == 200);
        let page = reply.text();
        let links = ["href", "src", "action", "formaction"].map(|name| attributes(&page, name));
        for link in links.into_iter().flatten().chain([reply.header("location")]) {
            let link = link.strip_prefix("https://library.example").unwrap_or(link);
            assert!(!link.starts_with('/') || link.starts_with("/catalogue/"), "{link} in {path}");
            assert!(!link.contains("127.0.0.1"), "{link} in {path}");
        }
    }
    assert!(shown > 15, "only {shown} pages were shown");
}
