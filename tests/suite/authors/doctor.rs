//! `doctor`.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use serde_json::Value;

use crate::harness::Node;

fn check<'a>(report: &'a Value, name: &str) -> &'a Value {
    report["checks"].as_array().unwrap().iter().find(|check| check["name"] == name).unwrap()
}

#[test]
fn missing_compilers_are_warnings_with_remedies_and_nothing_is_created() {
    let node = Node::new();
    let run = node.run_with(&["doctor", "--json"], |command| {
        command.env("PATH", "").env("XDG_CACHE_HOME", node.path("cache"))
    });
    let report = run.exits(0).json();
    assert_eq!(check(&report, "sandbox")["status"], "ok");
    for (name, remedy) in [("rust", "rustup"), ("python", "python3-venv")] {
        assert_eq!(check(&report, name)["status"], "warning");
        assert!(check(&report, name)["remedy"].as_str().unwrap().contains(remedy));
    }
    assert!(!node.path("data").exists() && !node.path("cache").exists());
}

#[test]
fn a_data_directory_that_others_can_write_is_pointed_out() {
    let node = Node::new();
    node.json(&["status"]);
    fs::set_permissions(node.path("data"), Permissions::from_mode(0o777)).unwrap();
    let report = node.json(&["doctor"]);
    assert!(check(&report, "data")["remedy"].as_str().unwrap().starts_with("chmod 700"));
    assert_eq!(check(&report, "rust")["status"], "ok");
}

#[test]
fn an_unusable_data_directory_and_sandbox_are_failures() {
    let node = Node::new();
    let file = node.write("data", "a file");
    let report =
        node.run_with(&["doctor", "--json"], |command| command.env("TMPDIR", file)).exits(1).json();
    assert_eq!(check(&report, "data")["status"], "failed");
    assert_eq!(check(&report, "sandbox")["status"], "failed");
}
