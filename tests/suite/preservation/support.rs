use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::harness::{Node, eventually};

/// A serving node that holds copies for anybody, joined to `first` if that is given.
pub fn holder(first: Option<&Node>, reliability: &str, flags: &[&str]) -> Node {
    let (mut node, mut arguments) =
        (Node::new(), vec!["--reliability", reliability, "--hold-for", "any"]);
    arguments.extend(first.into_iter().flat_map(|first| ["--join", first.address()]));
    node.serve(&[&arguments, flags].concat());
    node
}

/// Holders of these reliabilities, in one network.
pub fn holders(reliabilities: &[&str], flags: &[&str]) -> Vec<Node> {
    let mut nodes = Vec::new();
    for reliability in reliabilities {
        nodes.push(holder(nodes.first(), reliability, flags));
    }
    nodes
}

/// A serving node that holds nothing for others, and is connected to all of `holders`.
pub fn joined(holders: &[Node], flags: &[&str]) -> Node {
    let mut node = Node::new();
    node.serve(&[&["--join", holders[0].address()], flags].concat());
    await_peers(&node, holders.len());
    node
}

/// As [`joined`], with the public collection `c`: the records `a` and `b`, and for `a` the file
/// `a.txt` with [`TEXT`].
pub fn owner(holders: &[Node], flags: &[&str]) -> Node {
    let node = joined(holders, flags);
    let rows = node.write("rows.csv", "id,title\na,Spring tides\nb,Harbour charts\n");
    node.json(&["import", &rows, "-c", "c", "--public"]);
    node.json(&["attach", "a", &node.write("a.txt", TEXT)]);
    node
}

pub const TEXT: &str = "The syzygy lifts the water over the bar.";

#[track_caller]
pub fn await_peers(node: &Node, count: usize) {
    eventually("its peers are connected", || {
        let peers = node.json(&["peers"])["peers"].as_array().unwrap().clone();
        (peers.iter().filter(|peer| peer["connected"] == true).count() >= count).then_some(())
    });
}

pub fn peer(node: &Node) -> String {
    node.ready()["peer"].as_str().unwrap().into()
}

pub fn id_of(node: &Node, source_id: &str) -> String {
    node.json(&["get", source_id])["id"].as_str().unwrap().into()
}

/// The places among `nodes` of those that have a sound copy of `lot`, which is from a report.
pub fn keeping(lot: &Value, nodes: &[Node]) -> Vec<usize> {
    let is_sound = |node: &Node| {
        let mut copies = lot["holders"].as_array().unwrap().iter();
        copies
            .any(|copy| node.is_serving() && copy["peer"] == peer(node) && copy["state"] == "sound")
    };
    (0..nodes.len()).filter(|&at| is_sound(&nodes[at])).collect()
}

/// Every file under `folder`. One that vanishes meanwhile is left out.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().flatten();
    entries.filter(|entry| entry.file_type().is_file()).map(|entry| entry.into_path()).collect()
}

/// The blocks that a node holds.
pub fn blocks(node: &Node) -> Vec<PathBuf> {
    let mut files = files_in(&node.path("data/preservation"));
    files.retain(|path| path.components().any(|part| part.as_os_str() == "blocks"));
    files
}

/// Whether any file of the node's data directory has `text`, as it is or compressed in a block.
pub fn stores(node: &Node, text: &str) -> bool {
    let has = |bytes: &[u8]| bytes.windows(text.len()).any(|window| window == text.as_bytes());
    let files = files_in(&node.path("data")).into_iter().filter_map(|path| fs::read(path).ok());
    files.into_iter().any(|it| has(&it) || zstd::decode_all(it.as_slice()).is_ok_and(|it| has(&it)))
}

pub fn flip(path: &Path) {
    let mut bytes = fs::read(path).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    fs::write(path, bytes).unwrap();
}

/// The `event` and `success` of each event in a node's history, such as `replication true`.
pub fn events(node: &Node) -> Vec<String> {
    let lines = node.run(&["--json", "preservation", "events"]).exits(0).text();
    let events = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    events.map(|it| format!("{} {}", it["event"].as_str().unwrap(), it["success"])).collect()
}
