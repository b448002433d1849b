//! Users, tokens and roles on the command line.

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use super::support::{PASSWORD, add_user, string, with_password};
use crate::harness::Node;

#[test]
fn a_node_starts_without_users_and_stores_no_secret() {
    let node = Node::new();
    assert_eq!(node.json(&["user", "list"]), json!({ "users": [] }));
    node.run_with(&["user", "add", "ada"], |it| it.env_remove("STATIONER_PASSWORD"))
        .exits(1)
        .says("--password-stdin");
    with_password(&node, "short", &["user", "add", "ada"]).exits(1).says("at least 8 characters");
    let token = add_user(&node, "ada", &["--administrator"]);
    with_password(&node, PASSWORD, &["user", "add", "Ada"]).exits(1).says("already a user");

    let path = node.path("data/access/users/ada.json");
    let stored = fs::read_to_string(&path).unwrap();
    assert!(stored.contains("$argon2id$"), "{stored}");
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);

    let typed = File::open(node.write("typed", "another password\n")).unwrap();
    let change = ["--json", "user", "change", "ada", "--password-stdin", "--no-administrator"];
    assert_eq!(
        node.run_with(&change, |it| it.stdin(typed)).exits(0).json()["administrator"],
        false
    );

    let tokens = node.json(&["token", "list"]);
    node.json(&["token", "revoke", &string(&tokens["tokens"][0]["id"])]);
    assert_eq!(node.json(&["token", "list", "ada"]), json!({ "tokens": [] }));
    let refusal = node.refuses(&["token", "revoke", &token], "no token with that id");
    node.refuses(&["token", "new", "ada", "--expires", "2001-01-01"], "which is past");
    node.json(&["user", "remove", "ada"]);
    node.refuses(&["token", "new", "ada"], "there is no user called ada");

    let audit = node.json(&["trust", "log"]);
    let actions: Vec<_> =
        audit["events"].as_array().unwrap().iter().map(|it| &it["action"]).collect();
    assert_eq!(actions, ["add user", "new token", "change user", "revoke token", "remove user"]);
    let kept = format!("{stored}{tokens}{audit}{}", refusal.stderr);
    assert!(!kept.contains(&token) && !kept.contains(PASSWORD), "{kept}");
}

#[test]
fn a_role_follows_a_rename_and_passes_to_no_namesake() {
    let node = Node::new();
    add_user(&node, "ada", &[]);
    let roles = || node.json(&["user", "list"])["users"][0]["roles"].clone();
    node.json(&["collection", "create", "maps"]);
    node.refuses(&["collection", "role", "maps", "bob", "owner"], "no user called bob");
    node.json(&["collection", "role", "maps", "ada", "owner"]);
    node.json(&["collection", "rename", "maps", "charts"]);
    assert_eq!(roles(), json!({ "charts": "owner" }));

    node.json(&["collection", "remove", "charts", "--yes"]);
    node.json(&["collection", "create", "charts"]);
    assert_eq!(roles(), json!({}));

    node.json(&["collection", "role", "charts", "ada", "reader"]);
    let members = node.json(&["collection", "roles", "charts"]);
    assert_eq!(members["roles"], json!([{ "user": "ada", "role": "reader" }]));
    assert_eq!(node.json(&["collection", "role", "charts", "ada", "none"])["roles"], json!([]));
}
