//! Several processes on one data directory.

use std::io::Write;
use std::process::Stdio;
use std::thread;

use super::samples::{SHELF, book, gzip, series};
use super::support::{export, holding, import, ranking, search, with_stdin};
use crate::harness::{Node, Run, eventually};

#[test]
fn commands_give_the_same_results_with_and_without_serve() {
    let transcript = |node: &Node| {
        node.write("shelf.mrk", SHELF);
        node.write("bad.mrc", [&book("a", "Alpha")[..], b"junk\x1d"].concat());
        let told = |run: Run| (run.command.clone(), run.status, run.text(), run.stderr);
        let mut runs =
            vec![told(with_stdin(node, &gzip(&series(0..3)), &["import", "-", "-c", "c"]))];
        for line in [
            "import shelf.mrk bad.mrc -c c",
            "convert bad.mrc --to marcxml",
            "delete n1",
            "get n1",
            "get s3 --content",
            "search title:(river",
            "export c --to mrk",
            "export d --to mrk",
        ] {
            runs.push(told(node.run(&line.split(' ').collect::<Vec<_>>())));
        }
        (runs, ranking(&search(node, &["river", "--facet", "subject"])))
    };
    let mut serving = Node::new();
    serving.serve(&[]);
    let alone = transcript(&Node::new());
    assert_eq!(
        alone.0.iter().map(|run| run.1.unwrap()).collect::<Vec<_>>(),
        [0, 3, 3, 0, 1, 0, 1, 0, 1]
    );
    assert_eq!(transcript(&serving), alone);
}

#[test]
fn commands_started_together_on_a_new_directory_all_succeed() {
    let node = &Node::new();
    thread::scope(|scope| {
        for at in 0..4 {
            scope.spawn(move || {
                let file = node.write(&format!("{at}.mrc"), series(at * 50..at * 50 + 50));
                assert_eq!(node.json(&["import", &file, "-c", "c"])["added"], 50);
                node.json(&["edit", &format!("n{}", at * 50), "--set", "subject=Checked"]);
            });
        }
        scope.spawn(|| search(node, &["volume"]));
    });
    assert_eq!(search(node, &["volume"])["total"], 200);
    assert_eq!(node.found("subject:checked").len(), 4);
}

#[test]
fn an_import_that_waits_for_input_does_not_hold_up_other_commands() {
    let node = holding(series(0..2));
    let mut command = node.command(&["import", "-", "-c", "slow"]);
    let mut importing = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
    eventually("the import has begun", || {
        (node.run(&["collection", "show", "slow"]).status == Some(0)).then_some(())
    });
    import(&node, series(2..3), &["-c", "c"]).exits(0);
    assert_eq!(search(&node, &["volume"])["total"], 3);

    importing.stdin.take().unwrap().write_all(&series(3..5)).unwrap();
    assert!(importing.wait().unwrap().success());
    assert_eq!(export(&node, "slow", "marc"), series(3..5));
}

#[test]
fn a_node_is_reached_through_a_path_too_long_for_a_socket() {
    let (mut node, data) = (Node::new(), vec!["a long name for a folder"; 20].join("/"));
    node.serve(&["--data", &data]);
    import(&node, series(0..2), &["-c", "c", "--data", &data]).exits(0);
    let status = node.json(&["status", "--data", &data]);
    assert_eq!((&status["serving"], &status["records"]), (&true.into(), &2.into()));
    node.stop();
}

#[test]
fn serve_says_so_when_its_directory_or_its_port_is_taken() {
    let mut node = Node::new();
    node.serve(&[]);
    let http = node.ready()["http"].as_str().unwrap().trim_start_matches("http://");
    let listen = node.address().split("/p2p/").next().unwrap();
    node.refuses(&["serve", "--http", "127.0.0.1:0"], "in use by another process");
    Node::new().refuses(&["serve", "--http", http], "choose another address with --http");
    Node::new().refuses(&["serve", "--http", "127.0.0.1:0", "--listen", listen], listen);
}
