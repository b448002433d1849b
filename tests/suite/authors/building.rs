//! `plugin build`.

use std::fs;

use stationer_model::Digest;

use super::project::{Project, cargo_target};
use crate::harness::{Component, Node, Run, repository, text};

#[test]
fn a_build_restores_the_sdk_and_names_no_folder_of_this_machine() {
    let project = Project::new("restored", &["--kind", "format"]);
    fs::remove_dir_all(project.path(".stationer-sdk/wit")).unwrap();
    project.write(".stationer-sdk/sdk/src/lib.rs", "of another version");

    let built = project.run("build", &["--json"]).exits(0).json();
    let bytes = fs::read(built["path"].as_str().unwrap()).unwrap();
    assert_eq!(built["digest"], Digest::of(&bytes).to_string());

    let strings = String::from_utf8_lossy(&bytes);
    assert!(strings.contains("crates/encoding_rs"), "panics in dependencies name their files");
    let own = [text(project.node.path("")), text(cargo_target())];
    for folder in own.iter().map(String::as_str).chain(["/registry/src/", "/toolchains/"]) {
        assert!(!strings.contains(folder), "{folder}");
    }
}

#[test]
fn namesakes_that_share_a_target_folder_each_get_their_own_component() {
    let [plain, edited] = [(); 2].map(|()| Project::new("namesake", &["--kind", "service"]));
    edited.edit("src/lib.rs", "there is no text", "there is nothing");
    edited.run("test", &[]).exits(1).says("not the expected one");
    plain.run("test", &[]).exits(0);
}

#[test]
fn another_toolchains_component_is_given_the_manifest() {
    let node = Node::new();
    node.write("out.wasm", Component::built("accessions").code);
    node.write("plugin.toml", "name = 'foreign'\nversion = '2.0.0'\nbuild.component = 'out.wasm'");
    node.json(&["plugin", "build"]);
    let found = node.json(&["plugin", "inspect", "target/foreign.wasm"]);
    assert_eq!((&found["version"], &found["worlds"][0]), (&"2.0.0".into(), &"format".into()));
}

#[test]
fn a_folder_that_cannot_be_built_is_told_what_it_lacks() {
    let node = Node::new();
    node.refuses(&["plugin", "build"], "has no plugin.toml");
    node.write("plugin.toml", "name = 'bare'\nversion = '1.0.0'\n");
    node.refuses(&["plugin", "build"], "neither Cargo.toml nor plugin.py");
    node.write("plugin.toml", "name = 'bare'\nversion = '1.0.0'\nbuild.component = 'plugin.toml'");
    node.refuses(&["plugin", "build"], "it is not WebAssembly");
}

#[test]
fn without_rust_a_build_points_to_the_doctor() {
    let project = Project::new("rustless", &[]);
    let output = project.command("build", &[]).env("PATH", "").output().unwrap();
    Run::of("plugin build".into(), output).exits(1).says("`stationer doctor`");
}

/// Its source and the committed component are tied by the test of `cargo xtask components`.
#[test]
fn the_accessions_example_passes_its_fixtures() {
    let project = Project::copy_of("examples/plugins/accessions");
    let built = repository("plugins/built/accessions.wasm");
    project.write(
        "plugin.toml",
        project.read("plugin.toml") + &format!("[build]\ncomponent = {built:?}"),
    );
    assert_eq!(project.run("test", &["--json"]).exits(0).json()["passed"], 2);
}
