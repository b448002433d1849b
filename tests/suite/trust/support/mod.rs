//! What the tests of this folder share.

mod forge;
mod pipe;
mod wasm;

use std::fs;

use serde_json::{Value, json};

pub use forge::Forger;
pub use pipe::PipedImport;
pub use wasm::{with_costly_code, with_import, with_memories};

use crate::harness::{Component, Node, Run, text};

pub fn unruly() -> Component {
    Component::built("unruly")
}

pub fn version(number: &str) -> Component {
    unruly().with("version", number)
}

/// `unruly` under another name, which is also that of its format.
pub fn renamed(name: &str) -> Component {
    unruly().with("name", name).with("formats", json!([{ "name": name }]))
}

pub fn serving() -> Node {
    let mut node = Node::new();
    node.serve(&[]);
    node
}

/// A serving node that runs `unruly`, signed by its own key of that name.
pub fn running_unruly() -> Node {
    let node = serving();
    node.adopt(&unruly());
    node
}

/// Publishes `unruly` with a new key called `press`, which `operator` trusts.
pub fn offer(publisher: &Node, operator: &Node) {
    operator.trust(&publisher.new_key("press"), "press");
    publisher.publish(&unruly(), "press");
}

/// Takes all of one node's statements to another by file.
pub fn carry_statements(from: &Node, to: &Node) {
    from.json(&["trust", "export", "-o", "statements"]);
    to.json(&["trust", "import", &text(from.path("statements"))]);
}

/// Changes one bit in the middle of a component's code.
pub fn altered(mut bytes: Vec<u8>) -> Vec<u8> {
    let at = bytes.len() - unruly().bytes().len() / 2;
    bytes[at] ^= 1;
    bytes
}

/// The commands that these tests give again and again.
pub trait Operator {
    /// Asserts that the component becomes active, and returns what the node says of it.
    fn install(&self, component: &str) -> Value;

    /// Imports a file in the format `unruly`, a record for each of `lines`, into `cards`.
    fn import_lines(&self, lines: &[&str]) -> Run;

    /// The records of a collection, by source identifier.
    fn records(&self, collection: &str) -> Value;

    /// Writes all that the node has on a component to a bundle, and returns its path.
    fn bundle(&self, component: &str) -> String;

    /// Alters the node's stored copy of a component.
    fn alter_copy(&self, component: &Component);

    /// Asserts that the serving process still runs components, stores and answers.
    fn assert_healthy(&self);
}

impl Operator for Node {
    #[track_caller]
    fn install(&self, component: &str) -> Value {
        let installed = self.json(&["plugin", "install", component]);
        assert_eq!(installed["status"], "active");
        installed
    }

    fn import_lines(&self, lines: &[&str]) -> Run {
        self.write("cards.unruly", format!("unruly\n{}\n", lines.join("\n")));
        self.run(&["--json", "import", "cards.unruly", "-c", "cards", "--format", "unruly"])
    }

    fn records(&self, collection: &str) -> Value {
        let lines = self.run(&["export", collection, "--to", "json"]).exits(0).text();
        let records = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        records.map(|record| (record["source_id"].as_str().unwrap().to_owned(), record)).collect()
    }

    fn bundle(&self, component: &str) -> String {
        let path = text(self.path(&format!("{component}.bundle")));
        self.json(&["plugin", "bundle", component, "-o", &path]);
        path
    }

    fn alter_copy(&self, component: &Component) {
        let digest = component.digest();
        let path = self.path(&format!("data/components/{}/{digest}", &digest[..2]));
        fs::write(&path, altered(fs::read(&path).unwrap())).unwrap();
    }

    #[track_caller]
    fn assert_healthy(&self) {
        self.write("pulse.mrk", "=LDR  00000nam a2200000 a 4500\n=001  p1\n=245  00$aHeartbeat\n");
        self.json(&["import", "pulse.mrk", "-c", "pulse", "--public"]);
        let url = format!("{}/api/v1/search?q=heartbeat", self.ready()["http"].as_str().unwrap());
        let agent = ureq::Agent::config_builder().proxy(None).build().new_agent();
        let body = agent.get(url).call().unwrap().body_mut().read_to_string().unwrap();
        assert_eq!(serde_json::from_str::<Value>(&body).unwrap()["hits"][0]["source_id"], "p1");
    }
}
