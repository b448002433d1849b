//! An operator's care of components, through the site's forms.

use rustix::process::Signal;

use super::review::{page, post};
use super::support::Session;
use crate::api::support::Api;
use crate::harness::{Component, Node, eventually};

/// The release that an install page asks the operator to agree to.
fn release(page: &str) -> &str {
    page.split("name=\"release\" value=\"").nth(1).unwrap().split('"').next().unwrap()
}

#[test]
fn an_install_needs_consent_to_the_release_to_each_grant_and_to_going_on_uninformed() {
    let (Api { node, .. }, mut press) = (&Api::start(&[]), Node::new());
    press.serve(&["--join", node.address()]);
    let (key, session) = (press.new_key("press"), &Session::of(node, "root"));
    let courier = Component::built("courier").with("summary", "<i>planted</i>");
    press.publish(&courier, "press");
    let offered = eventually("the release arrives", || {
        Some(page(session, "/admin/components?show=offered")).filter(|it| it.contains("courier"))
    });
    assert!(offered.contains("Not trusted") && offered.contains("&lt;i&gt;planted"));
    assert!(!page(session, "/admin/components?q=planted&kind=format").contains("courier"));

    let install = "/admin/components/courier/install";
    session.http("GET", install).call().is(403);
    let mistyped = post(session, "/admin/trust/add", &[("name", "press"), ("key", "k<")]).is(400);
    assert!(mistyped.text().contains("value=\"k&lt;\""));
    post(session, "/admin/trust/add", &[("name", "press"), ("key", &key)]).is(303);

    let agree = |release: &str, grants: &[&str], offline: &str| {
        let mut fields = vec![("release", release), ("offline", offline)];
        fields.extend(grants.iter().map(|grant| ("grant", *grant)));
        post(session, install, &fields)
    };
    let (all, stale) = (["catalog", "ingest", "fetch", "state", "invoke"], page(session, install));
    press.publish(&courier.with("version", "1.1.0"), "press");
    assert!(agree(release(&stale), &all, "").is(400).text().contains("another release"));
    let fresh = page(session, install);
    let partial = agree(release(&fresh), &all[1..], "").is(400).text();
    assert!(partial.contains("unless it may read the records"));

    node.json(&["plugin", "inspect", "courier"]);
    press.signal(Signal::STOP);
    let uninformed = agree(release(&fresh), &all, "");
    assert!(uninformed.is(400).text().contains("Go on without knowing"));
    assert!(node.plugin("courier").is_null());
    agree(release(&fresh), &all, "1").is(303);
    press.signal(Signal::CONT);
    assert_eq!(node.plugin("courier")["version"], "1.1.0");

    press.json(&["channel", "publish", "vetted", "--key", "press", "--add", "courier"]);
    assert!(page(session, "/admin/trust").contains("Follow vetted"));
    for (form, fields, status) in [
        ("require", &[("signers", "2"), ("names", "cour*")][..], "untrusted"),
        ("require", &[("signers", "1"), ("exact", "cour*")], "active"),
        ("remove", &[("signer", "press")], "untrusted"),
        ("add", &[("name", "list"), ("key", &key), ("channel", "vetted")], "active"),
        ("follow", &[("signer", "list"), ("follow", "true")], "active"),
    ] {
        post(session, &format!("/admin/trust/{form}"), fields).is(303);
        assert_eq!(node.plugin("courier")["status"], status, "after {form} {fields:?}");
    }
    let signer = &node.json(&["trust", "list"])["signers"][0];
    assert!(signer["follow"] == true && signer["channel"] == "vetted");

    let digest = courier.with("version", "1.1.0").digest();
    press.json(&["plugin", "revoke", &digest, "--key", "press", "--reason", "<b>leaks"]);
    let stopped = page(session, "/admin/components/courier");
    assert!(stopped.contains("It is stopped") && stopped.contains("&lt;b&gt;leaks"));
}

#[test]
fn a_handler_is_watched_configured_upgraded_reprocessed_with_and_rolled_back() {
    let Api { node, .. } = &Api::start(&[]);
    let (unruly, session) = (Component::built("unruly"), &Session::of(node, "root"));
    let at = |page: &str| format!("/admin/components/unruly{page}");
    node.adopt(&unruly);
    node.write("lines", "unruly\nplain\ntrap\n");
    node.run(&["import", "lines", "-c", "lines", "--format", "unruly"]).exits(3);
    let usage = node.plugin("unruly")["usage"].clone();
    assert!(usage["calls"].as_u64() > usage["failures"].as_u64() && usage["failures"] != 0);
    assert!(page(session, &at("")).contains("trapped"));

    let settings = |time| [("time_ms", time), ("new_name", "suffix"), ("new_value", " mended")];
    let refusal = post(session, &at("/settings"), &settings("0")).is(400).text();
    assert!(refusal.contains("time limit must be") && refusal.contains("value=\" mended\""));
    post(session, &at("/settings"), &settings("9000")).is(303);
    assert_eq!(node.plugin("unruly")["limits"]["time_ms"], 9000);
    assert_eq!(node.plugin("unruly")["usage"], usage, "the counts outlast a change of limits");

    node.publish(&unruly.with("version", "1.1.0"), "unruly");
    assert!(page(session, "/admin/components?show=attention").contains("Update available"));
    let review = page(session, &at("/install"));
    post(session, &at("/install"), &[("release", release(&review))]).is(303);

    for (apply, words, found) in [("false", "1 would change", 0), ("true", "1 changed", 1)] {
        let started = post(session, &at("/reprocess"), &[("apply", apply)]).is(303);
        let ended = eventually("the run ends", || {
            Some(page(session, started.header("location"))).filter(|it| !it.contains("data-live"))
        });
        assert!(ended.contains(words) && ended.contains("plain mended"), "{ended}");
        assert_eq!(node.found("mended").len(), found);
    }

    post(session, &at("/rollback"), &[]).is(303);
    assert_eq!(node.json(&["plugin", "inspect", "unruly"])["version"], "1.0.0");
    assert!(page(session, &at("")).contains("Unpin it to upgrade to 1.1.0"));
    post(session, &at("/pin"), &[("pinned", "false")]).is(303);
    assert!(page(session, &at("")).contains("Upgrade to 1.1.0"));
    post(session, &at("/remove"), &[]).is(303);
    assert!(!page(session, "/admin/components?show=installed").contains("unruly"));
}
