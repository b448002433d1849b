//! Handlers that are described in a `mapping.toml`.

use serde_json::json;

use super::project::Project;
use crate::harness::{Run, repository};

fn gifts() -> Project {
    Project::new("gifts", &["--lang", "mapping"])
}

#[test]
fn a_new_mapping_passes_its_tests_with_no_toolchain() {
    let project = gifts();
    let output = project.command("test", &[]).env("PATH", "").output().unwrap();
    Run::of("plugin test".into(), output).exits(0);
    assert!(!project.path("Cargo.toml").exists() && !project.path(".stationer-sdk").exists());
}

#[test]
fn an_installed_mapping_reads_its_table_however_it_was_saved() {
    let project = gifts();
    project.install();
    let file = project.node.write(
        "register.txt",
        b"Gifts of 1931\r\n\r\nWORK;gift no.;Tongue;Written by;Printed;Received\r\n\
        Com\xE8tes;9/1931;French;Pingr\xE9 & Lalande;c1783;03/04/1931\r\n",
    );
    project.node.json(&["import", &file, "--collection", "gifts"]);
    for query in ["creator:lalande", "language:fr", "date:1783", "comètes"] {
        let answer = project.node.json(&["search", query]);
        assert_eq!(answer["hits"][0]["source_id"], json!("9/1931"), "{query}");
    }
}

#[test]
fn the_example_maps_an_xml_vocabulary() {
    Project::copy_of("examples/plugins/herbarium").run("test", &[]).exits(0);
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let project = gifts();
    let line = project.read("mapping.toml").lines().position(|it| it.contains("dc:title")).unwrap();
    project.edit("mapping.toml", "dc:title", "dc:titel");
    project
        .run("build", &[])
        .exits(1)
        .says(&format!("mapping.toml: line {}: `dc:titel`", line + 1));
}

#[test]
fn a_column_that_the_table_lacks_is_named_with_the_line_that_needs_it() {
    let project = gifts();
    let line = project.read("mapping.toml").lines().position(|it| it.contains("Tongue")).unwrap();
    project.edit("mapping.toml", "Tongue", "Tong");
    let diff = project.run("test", &[]).exits(1).text();
    assert!(diff.contains(&format!("no column `Tong`, which line {}", line + 1)), "{diff}");
}

#[test]
fn a_mapping_saved_by_notepad_builds_the_same_component() {
    let project = gifts();
    let digest = || project.run("build", &["--json"]).exits(0).json()["digest"].clone();
    let before = digest();
    let saved = format!("\u{feff}{}", project.read("mapping.toml").replace('\n', "\r\n"));
    project.write("mapping.toml", saved);
    assert_eq!(digest(), before);
}

#[test]
fn a_mapping_cannot_claim_to_write() {
    let project = gifts();
    project.edit("plugin.toml", "[[formats]]", "[[formats]]\nwrites = true");
    project.run("build", &[]).exits(1).says("read and not written");
}

#[test]
fn the_mapping_in_the_manual_builds() {
    let manual = std::fs::read_to_string(repository("docs/formats/mappings.md")).unwrap();
    let (_, rest) = manual.split_once("```toml\n").unwrap();
    let project = gifts();
    project.write("mapping.toml", rest.split_once("```").unwrap().0);
    project.run("build", &[]).exits(0);
}
