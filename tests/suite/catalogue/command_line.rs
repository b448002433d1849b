//! The contract that scripts rely on, and the surroundings that the program runs in.

use std::process::Command;

use super::samples::{book, series};
use super::support::{holding, import};
use crate::harness::{Node, Run};

#[test]
fn reports_have_the_keys_of_the_contract() {
    let mut node = Node::new();
    let imported = import(&node, series(0..1), &["--collection", "c", "--format", "marc"]).json();
    for key in ["added", "updated", "unchanged", "skipped", "warnings"] {
        assert!(imported[key].is_u64(), "{key} in {imported}");
    }
    let answer = node.json(&["search", "volume", "--lang", "lucene", "--limit", "1", "--local"]);
    assert_eq!((&answer["total"], &answer["complete"]), (&1.into(), &true.into()));
    assert_eq!((&answer["peers"]["asked"], &answer["peers"]["answered"]), (&0.into(), &0.into()));
    let hit = &answer["hits"][0];
    assert!(hit["id"].is_string() && hit["score"].as_f64().unwrap() > 0.0, "{hit}");
    assert_eq!((&hit["source_id"], &hit["collection"]), (&"n0".into(), &"c".into()));
    assert_eq!(hit["fields"]["dc:title"][0]["value"], "Volume 0");

    node.serve(&[]);
    assert!(node.ready()["http"].as_str().unwrap().starts_with("http://127.0.0.1:"));
    assert!(node.address().ends_with(&format!("/p2p/{}", node.ready()["peer"].as_str().unwrap())));
    node.stop();
}

#[test]
fn the_global_flags_may_stand_anywhere() {
    let node = Node::new();
    import(&node, series(0..2), &["-c", "c", "--data", "other"]).exits(0);
    for line in [
        "--data other --json search volume",
        "search --json volume --data other",
        "--json search --data=other -absent",
        "search volume -n 1 --data other --json",
    ] {
        assert_eq!(
            node.run(&line.split(' ').collect::<Vec<_>>()).exits(0).json()["total"],
            2,
            "{line}"
        );
    }
    let listed = node.run(&["collection", "--data", "other", "list", "--json"]).exits(0).json();
    assert_eq!(listed["collections"][0]["records"], 2);
    assert!(!node.path("data").exists());
}

#[test]
fn wrong_usage_exits_with_2_and_touches_nothing() {
    let node = Node::new();
    for line in [
        "",
        "lend",
        "import a.mrc",
        "export c",
        "edit a",
        "search",
        "search --locl a",
        "search -n5 a",
        "search a --limit many",
    ] {
        assert!(node.run(&line.split_whitespace().collect::<Vec<_>>()).exits(2).stdout.is_empty());
    }
    assert!(!node.path("data").exists());
}

#[test]
fn it_works_with_little_address_space() {
    let node = Node::new();
    node.write("input", series(0..50));
    let limited = |arguments: &[&str]| {
        let inner = node.command(arguments);
        let mut shell = Command::new("sh");
        shell
            .args(["-c", r#"ulimit -v 1500000 && exec "$@""#, "sh"])
            .arg(inner.get_program())
            .args(arguments);
        shell.envs(inner.get_envs().filter_map(|(name, value)| Some((name, value?))));
        Run::of(arguments.join(" "), shell.current_dir(node.path("")).output().unwrap()).exits(0)
    };
    assert_eq!(limited(&["--json", "import", "input", "-c", "c"]).json()["added"], 50);
    assert_eq!(limited(&["--json", "search", "volume"]).json()["total"], 50);
    assert_eq!(limited(&["export", "c", "--to", "marc"]).stdout, series(0..50));
}

#[test]
fn terminal_escapes_in_records_and_file_names_stay_text() {
    let id = "a\u{1b}[2J";
    let node = holding(book(id, "Tides \u{1b}]0;title\u{7} \u{9b}31m \u{202e}tables"));
    node.write("odd\u{1b}[31m.mrc", [book(id, "One"), book(id, "Two")].concat());
    for arguments in [
        &["search", "tides", "--facet", "title"][..],
        &["get", id],
        &["-v", "import", "odd\u{1b}[31m.mrc", "-c", "d"],
        &["collection", "set", "c", "--description", "\u{1b}[5m"],
    ] {
        let run = node.run(arguments).exits(0);
        let shown = run.text() + &run.stderr;
        assert!(!shown.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}']), "{shown:?}");
    }
}
