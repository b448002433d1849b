//! Python plugins. Each build holds an interpreter and is slow to compile, so there are only two.

use std::process::Command;

use serde_json::json;

use super::project::Project;
use crate::harness::{Node, Run, repository};

const PROBE: &str = include_str!("probe.py");

/// No two builds are alike, so caching them would only fill the disk. The compile limit is raised
/// because other tests share the processor.
fn test(project: &Project) -> Run {
    let mut command = project.command("test", &["--json", "-v", "--compile-ms", "900000"]);
    Run::of("plugin test".into(), command.env_remove("STATIONER_CACHE").output().unwrap())
}

#[test]
fn a_new_python_handler_passes_its_tests() {
    let project = Project::new("Python cards", &["--kind", "format", "--lang", "python"]);
    assert!(!project.path("Cargo.toml").exists());
    assert_eq!(test(&project).exits(0).json()["passed"], 1);
}

#[test]
fn the_example_passes_its_fixtures_sees_nothing_outside_and_shows_where_it_raised() {
    let project = Project::copy_of("examples/plugins/refer");
    project.write("example.py", project.read("plugin.py"));
    project.write("plugin.py", PROBE);
    project.write("fixtures/fail.refer", "%F fail\n%T undated\n");
    let secret = project.node.write("secret.txt", "secret");
    project.write("fixtures/look.refer", format!("%F look\n%T {secret}\n"));
    let fields = json!({
        "dc:title": [secret],
        "seen:file": ["out of reach"],
        "seen:socket": ["out of reach"],
        "seen:environment": ["none"],
        "seen:clock": ["0.0"],
    });
    let expected = json!({
        "format": "refer",
        "records": [{ "source_id": "look", "fields": fields }],
        "problems": [],
        "written": { "refer": project.read("fixtures/look.refer") + "\n" },
    });
    project.write("fixtures/look.refer.expected.json", expected.to_string());

    let line = PROBE.lines().position(|line| line.contains("int(title)")).unwrap() + 1;
    let run = test(&project).exits(1).says("%C has no Dublin Core field").says(&format!(
        "ValueError: invalid literal for int() with base 10: 'undated', at plugin.py:{line} in read"
    ));
    let report = run.json();
    assert_eq!((&report["passed"], &report["failed"]), (&4.into(), &1.into()), "{report:#}");
}

#[test]
fn the_splitters_give_the_same_pieces_wherever_a_chunk_ends() {
    let mut python = Command::new("python3");
    python.arg("-B").arg(repository("tests/suite/authors/splitting.py"));
    let output = python.env("PYTHONPATH", repository("sdk/python")).output().unwrap();
    Run::of("splitting.py".into(), output).exits(0);
}

#[test]
fn other_worlds_are_told_to_use_rust() {
    let node = Node::new();
    node.refuses(
        &["plugin", "new", "q", "--kind", "query", "--lang", "python"],
        "format world only",
    );
    assert!(!node.path("q").exists());
}
