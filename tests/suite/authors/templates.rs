//! `plugin new`. The guide's test covers the format template.

use std::fs;

use super::project::Project;
use crate::harness::{Node, repository, text};

#[test]
fn a_new_processor_passes_its_tests_and_extracts_text_once_installed() {
    let project = Project::new("subtitles", &["--kind", "processor"]);
    project.run("test", &[]).exits(0);
    project.install();
    let convert = ["convert", "subtitles/fixtures/lecture.vtt", "--to", "text"];
    assert_eq!(
        project.node.run(&convert).exits(0).text(),
        "Halley computed the orbits of twenty-four comets.\nThree of them were the same.\n"
    );
}

#[test]
fn a_new_query_language_passes_its_tests_and_searches_once_installed() {
    let project = Project::new("words", &["--kind", "query"]);
    project.run("test", &[]).exits(0);
    project.install();
    let node = &project.node;
    node.adopt(&crate::harness::Component::built("accessions"));
    node.json(&[
        "import",
        &text(repository("examples/collections/gifts.acc")),
        "--collection",
        "c",
    ]);

    let answer = node.json(&["search", "--lang", "words", "about:comets -sermons -by:bayle"]);
    assert_eq!((&answer["total"], &answer["hits"][0]["source_id"]), (&1.into(), &"1/1924".into()));
    node.refuses(
        &["search", "--lang", "words", "colour:red"],
        "the fields are by, title and about",
    );
}

#[test]
fn a_new_strategy_passes_its_tests_in_an_odd_folder_inside_another_workspace() {
    let project = Project::new("outer/2nd Thèse's \"plan\" (v1.0)", &["--kind", "replication"]);
    project.node.write("outer/Cargo.toml", "[workspace]\nmembers = []\n");
    project.run("test", &[]).exits(0);
    assert!(project.path("target/2nd-thèse-s-plan-v1-0.wasm").exists());
}

#[test]
fn a_new_service_passes_its_tests_with_no_data_directory_and_the_pinned_dependencies() {
    let project = Project::new("serde", &["--kind", "service"]);
    let pins = || {
        let mut lines: Vec<_> = project.read("Cargo.lock").lines().map(String::from).collect();
        lines.sort();
        lines
    };
    let before = pins();
    project.run("test", &[]).exits(0);
    assert_eq!(pins(), before);
    assert!(!project.node.path("data").exists());
}

#[test]
fn nothing_is_written_where_a_file_would_be_overwritten() {
    let node = Node::new();
    let readme = node.write("cards/README.md", "mine");
    node.refuses(&["plugin", "new", "cards", "--kind", "format"], "README.md exists already");
    assert_eq!(fs::read_to_string(readme).unwrap(), "mine");
    assert_eq!(fs::read_dir(node.path("cards")).unwrap().count(), 1);
}

#[test]
fn a_folder_that_suggests_no_name_needs_one_given() {
    let node = Node::new();
    node.refuses(&["plugin", "new", "+++"], "give one with --name");
    assert_eq!(node.json(&["plugin", "new", "+++", "--name", "plus"])["name"], "plus");
}
