//! The commands in `docs/plugins.md`.

use std::process::{Command, Stdio};
use std::{env, fs};

use super::project::cargo_target;
use crate::harness::{Run, repository};

#[test]
fn the_guide_leads_to_a_handler_on_a_second_node_in_at_most_eight_commands() {
    let guide = fs::read_to_string(repository("docs/plugins.md")).unwrap();
    let first_section = guide.split("\n## ").nth(1).unwrap();
    let script = first_section.split_once("```sh\n").unwrap().1.split_once("```").unwrap().0;
    assert!(script.starts_with("stationer plugin new"));
    assert!(script.matches("stationer ").count() <= 8, "{script}");

    let folder = tempfile::tempdir().unwrap();
    let binaries = crate::harness::program().with_file_name("");
    let path = format!("{}:{}", binaries.display(), env::var("PATH").unwrap());
    let run = |line: &str| {
        let mut shell = Command::new("sh");
        shell.args(["-c", line]).current_dir(&folder).stdin(Stdio::null());
        shell.env("PATH", &path).env("CARGO_TARGET_DIR", cargo_target());
        shell.env("STATIONER_CACHE", cargo_target().with_file_name("compiled"));
        Run::of(line.into(), shell.output().unwrap()).exits(0).text()
    };
    let printed: Vec<_> = script.lines().map(run).collect();
    assert!(
        printed.last().unwrap().contains("A synopsis of the astronomy of comets"),
        "{printed:?}"
    );
}
