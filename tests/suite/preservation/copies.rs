//! Making copies: where they go, what is said when they cannot, and how they follow changes.

use std::fs;

use serde_json::{Value, json};

use super::support::{await_peers, blocks, events, holder, holders, joined, keeping, owner, peer};
use crate::harness::{Node, eventually};

fn preserve(node: &Node, flags: &[&str]) -> Value {
    node.json(&[&["preserve", "c"], flags].concat())
}

fn lots(report: &Value) -> &[Value] {
    report["lots"].as_array().unwrap()
}

/// Asserts that just these nodes have every lot, by the report and on their disks.
#[track_caller]
fn assert_kept_by(report: &Value, nodes: &[Node], expected: &[usize]) {
    for lot in lots(report) {
        assert_eq!(keeping(lot, nodes), expected, "{report}");
    }
    let stocked = (0..nodes.len()).filter(|&at| !blocks(&nodes[at]).is_empty());
    assert_eq!(Vec::from_iter(stocked), expected);
}

#[test]
fn the_strategies_place_copies_as_in_the_paper_and_a_spare_one_is_dropped() {
    let nodes = holders(&["0.4", "0.8", "0.3", "0.6", "25%"], &[]);
    let owner = owner(&nodes, &[]);
    let ideal = preserve(&owner, &["--reliability", "0.9"]);
    assert_eq!(json!([ideal["met"], ideal["reached"], ideal["copied"]]), json!([true, 0.91, 6]));
    assert_kept_by(&ideal, &nodes, &[0, 1, 4]);
    assert_eq!(preserve(&owner, &[])["copied"], 0);

    let lower = preserve(&owner, &["--reliability", "0.8"]);
    assert_eq!(json!([lower["reached"], lower["dropped"]]), json!([0.8, 4]));
    assert_kept_by(&lower, &nodes, &[1]);

    let greedy = preserve(&owner, &["--reliability", "0.9", "--strategy", "greedy"]);
    assert_eq!(greedy["reached"], 0.92);
    assert_kept_by(&greedy, &nodes, &[1, 3]);

    let fixed = preserve(&owner, &["--strategy", "fixed-count", "--option", "copies=5"]);
    assert_kept_by(&fixed, &nodes, &[0, 1, 2, 3, 4]);
    // One copy cannot meet the target, and the host drops none that it needs.
    assert!(preserve(&owner, &["--option", "copies=1"])["reached"].as_f64().unwrap() >= 0.9);

    let stopped = preserve(&owner, &["--stop"]);
    assert_eq!(stopped["pending"], json!([]));
    assert!(nodes.iter().chain([&owner]).all(|node| blocks(node).is_empty()));
    assert_eq!(owner.json(&["preservation"])["collections"], json!([]));
    assert_eq!(preserve(&owner, &["--reliability", "0.9"])["reached"], 0.91);
}

#[test]
fn a_target_that_cannot_be_met_says_what_was_reached_and_what_is_missing() {
    let mut nodes = holders(&["0.9", "0.8"], &["--failure-domain", "Main building"]);
    nodes.push(holder(nodes.first(), "0.99", &["--hold-mib", "0"]));
    nodes.push(holder(nodes.first(), "0.999", &[]));
    let mut choosy = Node::new();
    choosy.serve(&[
        "--join",
        nodes[0].address(),
        "--reliability",
        "0.99",
        "--hold-for",
        &peer(&nodes[0]),
    ]);
    nodes.push(choosy);
    let (owner, doubted) = (owner(&nodes, &[]), format!("{}=0.5", peer(&nodes[3])));

    let arguments = ["preserve", "c", "--reliability", "0.999", "--believe", &doubted];
    let report = owner.run(&[&["--json"], &arguments[..]].concat()).exits(3).json();
    assert_eq!(
        json!([report["met"], report["reached"], report["missing"]]),
        json!([false, 0.95, 0.98])
    );
    assert_kept_by(&report, &nodes, &[0, 3]);
    let words = owner.run(&arguments).exits(3).text();
    for part in ["does not meet", "at least 0.98", &format!("{} has no room", peer(&nodes[2]))] {
        assert!(words.contains(part), "{words}");
    }

    // The node goes on trying by itself.
    nodes.push(holder(nodes.first(), "0.98", &[]));
    eventually("the target is met", || {
        (owner.json(&["preservation"])["met"] == true).then_some(())
    });
}

#[test]
fn a_record_can_have_a_target_of_its_own() {
    let nodes = holders(&["0.9", "0.9", "0.9"], &[]);
    let owner = owner(&nodes, &[]);
    owner.json(&["attach", "b", &owner.write("b.txt", "An ordinary chart")]);
    preserve(&owner, &["--reliability", "0.9"]);
    preserve(&owner, &["--record", "a", "--reliability", "0.999"]);
    let shape = |report: &Value| {
        Vec::from_iter(
            lots(report).iter().map(|lot| json!([lot["target"], keeping(lot, &nodes).len()])),
        )
    };
    // The history, the other record's file, and this one's.
    assert_eq!(
        shape(&preserve(&owner, &[])),
        [json!([0.999, 3]), json!([0.9, 1]), json!([0.999, 3])]
    );
    preserve(&owner, &["--record", "a"]);
    assert_eq!(shape(&preserve(&owner, &[])), [json!([0.9, 1]), json!([0.9, 1])]);
}

#[test]
fn copies_follow_changes_by_themselves_and_only_new_blocks_travel() {
    let nodes = holders(&["0.9"], &[]);
    let mut owner = owner(&nodes, &[]);
    preserve(&owner, &["--reliability", "0.9"]);
    let stamps = || {
        let stamp = |path| Some((fs::metadata(&path).ok()?.modified().ok()?, path));
        Vec::from_iter(blocks(&nodes[0]).into_iter().filter_map(stamp))
    };
    let before = stamps();
    owner.json(&["edit", "b", "--set", "title=Estuary charts"]);
    eventually("the change is preserved", || {
        let report = owner.json(&["preservation"]);
        (report["met"] == true
            && events(&owner).iter().filter(|it| *it == "packing true").count() > 1)
            .then_some(())
    });
    let after = stamps();
    assert!(after.iter().any(|block| !before.contains(block)));
    let is_rewritten =
        |(time, path): &(_, _)| before.iter().any(|it| it.1 == *path && it.0 != *time);
    assert!(!after.iter().any(is_rewritten));

    // It needs no `serve` on the owner's side.
    owner.stop();
    owner.json(&["edit", "b", "--set", "title=River charts"]);
    assert_eq!(owner.json(&["preservation"])["collections"][0]["changed"], true);
    let report = preserve(&owner, &[]);
    assert_eq!(json!([report["met"], report["updated"]]), json!([true, 1]));
}

#[test]
fn a_transfer_that_is_cut_short_counts_for_nothing_and_goes_on_where_it_stopped() {
    let mut nodes = holders(&["0.9"], &["--transfer-kib", "2048"]);
    let owner = joined(&nodes, &[]);
    owner.json(&["import", &owner.write("rows.csv", "id,title\na,Scans\n"), "-c", "c", "--public"]);
    let scans = Vec::from_iter((0..10u8).flat_map(|block| vec![block; 4 << 20]));
    owner.json(&["attach", "a", &owner.write("scans.bin", scans)]);

    let large = |node: &Node| {
        let files =
            blocks(node).into_iter().filter_map(|path| Some((fs::metadata(&path).ok()?, path)));
        Vec::from_iter(
            files
                .filter(|(it, _)| it.len() == 4 << 20)
                .map(|(it, path)| (it.modified().unwrap(), path)),
        )
    };
    let arrived = std::thread::scope(|scope| {
        let asking =
            scope.spawn(|| owner.run(&["--json", "preserve", "c", "--reliability", "0.9"]));
        eventually("some blocks are there", || (large(&nodes[0]).len() >= 2).then_some(()));
        nodes[0].kill();
        assert_eq!(asking.join().unwrap().exits(3).json()["reached"], 0.0);
        large(&nodes[0])
    });
    assert!(arrived.len() < 10, "the rate was not kept to");

    nodes[0].serve(&["--reliability", "0.9", "--hold-for", "any"]);
    await_peers(&owner, 1);
    assert_eq!(preserve(&owner, &[])["met"], true);
    let all = large(&nodes[0]);
    assert!(all.len() == 10 && arrived.iter().all(|block| all.contains(block)));
}

#[test]
fn mistakes_are_named() {
    let node = Node::new();
    node.json(&["import", &node.write("rows.csv", "id,title\na,Tides\n"), "-c", "c"]);
    node.refuses(&["preserve", "d", "--reliability", "0.9"], "there is no collection called d");
    node.refuses(&["preserve", "c"], "c has no target yet");
    node.refuses(&["preserve", "c", "--stop"], "no collection called c is preserved");
    node.run(&["preserve", "c", "--reliability", "1"]).exits(2).says("less than 1");
    node.run(&["preserve", "c", "--believe", "bob=0.5"]).exits(2).says("a peer's name");
    let wrong = |flags: &[&str], reason| {
        node.refuses(&[&["preserve", "c", "--reliability", "0.9"], flags].concat(), reason)
    };
    wrong(&["--strategy", "best"], "ideal-subset");
    wrong(&["--strategy", "fixed-count", "--option", "copies=many"], "copies");
    wrong(&["--strategy", "fixed-count", "--option", "count=2"], "copies");
    node.refuses(&["serve", "--hold-for", "any"], "--reliability");
    assert_eq!(node.json(&["preservation"])["collections"], json!([]));

    let alone = node.run(&["preserve", "c", "--reliability", "0.9"]).exits(3).text();
    assert!(alone.contains("this node has no peers"), "{alone}");
}
