//! Components that misbehave while they run.

use super::support::{Operator, running_unruly};
use crate::harness::Node;

/// Asserts that the record `order` is skipped for `cause`, and that it costs nothing else.
#[track_caller]
fn costs_only_its_record(node: &Node, order: &str, cause: &str) {
    let run = node.import_lines(&["before", order, "after"]).exits(3);
    let report = run.says("record 2").says("the component unruly 1.0.0").says(cause).json();
    assert_eq!([&report["added"], &report["skipped"]], [2, 1]);
    assert_eq!(node.records("cards").as_object().unwrap().len(), 2);
    assert_eq!(node.found("after"), ["after"]);
    node.assert_healthy();
}

fn impatient() -> Node {
    let node = running_unruly();
    node.json(&["plugin", "configure", "unruly", "--time-ms", "700"]);
    node
}

#[test]
fn an_endless_loop_is_stopped() {
    costs_only_its_record(&impatient(), "loop", "time limit of 700 ms");
}

#[test]
fn memory_growth_is_stopped() {
    costs_only_its_record(&running_unruly(), "grow", "memory limit of 256 MiB");
}

#[test]
fn a_stack_overflow_is_stopped() {
    costs_only_its_record(&running_unruly(), "recurse", "overflowed its stack");
}

#[test]
fn a_trap_is_reported() {
    costs_only_its_record(&running_unruly(), "trap", "trapped");
}

#[test]
fn a_flood_of_output_is_stopped() {
    costs_only_its_record(&running_unruly(), "flood", "output limit of 64 MiB");
}

#[test]
fn a_span_outside_its_buffer_is_refused() {
    costs_only_its_record(&running_unruly(), "stray", "points outside its buffer");
}

#[test]
fn a_flood_of_logs_is_cut_short_and_cannot_steer_a_terminal() {
    let node = running_unruly();
    node.json(&["plugin", "configure", "unruly", "--log-kib", "2"]);
    assert_eq!(node.import_lines(&["chatter", "after"]).exits(0).json()["added"], 2);
    let log = node.log();
    assert!(log.contains("chatter 0") && log.lines().count() < 50, "{log:.4000}");
    assert_eq!(log.matches("log limit of 2 KiB").count(), 1);
    assert!(!log.contains('\u{1b}') && log.lines().all(|line| line.contains("WARN")), "{log}");
    node.assert_healthy();
}

#[test]
fn a_handler_that_fails_on_every_record_is_given_up() {
    let node = running_unruly();
    let run = node.import_lines(&["trap"; 500]).exits(1).says("failed on 100 records in a row");
    assert_eq!(run.json()["added"], 0);
    node.assert_healthy();
}

#[test]
fn a_faulty_splitter_costs_only_its_file() {
    let node = impatient();
    for (order, cause) in [
        ("trap", "trapped"),
        ("loop", "time limit"),
        ("grow", "memory limit"),
        ("recurse", "overflowed its stack"),
        ("stray", "points outside its buffer"),
        ("endless", "without reading any more"),
    ] {
        node.write("a-bad", format!("unruly\nsplit:{order}\n"));
        node.write("b-good", format!("unruly\nafter-{order}\n"));
        node.run(&["import", "a-bad", "b-good", "-c", order, "--format", "unruly"])
            .exits(3)
            .says("a-bad")
            .says(cause);
        assert!(node.records(order)[format!("after-{order}")].is_object());
    }
    node.assert_healthy();
}

#[test]
fn a_faulty_writer_fails_the_export_and_leaves_no_file() {
    let node = running_unruly();
    node.import_lines(&["alpha"]).exits(0);
    assert_eq!(node.run(&["export", "cards", "--to", "unruly"]).exits(0).text(), "alpha\n");

    node.import_lines(&["write:trap"]).exits(0);
    node.refuses(&["export", "cards", "--to", "unruly", "-o", "out"], "unruly 1.0.0 trapped");
    assert!(!node.path("out").exists());
    node.assert_healthy();
}

#[test]
fn configuration_reaches_the_component_and_an_option_overrides_it() {
    let node = running_unruly();
    node.write("one", "unruly\nalpha\n");
    let title = |options: &[&str]| {
        let convert = ["convert", "one", "--format", "unruly", "--to", "unruly"];
        node.run(&[&convert, options].concat()).exits(0).text()
    };
    node.json(&["plugin", "configure", "unruly", "--set", "suffix=!"]);
    assert_eq!(title(&[]), "alpha!\n");
    assert_eq!(title(&["--option", "suffix=?"]), "alpha?\n");
    node.json(&["plugin", "configure", "unruly", "--reset"]);
    assert_eq!(title(&[]), "alpha\n");
}

#[test]
fn a_limit_cannot_be_turned_off() {
    let node = Node::new();
    for flag in ["--time-ms", "--memory-mib", "--output-mib", "--log-kib", "--compile-ms"] {
        for value in ["0", "4000000000"] {
            node.refuses(&["plugin", "configure", "marc", flag, value], "must be from 1 to");
        }
    }
    node.refuses(&["plugin", "configure", "mark", "--time-ms", "5"], "no component called mark");
}
