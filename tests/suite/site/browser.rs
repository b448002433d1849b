//! Each role's main path, in Chromium. The steps are in `tests/browser`.

use std::process::Command;

use rustix::process::Signal;

use super::consortium::Consortium;
use crate::harness::{Run, repository};

#[track_caller]
fn play(role: &str, nodes: &Consortium) {
    let script = format!("tests/browser/{role}.py");
    let output = Command::new(repository("").join("target/python/browser/bin/python"))
        .arg("-B")
        .arg(repository(&script))
        .arg(nodes.description().to_string())
        .output()
        .expect("`cargo xtask judges` installs Playwright");
    print!("{}", Run::of(script, output).exits(0).text());
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn a_reader_finds_reads_and_cites() {
    let nodes = Consortium::start();
    play("reader", &nodes);
    nodes.college.signal(Signal::STOP);
    play("silence", &nodes);
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn a_librarian_imports_edits_and_reviews() {
    let nodes = Consortium::start();
    nodes.give_the_librarian_work();
    play("librarian", &nodes);
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn an_operator_installs_trusts_and_watches() {
    let nodes = Consortium::start();
    nodes.give_the_operator_work();
    play("administrator", &nodes);
}
