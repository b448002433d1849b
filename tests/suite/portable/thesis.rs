//! The shipped thesis deposit, on three processes.

use serde_json::{Value, json};

use super::workflows::{ended, offer, peer, step_once};
use crate::harness::{Node, repository, text};

struct Site {
    desk: Node,
    worker: Node,
    archive: Node,
}

impl Site {
    /// The archive offers `store`, `mint` and `further`.
    fn start(further: &[&str]) -> Self {
        let [mut desk, mut worker, mut archive] = [(); 3].map(|()| Node::new());
        archive.serve(&[]);
        worker.serve(&["--join", archive.address()]);
        desk.serve(&["--join", archive.address(), "--join", worker.address()]);
        archive.json(&["collection", "create", "theses", "--public"]);
        offer(&archive, &[&["mint"], further].concat(), &desk);
        offer(&worker, &["text", "page", "thumbnail", "workflow"], &desk);
        let site = Self { desk, worker, archive };
        site.open_the_archive();
        site
    }

    fn open_the_archive(&self) {
        self.archive.json(&["service", "offer", "store", "--collection", "theses", "--to", "any"]);
    }

    fn deposit(&self, flags: &[&str]) -> Value {
        let definition = text(repository("examples/workflows/thesis.toml"));
        let file = format!("file={}", text(repository("examples/workflows/thesis.pdf")));
        let inputs = ["--file", &file, "--input", "title=Tide Mills", "--elsewhere"];
        self.desk.json(&[&["workflow", "run", &definition], &inputs[..], flags].concat())
    }

    /// What a deposit stored, and the bytes that all the nodes sent meanwhile.
    fn measure(&self, flags: &[&str]) -> (Value, u64) {
        let sent = |node: &Node| node.json(&["status"])["traffic"]["sent"].as_u64().unwrap();
        let total = || [&self.desk, &self.worker, &self.archive].map(sent).iter().sum::<u64>();
        let (before, output) = (total(), self.deposit(flags));
        let bytes = total() - before;
        (self.content(&output), bytes)
    }

    fn content(&self, output: &Value) -> Value {
        let record = self.archive.json(&["get", output["id"].as_str().unwrap()]);
        assert_eq!(record["files"].as_array().unwrap().len(), 13, "{record}");
        json!([record["fields"], record["files"]])
    }
}

#[test]
fn a_deposit_moves_at_most_a_third_of_the_bytes_of_a_central_one() {
    let site = Site::start(&["page", "thumbnail", "workflow"]);
    let (record, placed) = site.measure(&[]);
    let run = ended(&site.desk, &site.desk.json(&["workflow", "list"])["runs"][0]);
    let (central_record, central) = site.measure(&["--central"]);
    println!("{placed} bytes as placed, and {central} centrally");
    assert!(3 * placed <= central, "{placed} bytes against {central}");
    assert_eq!(record, central_record);

    let node_of = |name: &str| {
        let mut steps = run["steps"].as_array().unwrap().iter();
        steps.find(|step| step["name"] == name).expect(name)["node"].clone()
    };
    assert_eq!(node_of("text"), peer(&site.worker));
    assert_eq!(node_of("prepare/pages/6/image"), peer(&site.archive));
    let found = site.desk.json(&["search", "samphire"]);
    assert_eq!(found["total"], 2);
    assert_eq!(found["hits"][0]["page"], 6, "{found}");
}

#[test]
fn a_deposit_outlives_its_worker_and_a_restart_of_its_desk() {
    let mut site = Site::start(&[]);
    let record = site.content(&site.deposit(&[]));
    let worker = peer(&site.worker);
    let is_under_way = |step: &Value| {
        step["name"].as_str().unwrap().ends_with("/2/image") && step["node"] == worker
    };

    // No run can end, however fast it is, until the archive offers `store` again.
    let halfway = |site: &Site| {
        let run = site.deposit(&["--detach"]);
        site.archive.json(&["service", "withdraw", "store"]);
        step_once(&site.desk, &run, is_under_way);
        run
    };

    let run = halfway(&site);
    site.desk.kill();
    assert_eq!(site.desk.json(&["workflow", "list"])["runs"][0]["state"], "waiting");
    site.open_the_archive();
    site.desk.serve(&[]);
    assert_eq!(site.content(&ended(&site.desk, &run)["output"]), record);

    let run = halfway(&site);
    site.worker.kill();
    site.open_the_archive();
    let run = ended(&site.desk, &run);
    assert!(run["notes"][0].as_str().unwrap().contains(&worker), "{run}");
    assert_eq!(site.content(&run["output"]), record);
    assert_eq!(site.archive.json(&["search", "samphire", "--local"])["total"], 3);
}
