//! `plugin dev`.

use std::fs::{self, File};
use std::process::{Child, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use super::project::Project;
use crate::harness::{Node, eventually};

/// `plugin dev`, which ends with the test's process at the latest.
struct Watcher<'a>(Child, &'a Node);

impl<'a> Watcher<'a> {
    fn start(project: &'a Project) -> Self {
        let log = File::create(project.node.path("dev.log")).unwrap();
        let mut command = project.command("dev", &["--until-stdin-ends"]);
        command.stdin(Stdio::piped()).stdout(log.try_clone().unwrap()).stderr(log);
        Self(command.spawn().unwrap(), &project.node)
    }

    #[track_caller]
    fn awaits(&self, words: &str, times: usize) {
        let log = || fs::read_to_string(self.1.path("dev.log")).unwrap();
        eventually(words, || (log().matches(words).count() >= times).then_some(()));
    }

    fn interrupt(mut self) {
        kill_process(Pid::from_child(&self.0), Signal::INT).unwrap();
        assert!(eventually("it ends", || self.0.try_wait().unwrap()).success());
    }
}

const SWAPPED: &str = "is running in the node";

#[test]
fn each_good_build_is_swapped_in_and_the_last_is_taken_out_on_exit() {
    let mut project = Project::new("watched", &["--kind", "format"]);
    project.run("build", &[]).exits(0);
    project.node.serve(&[]);
    let convert = ["convert", "watched/fixtures/sample.txt", "--to", "json"];
    let reads = |field: &str| project.node.run(&convert).exits(0).text().contains(field);

    let watcher = Watcher::start(&project);
    watcher.awaits(SWAPPED, 1);
    assert!(reads("dc:creator"));

    project.edit("src/lib.rs", "dc::CREATOR", "dc::NO_SUCH_FIELD");
    watcher.awaits("The last good build of watched 0.1.0 stays", 1);
    assert!(reads("dc:creator"));

    project.edit("src/lib.rs", "dc::NO_SUCH_FIELD", "dc::CONTRIBUTOR");
    watcher.awaits(SWAPPED, 2);
    assert!(reads("dc:contributor"));

    watcher.interrupt();
    assert!(project.node.plugin("watched").is_null());
}

#[test]
fn leaving_after_the_node_has_restarted_spares_the_installed_plugin() {
    let mut project = Project::frozen("format");
    project.install();
    project.node.serve(&[]);
    let Watcher(child, _) = {
        let watcher = Watcher::start(&project);
        watcher.awaits(SWAPPED, 1);
        watcher
    };
    assert_eq!(project.node.plugin("frozen-format")["origin"], "development");

    project.node.stop();
    project.node.serve(&[]);
    Watcher(child, &project.node).interrupt();
    assert_eq!(project.node.plugin("frozen-format")["origin"], "installed");
}

#[test]
fn a_single_build_needs_a_running_node_and_its_grants() {
    let mut project = Project::frozen("service");
    project.run("dev", &["--once"]).exits(1).says("start one with `stationer serve`");
    project.node.serve(&[]);
    project.run("dev", &["--once", "--grant", "catalog"]).exits(1).says("pass --grant ingest");
    assert!(project.node.plugin("frozen-service").is_null());

    project.run("dev", &["--once", "--grant", "catalog,ingest,fetch,state,invoke"]).exits(0);
    assert_eq!(project.node.plugin("frozen-service")["status"], "active");
}
