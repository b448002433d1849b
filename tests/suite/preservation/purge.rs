//! Erasing records for good.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::json;

use super::support::{TEXT, blocks, files_in, holders, id_of, owner, peer, stores};
use crate::harness::{Node, eventually};

/// In each version of the record `a`, and in its file. An index keeps such words as they are.
const SECRETS: [&str; 3] = ["zqfirstxk", "jvsecondwq", "kxattachedvz"];

/// Whether any file under `folder` has `text`, as it is or in a Zstandard frame anywhere in it.
pub fn has_trace(folder: &Path, text: &str) -> bool {
    let has = |bytes: &[u8]| bytes.windows(text.len()).any(|window| window == text.as_bytes());
    files_in(folder).into_iter().filter_map(|path| fs::read(path).ok()).any(|bytes| {
        let starts = (0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"\x28\xb5\x2f\xfd"));
        let mut frames = starts.filter_map(|at| {
            let length = zstd::zstd_safe::find_frame_compressed_size(&bytes[at..]).ok()?;
            zstd::decode_all(&bytes[at..at + length]).ok()
        });
        has(&bytes) || frames.any(|frame| has(&frame))
    })
}

fn traces(node: &Node) -> Vec<&'static str> {
    SECRETS.into_iter().filter(|secret| has_trace(&node.path("data"), secret)).collect()
}

/// The public collection `c`: `a`, with the [`SECRETS`], and then `others` in several packs.
fn fill(node: &Node, others: usize) {
    let rows = |title: &str| format!("id,title\na,{title}\n");
    let more: String = (0..others).map(|number| format!("r{number},Chart {number}\n")).collect();
    node.json(&["import", &node.write("1.csv", rows(SECRETS[0]) + &more), "-c", "c", "--public"]);
    node.json(&["import", &node.write("2.csv", rows(SECRETS[1])), "-c", "c"]);
    node.json(&["attach", "a", &node.write("a.txt", SECRETS[2])]);
}

fn history(node: &Node) -> PathBuf {
    node.path("data/collections").read_dir().unwrap().next().unwrap().unwrap().path()
}

#[test]
fn a_purge_leaves_no_trace_of_any_version_and_harms_no_other_record() {
    let mut node = Node::new();
    node.serve(&[]);
    fill(&node, 2500);
    let shared = node.write("shared.txt", TEXT);
    node.json(&["attach", "a", &shared]);
    node.json(&["import", &shared, "-c", "other"]);
    let (id, last) = (id_of(&node, "a"), node.json(&["get", "r2499"]));
    assert_eq!(traces(&node), SECRETS);

    node.refuses(&["purge", "a"], "--yes");
    node.refuses(&["purge", "a", "nobody", "--yes"], "there is no record nobody");
    assert_eq!(node.found(SECRETS[1]), ["a"]);
    let report = node.json(&["purge", "a", "--yes", "--reason", "court order"]);
    assert_eq!((&report["ids"], &report["files"]), (&json!([id]), &json!(2)));
    assert_eq!(traces(&node), [""; 0]);
    assert_eq!(node.json(&["get", "r2499"]), last);
    assert_eq!(node.found("syzygy").len(), 1);
    assert!(node.run(&["trust", "log"]).text().contains("court order"));
    let today = node.get("/oai", &[("verb", "ListIdentifiers"), ("metadataPrefix", "oai_dc")]);
    let first = today.text().split("<identifier>").nth(1).unwrap().to_owned();
    let identifier = format!("{}{id}", &first[..first.find('<').unwrap() - id.len()]);
    let asked = [("verb", "GetRecord"), ("metadataPrefix", "oai_dc"), ("identifier", &identifier)];
    assert!(node.get("/oai", &asked).text().contains(r#"status="deleted""#));
    node.json(&["reindex"]);
    node.json(&["audit"]);

    // It may come back, and one that is already deleted can be purged.
    node.json(&["import", "1.csv", "-c", "c"]);
    node.json(&["reindex"]);
    assert_eq!(node.found(SECRETS[0]), ["a"]);
    node.json(&["delete", "a"]);
    assert_eq!(traces(&node), SECRETS[..1]);
    node.json(&["purge", &id, "--yes"]);
    node.kill();
    assert_eq!(traces(&node), [""; 0]);
    assert_eq!(node.json(&["get", "r2499"]), last);

    // Without the commits that account for them, the zeros are damage.
    node.json(&["collection", "remove", "other", "--yes"]);
    files_in(&history(&node))[4..].iter().for_each(|path| fs::remove_file(path).unwrap());
    node.refuses(&["reindex"], "does not match its digest");
}

#[test]
fn a_purge_that_is_cut_short_is_finished_at_the_next_start() {
    let node = Node::new();
    fill(&node, 2500);
    let copy =
        |from, to| Command::new("cp").args(["-a", from, to]).current_dir(node.path("")).status();
    assert!(copy("data", "before").unwrap().success());
    let commit = history(&node).join(format!("{:010}.commit", files_in(&history(&node)).len()));

    let mut purge = node.command(&["purge", "a", "--yes"]).stdout(Stdio::null()).spawn().unwrap();
    while !commit.exists() && purge.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    purge.kill().unwrap();
    purge.wait().unwrap();
    node.json(&["collection", "list"]);
    assert_eq!(traces(&node), [""; 0]);

    // The earliest such crash: the commit is there, and nothing else has happened.
    let signed = fs::read(&commit).unwrap();
    fs::remove_dir_all(node.path("data")).unwrap();
    fs::rename(node.path("before"), node.path("data")).unwrap();
    fs::write(&commit, signed).unwrap();
    assert_eq!(traces(&node), SECRETS);
    node.json(&["collection", "list"]);
    assert_eq!(traces(&node), [""; 0]);
    assert_eq!(node.json(&["collection", "show", "c"])["records"], 2500);
    node.json(&["reindex"]);
}

#[test]
fn a_copy_in_custody_is_purged_too() {
    let (mut hub, mut node) = (Node::new(), Node::new());
    hub.serve(&["--role", "super"]);
    fill(&node, 3);
    node.serve(&["--join", hub.address(), "--hand-over"]);
    eventually("the hub has the record", || (traces(&hub) == SECRETS[1..]).then_some(()));
    node.json(&["purge", "a", "--yes"]);
    eventually("the hub has no trace of it", || traces(&hub).is_empty().then_some(()));
    eventually("the hub has the others", || {
        (hub.json(&["custody"])["held"][0]["records"] == 3).then_some(())
    });
}

#[test]
fn holders_erase_what_is_purged_and_one_that_was_down_does_so_when_it_is_back() {
    let mut holders = holders(&["0.9", "0.9"], &[]);
    let owner = owner(&holders, &[]);
    owner.json(&["preserve", "c", "--reliability", "0.99"]);
    let names = |node: &Node| {
        BTreeSet::from_iter(blocks(node).iter().map(|path| path.file_name().unwrap().to_owned()))
    };
    let (before, absent) = (names(&holders[1]), peer(&holders[1]));
    assert!(holders.iter().all(|holder| stores(holder, TEXT) && stores(holder, "Spring tides")));
    holders[1].kill();

    let report = owner.run(&["--json", "purge", "a", "--yes"]).exits(3).says(&absent).json();
    assert_eq!(report["confirmed"], json!([peer(&holders[0])]));
    assert_eq!(report["pending"], json!([absent]));
    let is_clean = |node: &Node| {
        [TEXT, "Spring tides"]
            .iter()
            .all(|it| !stores(node, it) && !has_trace(&node.path("data"), it))
    };
    assert!(is_clean(&owner) && is_clean(&holders[0]));
    assert_ne!(names(&holders[0]), before);

    let first = holders[0].address().to_owned();
    holders[1].serve(&["--reliability", "0.9", "--hold-for", "any", "--join", &first]);
    eventually("it has the same blocks as the other", || {
        (names(&holders[1]) == names(&holders[0])).then_some(())
    });
    assert!(is_clean(&holders[1]));
}
