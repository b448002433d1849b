//! Getting a lost node back.

use std::fs;

use serde_json::{Value, json};

use super::support::{
    TEXT, await_peers, blocks, flip, holder, holders, joined, keeping, owner, peer,
};
use crate::harness::{Node, corpus, eventually, text};

fn export(node: &Node, collection: &str, format: &str) -> Vec<u8> {
    node.run(&["export", collection, "--to", format]).exits(0).stdout
}

fn recovery_key(owner: &Node, keeper: &Node) -> String {
    let path = text(keeper.path("recovery.key"));
    owner.json(&["preservation", "recovery-key", &path]);
    path
}

#[test]
fn a_lost_node_comes_back_whole_with_its_name_its_users_and_its_copies() {
    let nodes = holders(&["0.9", "0.9"], &[]);
    let (owner, mut heir) = (owner(&nodes, &[]), Node::new());
    owner.json(&["import", &owner.write("v.csv", "id,title\nv,Board minutes\n"), "-c", "vault"]);
    owner.json(&["attach", "v", &owner.write("v.txt", "The treasurer resigned")]);
    owner.trust(&Node::new().new_key("press"), "press");
    for collection in ["c", "vault"] {
        owner.json(&["preserve", collection, "--reliability", "0.99"]);
    }
    let state = |node: &Node| {
        let exports = ["c", "vault"].map(|it| String::from_utf8(export(node, it, "json")).unwrap());
        (node.json(&["trust", "list"]), node.json(&["collection", "list"]), exports)
    };
    let (before, name, key) = (state(&owner), peer(&owner), text(heir.path("recovery.key")));
    let protect = ["preservation", "recovery-key", &key, "--protect"];
    owner.run_with(&protect, |it| it.env("STATIONER_NEW_PASSPHRASE", "neap tide")).exits(0);
    owner.refuses(&["preservation", "recovery-key", &key], "exists");
    drop(owner);

    let restore = ["--json", "restore", &key, "--join", nodes[1].address()];
    heir.refuses(&restore, "passphrase");
    heir.run_with(&restore, |it| it.env("STATIONER_PASSPHRASE", "ebb")).exits(1).says("wrong");
    let report =
        heir.run_with(&restore, |it| it.env("STATIONER_PASSPHRASE", "neap tide")).exits(0).json();
    assert_eq!(json!([report["complete"], report["peer"]]), json!([true, name]));
    assert_eq!(state(&heir), before);
    assert_eq!(heir.run(&["get", "v", "--content"]).text(), "The treasurer resigned");
    assert_eq!(heir.found("treasurer"), ["v"]);

    heir.serve(&[]);
    await_peers(&heir, 2);
    let audit = heir.json(&["audit"]);
    assert_eq!(json!([audit["met"], audit["copied"], audit["damaged"]]), json!([true, 0, 0]));
}

#[test]
fn an_incomplete_restore_says_so_harms_no_copy_and_can_be_run_again() {
    let mut nodes = holders(&["0.9"], &[]);
    let (owner, heir) = (owner(&nodes, &[]), Node::new());
    owner.json(&["preserve", "c", "--reliability", "0.9"]);
    let key = recovery_key(&owner, &heir);
    drop(owner);
    let file =
        blocks(&nodes[0]).into_iter().find(|it| fs::read(it).unwrap() == TEXT.as_bytes()).unwrap();
    fs::remove_file(&file).unwrap();

    let restore = ["restore", &key, "--join", nodes[0].address()];
    assert!(heir.run(&restore).exits(3).text().contains("1 of its files"));
    assert_eq!(heir.found("tides"), ["a"]);
    assert_eq!(heir.json(&["preservation"])["collections"], json!([]));
    fs::write(file, TEXT).unwrap();
    heir.run(&restore).exits(0);
    assert_eq!(heir.run(&["get", "a", "--content"]).text(), TEXT);

    let stranger = Node::new();
    let own = recovery_key(&stranger, &stranger);
    stranger.refuses(&["restore", &own, "--join", nodes[0].address()], "holds anything for");
    heir.refuses(&["restore", &own], "is another node's");
    heir.refuses(&["restore", &heir.write("junk", "junk")], "not a Stationer key file");
    nodes[0].kill();
    heir.refuses(&["restore", &key], "no peer answers");
}

#[test]
fn an_owner_that_has_gone_back_in_time_does_not_erase_what_came_later() {
    let nodes = holders(&["0.9"], &[]);
    let mut owner = owner(&nodes, &[]);
    owner.json(&["preserve", "c", "--reliability", "0.9"]);
    let key = recovery_key(&owner, &owner);
    owner.stop();
    let copy = |from, to| {
        let _ = fs::remove_dir_all(owner.path(to));
        let status = std::process::Command::new("cp")
            .arg("-a")
            .args([owner.path(from), owner.path(to)])
            .status();
        assert!(status.unwrap().success());
    };
    copy("data", "old");
    owner.json(&["edit", "b", "--set", "title=Later"]);
    owner.json(&["preserve", "c"]);

    copy("old", "data");
    owner.refuses(&["preserve", "c"], "holders have a later state");
    owner.json(&["restore", &key]);
    assert_eq!(owner.found("later"), ["b"]);
    assert_eq!(owner.json(&["preserve", "c"])["met"], true);

    copy("old", "data");
    owner.json(&["edit", "b", "--set", "title=Otherwise"]);
    assert!(
        owner.run(&["restore", &key]).exits(3).text().contains("has changed here in other ways")
    );
    assert_eq!(owner.json(&["preserve", "c", "--force"])["met"], true);
    owner.json(&["collection", "remove", "c", "--yes"]);
    owner.json(&["restore", &key]);
    assert_eq!(owner.found("otherwise"), ["b"]);
}

#[test]
#[ignore = "needs the corpus"]
fn the_corpus_survives_flipped_bytes_a_wiped_holder_and_the_loss_of_its_owner() {
    const RELIABILITIES: [&str; 6] = ["0.9", "0.9", "0.9", "0.9", "0.9", "0.9"];
    const FLAGS: [&str; 2] = ["--audit-every", "5s"];
    let mut nodes = holders(&RELIABILITIES, &FLAGS);
    let (owner, heir) = (joined(&nodes, &[]), Node::new());
    owner.json(&["import", &text(corpus("marc-bulk")), "-c", "books", "--public"]);
    owner.json(&["import", &text(corpus("documents")), "-c", "papers", "--public"]);
    let preserve =
        |name| owner.json(&["preserve", name, "--reliability", "0.999", "--grace", "5s"]);
    let reports = ["books", "papers"].map(preserve);
    let exports = |node: &Node| {
        [("books", "marc"), ("books", "json"), ("papers", "json")]
            .map(|it| export(node, it.0, it.1))
    };
    let (before, key) = (exports(&owner), recovery_key(&owner, &heir));
    drop(owner);

    // Both had the lot with the documents' files.
    let kept = keeping(&reports[1]["lots"][1], &nodes);
    let (flipped, wiped) = (kept[0], kept[1]);
    blocks(&nodes[flipped]).iter().for_each(|path| flip(path));
    nodes.remove(wiped);
    nodes.push(holder(nodes.first(), "0.9", &FLAGS));

    eventually("every lot is on three nodes again, and sound", || {
        let held = nodes
            .iter()
            .flat_map(|node| node.json(&["preservation"])["held"].as_array().unwrap().clone());
        let is_sound = |path: &std::path::PathBuf| {
            fs::read(path)
                .is_ok_and(|it| path.ends_with(stationer_model::Digest::of(&it).to_string()))
        };
        let is_safe = |held: Value| {
            held["lots"].as_array().unwrap().iter().all(|lot| keeping(lot, &nodes).len() >= 3)
        };
        (held.into_iter().all(is_safe) && nodes.iter().flat_map(blocks).all(|it| is_sound(&it)))
            .then_some(())
    });
    let reader = joined(&nodes, &[]);
    let documents = before[2].split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
    let documents =
        Vec::from_iter(documents.map(|line| serde_json::from_slice::<Value>(line).unwrap()));
    assert!(documents.len() > 20);
    for record in &documents {
        let fetched =
            reader.run(&["get", record["id"].as_str().unwrap(), "--content"]).exits(0).stdout;
        assert!(
            fetched == fs::read(corpus(record["source_id"].as_str().unwrap())).unwrap(),
            "{}",
            record["source_id"]
        );
    }

    heir.json(&["restore", &key, "--join", nodes[0].address()]);
    assert!(exports(&heir) == before);
    assert_eq!(heir.json(&["audit"])["damaged"], 0);
}

#[test]
fn a_purged_history_is_restored_without_what_was_purged() {
    let nodes = holders(&["0.9"], &[]);
    let (owner, heir) = (owner(&nodes, &[]), Node::new());
    owner.json(&["preserve", "c", "--reliability", "0.9"]);
    owner.json(&["purge", "a", "--yes"]);
    let (before, key) = (export(&owner, "c", "json"), recovery_key(&owner, &heir));
    drop(owner);
    heir.json(&["restore", &key, "--join", nodes[0].address()]);
    assert_eq!(export(&heir, "c", "json"), before);
    assert!(!super::support::stores(&heir, TEXT));
    heir.json(&["reindex"]);
    assert_eq!(heir.json(&["audit"])["damaged"], 0);
}
