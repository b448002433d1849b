//! Audits, and what is done about damage, loss and silence.

use std::fs;

use serde_json::{Value, json};

use super::support::{TEXT, await_peers, blocks, events, files_in, flip, holders, keeping, owner};
use crate::harness::{Node, eventually};

/// The names of a node's blocks, with their bytes.
fn stock(node: &Node) -> Vec<(String, Vec<u8>)> {
    let read = |path: std::path::PathBuf| {
        Some((path.file_name()?.to_str()?.into(), fs::read(&path).ok()?))
    };
    blocks(node).into_iter().filter_map(read).collect()
}

fn first_lot(report: &Value) -> &Value {
    &report["collections"][0]["lots"][0]
}

#[test]
fn a_challenge_finds_flipped_and_missing_blocks_and_they_are_mended() {
    let nodes = holders(&["0.9", "0.9"], &[]);
    let owner = owner(&nodes, &[]);
    owner.json(&["preserve", "c", "--reliability", "0.99"]);
    let sound = owner.json(&["audit"]);
    assert_eq!(json!([sound["met"], sound["damaged"]]), json!([true, 0]));

    // Whichever block it is, an inventory included.
    blocks(&nodes[0]).iter().for_each(|path| flip(path));
    fs::remove_file(&blocks(&nodes[1])[0]).unwrap();
    let report = owner.json(&["audit"]);
    assert_eq!(report["met"], true);
    assert!(report["repaired"].as_u64() >= Some(2), "{report}");
    assert_eq!(stock(&nodes[0]), stock(&nodes[1]));
    assert_eq!(owner.json(&["audit"])["damaged"], 0);

    let history = events(&owner);
    for event in ["replication true", "fixity-check false", "recovery true", "fixity-check true"] {
        assert!(history.iter().any(|it| it == event), "{history:?}");
    }
    let table = owner.run(&["preservation", "events", "--csv", "-c", "c"]).exits(0).text();
    assert!(table.starts_with("\u{feff}time,event,outcome,"));
    assert_eq!(table.lines().count(), history.len() + 1);
}

#[test]
fn the_owners_own_damage_is_mended_from_its_holders_and_never_passed_on() {
    let nodes = holders(&["0.9"], &[]);
    let owner = owner(&nodes, &[]);
    owner.json(&["import", &owner.write("d.csv", "id,title\nd,Unpreserved\n"), "-c", "d"]);
    owner.json(&["attach", "d", &owner.write("d.txt", "Only here")]);
    owner.json(&["preserve", "c", "--reliability", "0.9"]);
    let (id, exported) = (
        owner.json(&["collection", "show", "c"])["id"].clone(),
        owner.run(&["export", "c", "--to", "json"]).stdout,
    );
    let commit = files_in(&owner.path("data/collections").join(id.as_str().unwrap())).remove(1);
    let mut bytes = fs::read(&commit).unwrap();
    bytes[30] ^= 1;
    fs::write(&commit, bytes).unwrap();
    files_in(&owner.path("data/files")).iter().for_each(|path| flip(path));

    let held = stock(&nodes[0]);
    let refused = owner.run(&["--json", "preserve", "c"]).json();
    assert!(refused["problems"].to_string().contains("not preserved"), "{refused}");
    assert_eq!(stock(&nodes[0]), held);

    let report = owner.run(&["--json", "audit"]).exits(3).json();
    assert_eq!(json!([report["damaged"], report["repaired"]]), json!([5, 3]));
    assert!(report["problems"][0].as_str().unwrap().contains("of d is damaged"), "{report}");
    assert_eq!(owner.run(&["get", "a", "--content"]).exits(0).text(), TEXT);
    assert_eq!(owner.run(&["export", "c", "--to", "json"]).stdout, exported);
    assert_eq!(owner.json(&["audit", "c"])["met"], true);
}

#[test]
fn a_short_outage_makes_no_copy_and_a_long_one_is_made_good() {
    const HOLDS: [&str; 4] = ["--reliability", "0.9", "--hold-for", "any"];
    let mut nodes = holders(&["0.9", "0.9"], &[]);
    let owner = owner(&nodes, &["--audit-every", "1s"]);
    let files_lot = |report: &Value| report["lots"][1].clone();
    let absent =
        keeping(&files_lot(&owner.json(&["preserve", "c", "--reliability", "0.9"])), &nodes)[0];
    let (other, before) = (1 - absent, blocks(&nodes[1 - absent]).len());

    nodes[absent].kill();
    let report = owner.run(&["--json", "audit", "--patient"]).exits(3).json();
    assert_eq!(report["copied"], 0);
    assert_eq!(files_lot(&report["collections"][0])["holders"][0]["state"], "silent");
    assert_eq!(blocks(&nodes[other]).len(), before);
    nodes[absent].serve(&HOLDS);
    await_peers(&owner, 2);
    assert_eq!(owner.json(&["audit", "--patient"])["copied"], 0);

    owner.json(&["preserve", "c", "--grace", "1s"]);
    nodes[absent].kill();
    eventually("a scheduled round replaces it", || {
        let lot = files_lot(&owner.json(&["preservation"])["collections"][0]);
        (keeping(&lot, &nodes) == [other]).then_some(())
    });

    // When it returns there is a copy too many, and the target holds without one of them.
    nodes[absent].serve(&HOLDS);
    eventually("one is dropped", || {
        let report = owner.json(&["preservation"]);
        let copies = files_lot(&report["collections"][0])["holders"].as_array().unwrap().len();
        (report["met"] == true && copies == 1).then_some(())
    });
}

#[test]
fn without_the_owner_the_holders_mend_and_replace_each_other() {
    let mut nodes = holders(&["0.9", "0.9", "0.9", "0.9"], &["--audit-every", "1s"]);
    let mut owner = owner(&nodes, &[]);
    owner.json(&["preserve", "c", "--reliability", "0.99", "--grace", "1s"]);
    let kept = keeping(first_lot(&owner.json(&["preservation"])), &nodes);
    owner.kill();

    let (damaged, lost) = (kept[0], kept[1]);
    let sound = stock(&nodes[damaged]);
    blocks(&nodes[damaged]).iter().for_each(|path| flip(path));
    eventually("it has mended itself", || (stock(&nodes[damaged]) == sound).then_some(()));
    nodes[lost].kill();
    eventually("another takes the lost one's place", || {
        let held = &nodes[damaged].json(&["preservation"])["held"][0];
        (held["met"] == true && keeping(&held["lots"][0], &nodes).len() == 2).then_some(())
    });
}
