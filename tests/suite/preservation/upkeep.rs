//! Collecting garbage, and backups.

use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Stdio};

use super::purge::has_trace;
use super::support::{TEXT, blocks, files_in, flip, holders, owner};
use crate::harness::{Node, eventually, text};

fn stored(node: &Node) -> usize {
    files_in(&node.path("data/files")).len()
}

/// The collection `c`, whose record `a` has a file of [`TEXT`].
fn fill(node: &Node) {
    node.json(&["import", &node.write("rows.csv", "id,title\na,Tides\nb,Charts\n"), "-c", "c"]);
    node.json(&["attach", "a", &node.write("a.txt", TEXT)]);
}

/// An `attach` that has stored a file with its text, and waits for a second one.
fn attaching(node: &Node, content: &str) -> Child {
    let (before, file) = (stored(node), node.write("first.txt", content));
    let mut command = node.command(&["attach", "b", &file, "-"]);
    let child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    eventually("the first file is stored", || (stored(node) == before + 2).then_some(child.id()));
    child
}

#[test]
fn gc_removes_only_what_no_version_names_and_no_command_is_about_to() {
    let mut node = Node::new();
    node.serve(&[]);
    fill(&node);
    node.json(&["delete", "a"]);

    let mut attach = attaching(&node, "barnacle");
    let report = node.json(&["gc"]);
    assert_eq!((&report["files"], &report["spared"]), (&0.into(), &2.into()));
    attach.stdin.take().unwrap().write_all(b"limpet").unwrap();
    assert!(attach.wait().unwrap().success());
    assert_eq!(node.found("barnacle"), ["b"]);
    node.json(&["audit"]);

    let (named, mut attach) = (stored(&node), attaching(&node, "orphaned"));
    node.kill();
    attach.kill().unwrap();
    attach.wait().unwrap();
    let arriving = node.write("data/collections/x.arriving/0000000000.commit", "half");
    let commit = files_in(&node.path("data/collections")).swap_remove(1);
    let sound = fs::read(&commit).unwrap();
    flip(&commit);
    node.refuses(&["gc"], "is damaged");
    fs::write(&commit, sound).unwrap();
    assert_eq!(node.json(&["gc", "--dry-run"])["files"], 2);
    assert_eq!(stored(&node), named + 2);
    let report = node.json(&["gc"]);
    assert_eq!((&report["files"], &report["derived"]), (&2.into(), &1.into()));
    assert!(!has_trace(&node.path("data"), "orphaned") && !fs::exists(arriving).unwrap());
    assert_eq!(stored(&node), named);
    node.json(&["audit"]);

    node.json(&["import", "a.txt", "-c", "other"]);
    node.json(&["collection", "remove", "c", "--yes"]);
    assert!(!has_trace(&node.path("data"), "barnacle"));
    assert_eq!((stored(&node), node.found("syzygy").len()), (2, 1));
}

/// A node whose data directory is a copy of the backup `name`.
fn opened(node: &Node, name: &str) -> Node {
    let (copy, backup) = (Node::new(), node.path(name));
    for path in files_in(&backup) {
        let name = format!("data/{}", path.strip_prefix(&backup).unwrap().display());
        copy.write(&name, fs::read(&path).unwrap());
    }
    copy
}

#[test]
fn a_backup_opens_as_a_node_and_follows_it_by_increments() {
    let mut node = Node::new();
    node.serve(&[]);
    fill(&node);
    let mut attach = attaching(&node, "barnacle");
    let first = node.json(&["backup", "safe"]);
    assert_eq!((&first["records"], &first["copied"]), (&2.into(), &first["files"]));
    attach.stdin.take().unwrap().write_all(b"limpet").unwrap();
    assert!(attach.wait().unwrap().success());
    for entry in walkdir::WalkDir::new(node.path("safe")) {
        assert_eq!(entry.unwrap().metadata().unwrap().permissions().mode() & 0o077, 0);
    }
    assert!(!node.path("safe/tantivy").exists() && !has_trace(&node.path("safe"), "barnacle"));
    assert_eq!(opened(&node, "safe").found("syzygy"), ["a"]);

    node.json(&["backup", "safe"]);
    assert_eq!(node.json(&["backup", "safe"])["copied"], 0);
    flip(&files_in(&node.path("safe/files"))[0]);
    assert_eq!(node.json(&["backup", "safe"])["copied"], 1);
    node.json(&["purge", "a", "--yes"]);
    node.json(&["backup", "safe"]);
    assert!(!has_trace(&node.path("safe"), "syzygy") && !has_trace(&node.path("safe"), "Tides"));
    assert!(!node.path(".safe.unfinished").exists());
    let copy = opened(&node, "safe");
    copy.json(&["audit"]);
    assert_eq!(copy.json(&["get", "b"]), node.json(&["get", "b"]));

    node.write("papers/thesis.txt", "mine");
    node.refuses(&["backup", "papers"], "neither empty nor a backup");
    node.refuses(&["backup", "data/inside"], "outside the data directory");
    node.refuses(&["backup", &text(copy.path("data"))], "has been opened");
    let stranger = Node::new();
    stranger.json(&["collection", "list"]);
    stranger.refuses(&["backup", &text(node.path("safe"))], "another node");

    // Damage at the source neither spreads nor passes in silence.
    flip(&files_in(&node.path("data/files"))[0]);
    node.json(&["backup", "safe"]);
    opened(&node, "safe").json(&["audit"]);
    node.run(&["backup", "fresh"]).exits(3).says("is not in the backup");
}

#[test]
fn a_backup_is_whole_while_imports_go_on_and_after_it_is_killed() {
    let mut node = Node::new();
    node.serve(&[]);
    fill(&node);
    std::thread::scope(|scope| {
        let importing = scope.spawn(|| {
            for number in 0..8 {
                let file = node.write(&format!("{number}.txt"), format!("page {number}"));
                node.json(&["import", &file, "-c", "c"]);
            }
        });
        while !importing.is_finished() {
            node.json(&["backup", "safe"]);
            opened(&node, "safe").json(&["audit"]);
        }
    });
    for name in ["safe", "fresh"] {
        let mut backup = node.command(&["backup", name]).stdout(Stdio::null()).spawn().unwrap();
        let begun = node.path(&format!(".{name}.unfinished/new/node.key"));
        while !begun.exists() && backup.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        backup.kill().unwrap();
        backup.wait().unwrap();
        if name == "safe" || node.path(name).exists() {
            let copy = opened(&node, name);
            copy.json(&["audit"]);
            assert_eq!(copy.found("syzygy"), ["a"]);
        }
        assert_eq!(node.json(&["backup", name])["records"], 10);
    }
}

#[test]
fn what_is_held_for_others_outlasts_gc_and_is_in_the_backup() {
    let holders = holders(&["0.9"], &[]);
    let (holder, owner) = (&holders[0], owner(&holders, &[]));
    owner.json(&["preserve", "c", "--reliability", "0.9"]);
    let held = blocks(holder);
    holder.json(&["gc"]);
    holder.json(&["backup", "safe"]);
    let copy = opened(holder, "safe");
    assert_eq!((blocks(&copy).len(), blocks(holder)), (held.len(), held));
    let promised = |node: &Node| node.json(&["preservation", "status"])["held_bytes"].clone();
    assert!(promised(&copy) == promised(holder) && promised(&copy) != 0);
}
