//! From a publisher's node to an operator's.

use super::support::{Operator, offer, renamed, serving, unruly, version};
use crate::harness::{Node, network};

#[test]
fn a_published_component_is_fetched_verified_and_used_without_a_restart() {
    let [publisher, operator] = network();
    operator.import_lines(&["alpha"]).exits(1).says("no installed handler reads the format");
    offer(&publisher, &operator);
    assert_eq!(publisher.plugin("unruly")["status"], "published");

    operator.run(&["plugin", "install", "unruly"]).exits(0).says("press").says(&unruly().digest());
    let listed = operator.plugin("unruly");
    assert_eq!([&listed["version"], &listed["status"]], ["1.0.0", "active"]);
    assert_eq!(listed["digest"], unruly().digest());
    operator.write("no-extension", "unruly\nalpha\nbeta\n");
    assert_eq!(operator.json(&["import", "no-extension", "-c", "cards"])["added"], 2);
    assert_eq!(operator.found("beta"), ["beta"]);
}

#[test]
fn an_untrusted_publisher_is_refused_until_it_is_trusted() {
    let [publisher, operator] = network();
    let public = publisher.new_key("press");
    publisher.publish(&unruly(), "press");
    for component in ["unruly", &unruly().digest(), &unruly().save(&operator)] {
        operator
            .refuses(&["plugin", "install", component], "its publisher is not trusted")
            .says(&format!("trust add {public}"));
    }
    assert!(operator.plugin("unruly").is_null());
    operator.assert_healthy();

    operator.trust(&public, "press");
    operator.install(&unruly().digest());
}

#[test]
fn an_unsigned_file_is_refused() {
    let node = serving();
    node.refuses(&["plugin", "install", &unruly().save(&node)], "it is unsigned");
    node.refuses(&["plugin", "publish", &unruly().save(&node)], "it is unsigned");
    node.refuses(&["plugin", "install", &node.write("a.wasm", "prose")], "not WebAssembly");
    node.refuses(&["plugin", "install", "unruly"], "no signed release of unruly");
    node.assert_healthy();
}

#[test]
fn a_component_stays_available_after_its_publisher_has_gone() {
    let [mirror, mut publisher] = network();
    let mut latecomer = Node::new();
    offer(&publisher, &mirror);
    mirror.install("unruly");
    publisher.stop();

    latecomer.serve(&["--join", mirror.address()]);
    latecomer.trust(mirror.plugin("unruly")["publisher"].as_str().unwrap(), "press");
    latecomer.install("unruly");
    latecomer.import_lines(&["alpha"]).exits(0);
}

#[test]
fn an_installed_component_outlasts_a_restart() {
    let [mut publisher, mut operator] = network();
    offer(&publisher, &operator);
    operator.install("unruly");
    publisher.stop();
    operator.kill();
    assert_eq!(operator.import_lines(&["alpha"]).exits(0).json()["added"], 1);
}

#[test]
fn plugin_search_lists_what_the_network_offers_and_whether_it_is_trusted() {
    let [publisher, operator] = network();
    offer(&publisher, &operator);
    publisher.publish(&version("1.1.0"), "press");
    publisher.new_key("stranger");
    publisher.publish(&renamed("ledger").with("summary", "Reads account books"), "stranger");

    let search = |words: &[&str]| -> Vec<String> {
        let report = operator.json(&[&["plugin", "search"], words].concat());
        let found = report["plugins"].as_array().unwrap().iter();
        let parts =
            found.map(|it| ["name", "version", "status"].map(|key| it[key].as_str().unwrap()));
        parts.map(|parts| parts.join(" ")).collect()
    };
    assert_eq!(search(&[]), ["ledger 1.0.0 untrusted", "unruly 1.1.0 available"]);
    assert_eq!(search(&["Account", "format"]), ["ledger 1.0.0 untrusted"]);
    assert_eq!(
        search(&["unruly", "--all-versions"]),
        ["unruly 1.1.0 available", "unruly 1.0.0 available"]
    );
    assert!(search(&["sparql"]).is_empty());
}
