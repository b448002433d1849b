//! What every page refuses.

use super::support::{Session, paths, submit};
use crate::api::support::{Api, PASSWORD, cards};
use crate::harness::Reply;

const ELSEWHERE: &str = "https://elsewhere.invalid";

fn is_refused_as_forged(reply: &Reply) -> bool {
    reply.status == 403 && reply.text().contains("the form is another site")
}

#[test]
fn every_form_needs_its_session_s_guard_and_this_site_s_origin() {
    let Api { node, .. } = &Api::stocked(&[]);
    let (session, other) = (Session::of(node, "root"), Session::of(node, "root"));
    for path in paths("POST") {
        let post = || session.http("POST", &path);
        let guard = [("csrf", session.guard.as_str())];
        for (flaw, reply) in [
            ("no guard", submit(post(), &[])),
            ("an empty guard", submit(post(), &[("csrf", "")])),
            ("another session's guard", submit(post(), &[("csrf", &other.guard)])),
            ("another origin", submit(post().header("origin", ELSEWHERE), &guard)),
            ("a sandbox's origin", submit(post().header("origin", "null"), &guard)),
            ("another site", submit(post().header("sec-fetch-site", "cross-site"), &guard)),
            ("another port", submit(post().header("sec-fetch-site", "same-site"), &guard)),
        ] {
            assert!(is_refused_as_forged(&reply), "{path} with {flaw} gives {}", reply.status);
        }
    }

    let sign_in = |origin: &str| {
        let call = node.http("POST", "/sign-in").header("origin", origin);
        submit(call, &[("user", "root"), ("password", PASSWORD)])
    };
    assert!(is_refused_as_forged(&sign_in(ELSEWHERE)));
    sign_in(&node.url("")).is(303);
    let sign_out = session.http("POST", "/sign-out").header("sec-fetch-site", "same-origin");
    submit(sign_out, &[("csrf", &session.guard)]).is(303);
}

#[test]
fn the_desk_takes_a_role_and_the_node_s_pages_an_administrator() {
    let api = Api::stocked(&[]);
    let node = &api.node;
    api.add_user("guest");
    api.add_user("owner");
    node.json(&["collection", "role", "c", "owner", "owner"]);
    let (guest, owner) = (Session::of(node, "guest"), Session::of(node, "owner"));

    let mut admitted = Vec::new();
    for method in ["GET", "POST"] {
        for path in paths(method) {
            let lacking_rights = match path.split('/').nth(1) {
                Some("desk") => vec![&guest],
                Some("admin") => vec![&guest, &owner],
                _ => continue,
            };
            let reply = node.http(method, &path).send("");
            assert!(reply.header("location").starts_with("/sign-in?next="), "{method} {path}");
            for session in lacking_rights {
                let reply = submit(session.http(method, &path), &[("csrf", &session.guard)]);
                let expected = match (method, &*path) {
                    // These list only what is the user's own.
                    ("GET", "/desk" | "/desk/jobs") => 200,
                    _ if path.starts_with("/desk/jobs/") => 404,
                    _ => 403,
                };
                if reply.status != expected || is_refused_as_forged(&reply) {
                    admitted.push(format!("{method} {path}: {}", reply.status));
                }
            }
        }
    }
    assert_eq!(admitted, [""; 0]);

    let job = api.finish(api.upload("POST", "/collections/c/import", cards(3)));
    let job = format!("/desk/jobs/{}", job["id"].as_str().unwrap());
    let root = Session::of(node, "root");
    for (list, item) in [("/desk", "/desk/collections/c"), ("/desk/jobs", &job)] {
        let lists = |session: &Session| session.http("GET", list).call().text().contains(item);
        assert!(lists(&root) && !lists(&guest), "{list}");
    }
    guest.http("GET", &job).call().is(404);
}

#[test]
fn every_page_allows_only_the_site_s_own_script_and_files_allow_none() {
    let Api { node, .. } = &Api::stocked(&[]);
    let session = Session::of(node, "root");
    let mut pages = 0;
    for path in paths("GET").into_iter().chain(["/no/such/page".into()]) {
        let reply = session.http("GET", &path).header("accept", "text/html").call();
        assert!(reply.status < 500, "{path} gives {}", reply.status);
        assert_eq!(reply.header("x-content-type-options"), "nosniff", "{path}");
        let policy = reply.header("content-security-policy");
        if !reply.header("content-type").starts_with("text/html") {
            assert!(policy.split("; ").any(|rule| rule == "sandbox"), "{path}: {policy}");
            continue;
        }
        pages += 1;
        let rules: Vec<_> = policy.split("; ").filter_map(|rule| rule.split_once(' ')).collect();
        assert!(rules.iter().all(|(_, from)| ["'self'", "'none'"].contains(from)), "{policy}");
        for name in ["default-src", "base-uri", "frame-ancestors"] {
            assert!(rules.contains(&(name, "'none'")), "{path}: {policy}");
        }
        assert!(rules.contains(&("form-action", "'self'")), "{path}: {policy}");
        assert!(reply.header("cache-control").contains("private"), "{path}");
    }
    assert!(pages > 20, "only {pages} pages");
}
