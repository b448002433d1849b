//! A full disk is a clean refusal that harms nothing already stored.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::process::Command;

use super::support::{TEXT, blocks, owner};
use crate::harness::{Node, eventually};

const FULL: &str = "the disk is full";

/// A small file system in memory, mounted in a node's scratch folder.
struct Disk(PathBuf);

impl Disk {
    fn at(path: PathBuf, mib: u32) -> Self {
        fs::create_dir(&path).unwrap();
        let options = ["-t", "tmpfs", "-o", &format!("size={mib}m,mode=700"), "tmpfs"];
        assert!(Command::new("mount").args(options).arg(&path).status().unwrap().success());
        Self(path)
    }

    /// As another program might, to the last byte.
    fn fill(&self) {
        let mut ballast = File::create(self.0.join(".ballast")).unwrap();
        let error = io::copy(&mut io::repeat(1), &mut ballast).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::StorageFull);
    }

    fn make_room(&self) {
        fs::remove_file(self.0.join(".ballast")).unwrap();
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        let _ = Command::new("umount").arg("--lazy").arg(&self.0).status();
    }
}

/// Fills the disk under a node at once after a change, and empties it again.
fn survives_a_full_disk(is_serving: bool) {
    let mut node = Node::new();
    let disk = Disk::at(node.path("data"), 32);
    if is_serving {
        node.serve(&[]);
    }
    node.json(&["import", &node.write("1.csv", "id,title\na,Tides\n"), "-c", "c"]);
    node.json(&["attach", "a", &node.write("a.txt", TEXT)]);
    let large = node.write("large.bin", vec![0; 20 << 20]);
    node.refuses(&["attach", "a", &large], FULL);
    let (rows, file) = (node.write("2.csv", "id,title\nb,Charts\n"), node.write("b.txt", "limpet"));
    let changes: [&[&str]; 3] = [
        &["import", &rows, "-c", "c"],
        &["attach", "a", &file],
        &["edit", "a", "--set", "title=Neap"],
    ];
    let record = node.json(&["edit", "a", "--set", "title=Spring"]);

    disk.fill();
    // Long enough for whatever a node writes in the background to have met the full disk.
    let until = std::time::Instant::now() + std::time::Duration::from_millis(1500);
    while std::time::Instant::now() < until {
        changes.iter().for_each(|change| drop(node.refuses(change, FULL)));
        assert_eq!(node.json(&["get", "a"])["fields"], record["fields"]);
        assert_eq!(node.run(&["get", "a", "--content"]).exits(0).text(), TEXT);
        assert_eq!(node.found("syzygy"), ["a"]);
    }
    node.json(&["backup", "safe"]);

    disk.make_room();
    changes.iter().for_each(|change| drop(node.json(change)));
    assert_eq!(node.found("neap limpet syzygy"), ["a"]);
    assert_eq!(node.found("charts"), ["b"]);
    node.json(&["audit"]);
    node.json(&["reindex"]);
}

#[test]
#[ignore = "mounts a file system, which needs root"]
fn a_serving_node_refuses_changes_and_takes_them_when_there_is_room() {
    survives_a_full_disk(true);
}

#[test]
#[ignore = "mounts a file system, which needs root"]
fn single_commands_refuse_changes_and_take_them_when_there_is_room() {
    survives_a_full_disk(false);
}

#[test]
#[ignore = "mounts a file system, which needs root"]
fn a_node_whose_look_ups_cannot_be_written_still_reads_and_can_make_room() {
    let mut node = Node::new();
    let disk = Disk::at(node.path("data"), 32);
    let rows: String = (0..5000).map(|number| format!("r{number},Chart\n")).collect();
    node.json(&["import", &node.write("1.csv", format!("id,title\n{rows}")), "-c", "c"]);
    fs::remove_dir_all(node.path("data/sled")).unwrap();
    node.write(&format!("data/files/00/{}", "0".repeat(64)), "orphan");
    disk.fill();
    node.json(&["get", "r4999"]);
    assert_eq!(node.json(&["gc"])["files"], 1);

    node.serve(&[]);
    node.refuses(&["edit", "r1", "--set", "title=Neap"], FULL);
    disk.make_room();
    let edited = node.json(&["edit", "r1", "--set", "title=Neap"]);
    node.stop();
    assert_eq!(node.json(&["get", "r1"])["fields"], edited["fields"]);
}

#[test]
#[ignore = "mounts a file system, which needs root"]
fn a_backup_that_does_not_fit_leaves_the_earlier_one() {
    let node = Node::new();
    let disk = Disk::at(node.path("disk"), 4);
    node.json(&["import", &node.write("a.txt", TEXT), "-c", "c"]);
    node.json(&["backup", "disk/safe"]);
    node.json(&["import", &node.write("b.txt", "limpet"), "-c", "c"]);
    let contents = || {
        let files = super::support::files_in(&node.path("disk/safe")).into_iter();
        Vec::from_iter(files.map(|path| (fs::read(&path).unwrap(), path)))
    };
    let before = contents();
    disk.fill();
    node.refuses(&["backup", "disk/safe"], FULL);
    node.refuses(&["backup", "disk/fresh"], FULL);
    assert!(contents() == before && !node.path("disk/fresh").exists());
    disk.make_room();
    assert_eq!(node.json(&["backup", "disk/safe"])["records"], 2);
}

#[test]
#[ignore = "mounts a file system, which needs root"]
fn a_full_holder_keeps_what_it_has_and_takes_more_when_there_is_room() {
    let mut holders = [Node::new()];
    let disk = Disk::at(holders[0].path("data"), 80);
    holders[0].serve(&["--reliability", "0.9", "--hold-for", "any"]);
    let owner = owner(&holders, &[]);
    owner.json(&["import", &owner.write("d.txt", "limpet"), "-c", "d"]);
    owner.json(&["preserve", "c", "--reliability", "0.9"]);
    owner.json(&["audit"]);
    let held = blocks(&holders[0]);

    disk.fill();
    assert_eq!(owner.json(&["audit"])["met"], true);
    let report = owner.run(&["preserve", "d", "--reliability", "0.9"]).exits(3).text();
    assert!(report.contains("its disk or its quota is full"), "{report}");
    assert_eq!(blocks(&holders[0]), held);
    assert_eq!(owner.run(&["--json", "audit"]).json()["damaged"], 0);

    disk.make_room();
    eventually("both are preserved", || {
        (owner.run(&["--json", "audit"]).json()["met"] == true).then_some(())
    });
}
