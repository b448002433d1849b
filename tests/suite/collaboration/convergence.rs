//! Random edits, updates and merges among three nodes.
//!
//! Every value that is written is unique. It is *retired* when a user who can see it removes it,
//! replaces it or deletes its record. No other value may ever be lost.

use std::collections::BTreeSet;

use super::support::*;
use crate::harness::Node;

const SEEDS: u64 = 6;
const STEPS: usize = 45;

struct Trial<'a> {
    nodes: &'a [Node; 3],
    name: String,
    state: u64,
    written: BTreeSet<String>,
    retired: BTreeSet<String>,
}

impl Trial<'_> {
    /// SplitMix64
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as usize % bound
    }

    fn fresh(&mut self) -> String {
        let value = format!("<{}>", self.written.len());
        self.written.insert(value.clone());
        value
    }

    fn among(&self, text: &str) -> BTreeSet<String> {
        self.written.iter().filter(|value| text.contains(*value)).cloned().collect()
    }

    /// The values of a node's records, and those that its conflicts keep.
    fn visible(&self, node: &Node, id: Option<&str>) -> BTreeSet<String> {
        let is_meant = |source_id: &serde_json::Value| id.is_none_or(|id| source_id == id);
        let records = records(node, &self.name).into_iter().filter(|it| is_meant(&it[1]));
        let conflicts = node.json(&["conflicts", &self.name])["records"].clone();
        let conflicts =
            conflicts.as_array().unwrap().iter().filter(|it| is_meant(&it["source_id"]));
        let kept = conflicts
            .flat_map(|it| it["conflicts"].as_array().unwrap())
            .map(|it| it["theirs"].clone());
        self.among(&records.chain(kept).map(|it| it.to_string()).collect::<String>())
    }

    fn step(&mut self) {
        let (at, name) = (self.below(3), self.name.clone());
        let (node, id) = (&self.nodes[at], format!("r{}", self.below(3)));
        let exists = records(node, &name).iter().any(|record| record[1] == id);
        match self.below(12) {
            0..3 if at > 0 => self.update(at),
            3..5 if at > 0 => _ = self.contribute(at),
            5 => self.resolve(at),
            _ if !exists => self.add(node, &id),
            6 => {
                self.retired.extend(self.visible(node, Some(&id)));
                node.json(&["delete", &id, "-c", &name]);
            }
            7..9 => {
                self.retired.extend(values(node, &name, &id, "title"));
                edit(node, &name, &id, &["--set", &format!("title={}", self.fresh())]);
            }
            9 => {
                let mut subjects = values(node, &name, &id, "subject");
                self.retired.extend(subjects.pop());
                let kept =
                    subjects.iter().map(|it| format!("--add=subject={it}")).collect::<Vec<_>>();
                let change = kept.iter().map(String::as_str).chain(["--unset=subject"]);
                edit(node, &name, &id, &change.collect::<Vec<_>>());
            }
            _ => edit(node, &name, &id, &["--add", &format!("subject={}", self.fresh())]),
        }
    }

    fn add(&mut self, node: &Node, id: &str) {
        let rows = format!("id,title,subject\n{id},{},{}\n", self.fresh(), self.fresh());
        node.json(&["import", &node.write("rows.csv", rows), "-c", &self.name]);
    }

    fn update(&mut self, at: usize) {
        let node = &self.nodes[at];
        update(node, &self.name);
        let merged = head(node, &self.name);
        assert_eq!(update(node, &self.name), [0; 4], "merging twice, in {}", self.name);
        assert_eq!(head(node, &self.name), merged, "merging twice, in {}", self.name);
        self.check_nothing_is_lost();
    }

    /// Has the source accept all that a branch offers, and says whether there was anything.
    fn contribute(&mut self, at: usize) -> bool {
        let run = self.nodes[at].run(&["--json", "propose", &self.name]);
        if run.stderr.contains("nothing to propose") {
            return false;
        }
        let proposal = run.exits(0).json();
        let source = self.nodes.iter().find(|it| it.ready()["peer"] == proposal["peer"]).unwrap();
        if proposal["state"] == "open" {
            let accepted =
                source.run(&["--json", "accept", proposal["id"].as_str().unwrap()]).json();
            assert_eq!(accepted["state"], "closed", "{}: {accepted}", self.name);
        }
        self.check_nothing_is_lost();
        true
    }

    /// Keeping both sides retires nothing.
    fn resolve(&self, at: usize) {
        if self.nodes[at].json(&["conflicts", &self.name])["total"] != 0 {
            self.nodes[at].json(&["resolve", "--all", "-c", &self.name, "--both"]);
        }
    }

    #[track_caller]
    fn check_nothing_is_lost(&self) {
        let visible: BTreeSet<_> =
            self.nodes.iter().flat_map(|it| self.visible(it, None)).collect();
        let lost: Vec<_> =
            self.written.difference(&self.retired).filter(|it| !visible.contains(*it)).collect();
        assert!(lost.is_empty(), "{}: {lost:?} are lost", self.name);
    }
}

#[test]
fn no_edit_is_lost_merging_twice_changes_nothing_and_all_converge() {
    let first = library();
    let (second, third) = (joined(&first), joined(&first));
    let nodes = [first, second, third];
    for seed in 0..SEEDS {
        let (name, (written, retired)) = (format!("seed-{seed}"), Default::default());
        let mut trial = Trial { nodes: &nodes, name: name.clone(), state: seed, written, retired };
        ["r0", "r1"].into_iter().for_each(|id| trial.add(&nodes[0], id));
        // Two branches of one source, or a branch of a branch.
        for (at, source) in [(1, 0), (2, seed as usize % 2)] {
            nodes[source].json(&["collection", "set", &name, "--public"]);
            branch(&nodes[at], &nodes[source], &name, &[]);
        }
        (0..STEPS).for_each(|_| trial.step());

        let is_settled = (0..5).any(|_| {
            trial.resolve(0);
            let offered = [1, 2].map(|at| {
                trial.update(at);
                trial.resolve(at);
                let has_offered = trial.contribute(at);
                (0..at).for_each(|source| trial.resolve(source));
                has_offered
            });
            offered == [false; 2]
        });
        assert!(is_settled, "{name} does not settle");
        for node in &nodes {
            assert_eq!(records(node, &name), records(&nodes[0], &name), "{name}");
            assert_eq!(node.json(&["conflicts", &name])["total"], 0, "{name}");
        }
        trial.check_nothing_is_lost();
    }
}
