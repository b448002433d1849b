//! `kill -9` in the course of an import.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};

use super::samples::{series, split};
use super::support::{counts, export, import, search};
use crate::harness::Node;

/// Enough for several commits, however fast the machine is.
const RECORDS: usize = 13_000;
const SEED: u64 = 1088;

/// When an import is cut off.
#[derive(Clone, Copy, Debug)]
enum Moment {
    /// This many bytes have gone into its pipe, so it is at work on those just before.
    AfterByte(usize),
    /// It has acknowledged the last record, and is indexing.
    AllStored,
}

/// A seeded moment in each quarter of the file, and one at the end.
fn moments(bytes: usize, mut state: u64) -> impl Iterator<Item = Moment> {
    let within = move |quarter: usize| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        Moment::AfterByte(quarter * bytes / 4 + (state >> 33) as usize % (bytes / 4))
    };
    (0..4).map(within).chain([Moment::AllStored])
}

/// Imports `file` until `moment`, calls `kill`, and returns how many records were acknowledged.
fn interrupt(
    node: &mut Node,
    file: &[u8],
    moment: Moment,
    kill: fn(&mut Node, &mut Child),
) -> usize {
    let mut command = node.command(&["import", "-", "-c", "c", "--progress", "lines"]);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut stored = lines.filter_map(|line| line.strip_prefix("stored ")?.parse::<usize>().ok());
    let mut acknowledged = 0;
    match moment {
        Moment::AfterByte(byte) => child.stdin.as_ref().unwrap().write_all(&file[..byte]).unwrap(),
        Moment::AllStored => {
            child.stdin.take().unwrap().write_all(file).unwrap();
            acknowledged = stored.find(|&count| count == RECORDS).unwrap();
        }
    }
    kill(node, &mut child);
    child.wait().unwrap();
    stored.last().unwrap_or(acknowledged)
}

/// Each import meets the directory as the kill before left it.
fn survives(seed: u64, start: fn(&mut Node), kill: fn(&mut Node, &mut Child)) {
    let (mut node, file) = (Node::new(), series(0..RECORDS));
    node.json(&["collection", "create", "c"]);
    let mut was_cut_midway = false;
    for moment in moments(file.len(), seed) {
        start(&mut node);
        let acknowledged = interrupt(&mut node, &file, moment, kill);
        let kept = export(&node, "c", "marc");
        let records = split(&kept).count();
        assert!(
            file.starts_with(&kept) && records >= acknowledged,
            "{moment:?}: {records} of {acknowledged}"
        );
        assert_eq!(search(&node, &["volume"])["total"], records, "{moment:?}");
        was_cut_midway |= (1..RECORDS).contains(&acknowledged);
    }
    assert!(was_cut_midway);
    assert_eq!(counts(&import(&node, &file, &["-c", "c"]).exits(0)), [0, 0, RECORDS as u64, 0]);
    assert!(export(&node, "c", "marc") == file);
}

#[test]
fn killing_the_importing_command_loses_no_acknowledged_record() {
    survives(SEED, |_| {}, |_, import| import.kill().unwrap());
}

#[test]
fn killing_the_serving_node_loses_no_acknowledged_record() {
    survives(SEED + 1, |node| node.serve(&[]), |node, _| node.kill());
}

#[test]
fn a_serving_node_outlives_an_import_that_is_killed() {
    let (mut node, file) = (Node::new(), series(0..RECORDS));
    node.serve(&[]);
    let moment = Moment::AfterByte(file.len() * 3 / 4);
    let acknowledged = interrupt(&mut node, &file, moment, |_, import| import.kill().unwrap());
    let [added, _, unchanged, _] = counts(&import(&node, &file, &["-c", "c"]).exits(0));
    assert!(acknowledged > 0 && unchanged >= acknowledged as u64 && added > 0);
    assert!(export(&node, "c", "marc") == file);
    assert_eq!(search(&node, &["volume"])["total"], RECORDS);
    node.stop();
}
