//! `plugin test`.

use std::fs;

use super::project::Project;

#[test]
fn a_changed_result_fails_with_a_diff_until_it_is_accepted() {
    let project = Project::frozen("format");
    project.edit("fixtures/pairs.txt", "Cométographie", "Uranometria");
    let diff = project.run("test", &[]).exits(1).says("--update").text();
    let has = |sign: char, title: &str| {
        diff.lines().any(|line| line.trim_start().starts_with(sign) && line.contains(title))
    };
    assert!(has('-', "Cométographie") && has('+', "Uranometria"), "{diff}");
    assert!(diff.ends_with("1 passed, 1 failed\n"), "{diff}");

    project.run("test", &["--update"]).exits(0);
    project.run("test", &[]).exits(0);
}

#[test]
fn an_expected_file_may_be_laid_out_anyhow_but_must_exist() {
    let project = Project::frozen("replication");
    let expected = "fixtures/five-nodes.json.expected.json";
    project.write(expected, "\u{feff}{\"chosen\": [0,1,4]}\r\n");
    project.run("test", &[]).exits(0);
    fs::remove_file(project.path(expected)).unwrap();
    project.run("test", &[]).exits(1).says("--update");
}

#[test]
fn having_no_fixtures_is_a_failure() {
    let project = Project::frozen("replication");
    fs::remove_file(project.path("fixtures/five-nodes.json")).unwrap();
    project.run("test", &[]).exits(1).says("there are no fixtures");
}

#[test]
fn a_mistyped_fixture_is_named() {
    let project = Project::frozen("replication");
    project.edit("fixtures/five-nodes.json", "holds_copy", "has_copy");
    project.run("test", &[]).exits(1).says("five-nodes.json: ").says("unknown field `has_copy`");
}

#[test]
fn a_panic_shows_its_message_and_place_and_cannot_be_accepted() {
    let project = Project::new("panicky", &["--kind", "format"]);
    project.edit(
        "src/lib.rs",
        "record.add(dc::DATE, year.trim())",
        r#"panic!("no year like{year}")"#,
    );
    let line =
        project.read("src/lib.rs").lines().position(|line| line.contains("panic!")).unwrap() + 1;
    let expected = project.read("fixtures/sample.txt.expected.json");

    let run = project.run("test", &["--update"]).exits(1);
    run.says(&format!("panicky 0.1.0 panicked: no year like 1705, at src/lib.rs:{line}:"));
    assert_eq!(project.read("fixtures/sample.txt.expected.json"), expected);
}

#[test]
fn the_limits_are_those_of_a_node() {
    let project = Project::frozen("processor");
    project.write("fixtures/large.txt", vec![b'a'; 3 << 20]);
    project.run("test", &["--memory-mib", "2"]).exits(1).says("its memory limit of 2 MiB");
}

#[test]
fn a_components_log_shows_when_asked_for() {
    let project = Project::frozen("service");
    assert!(!project.run("test", &[]).exits(0).stderr.contains("asked for get"));
    project.run("test", &["-v"]).exits(0).says("asked for get");
}
