//! `export` and `convert`.

use std::fs;
use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use super::samples::{DUBLIN_CORE, SHELF, series};
use super::support::{collection_names, counts, export, holding, json_lines, with_stdin};
use crate::harness::{Node, Run};

#[test]
fn convert_writes_a_record_per_line_and_stores_nothing() {
    let node = Node::new();
    node.write("one.xml", DUBLIN_CORE);
    node.write("two.mrc", series(0..2));
    let run = node.run(&["convert", "one.xml", "two.mrc", "--to", "json"]).exits(0);
    let records = json_lines(&run.stdout);
    assert_eq!((records.len(), run.text().lines().count()), (3, 3));
    assert_eq!(
        records[0]["fields"]["dc:title"],
        json!([{ "value": "Traité des marées", "lang": "fr" }])
    );
    assert_eq!(records[2]["source_id"], "n1");
    assert!(collection_names(&node).is_empty());
}

#[test]
fn marc_comes_back_unchanged_from_each_of_its_text_forms() {
    let node = holding(SHELF);
    let binary = export(&node, "c", "marc");
    for format in ["marcxml", "marc-json", "mrk"] {
        let back =
            with_stdin(&node, &export(&node, "c", format), &["convert", "-", "--to", "marc"]);
        assert_eq!(back.exits(0).stdout, binary, "{format}");
    }
}

#[test]
fn a_named_file_is_replaced_only_by_a_finished_export() {
    let node = holding(series(0..3));
    node.write("out.mrc", "the last export");
    node.refuses(&["export", "c", "--to", "pdf", "-o", "out.mrc"], "marcxml");
    node.refuses(&["export", "d", "--to", "marc", "-o", "out.mrc"], "this node has c");
    assert_eq!(fs::read(node.path("out.mrc")).unwrap(), b"the last export");

    assert_eq!(node.json(&["export", "c", "--to", "marc", "-o", "out.mrc"])["records"], 3);
    assert_eq!(fs::read(node.path("out.mrc")).unwrap(), series(0..3));
    assert_eq!(fs::read_dir(node.path("")).unwrap().count(), ["data", "input", "out.mrc"].len());
}

#[test]
fn an_output_that_cannot_be_written_is_an_error() {
    let node = holding(series(0..3));
    node.refuses(
        &["export", "c", "--to", "marc", "-o", "absent/out.mrc"],
        "absent/out.mrc: No such",
    );
    node.refuses(&["export", "c", "--to", "marc", "-o", "/dev/full"], "cannot write the output");
    let full = fs::File::create("/dev/full").unwrap();
    node.run_with(&["export", "c", "--to", "marc"], |command| command.stdout(full)).exits(1);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let mut node = holding(series(0..1500));
    for is_serving in [false, true] {
        if is_serving {
            node.serve(&[]);
        }
        let mut command = node.command(&["export", "c", "--to", "json"]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        assert_eq!(Run::of("export".into(), child.wait_with_output().unwrap()).exits(0).stderr, "");
    }
    assert_eq!(node.log(), "");
}

#[test]
fn an_export_can_be_piped_into_an_import_on_the_same_directory() {
    // The small one fits in the pipe, and the large one does not.
    for records in [2, 1500] {
        let node = holding(series(0..records));
        let mut command = node.command(&["export", "c", "--to", "marc"]);
        let mut exporting = command.stdout(Stdio::piped()).spawn().unwrap();
        let pipe = exporting.stdout.take().unwrap();
        let run =
            node.run_with(&["--json", "import", "-", "-c", "copy"], |command| command.stdin(pipe));
        assert_eq!(counts(&run.exits(0)), [records as u64, 0, 0, 0]);
        assert!(exporting.wait().unwrap().success());
        assert_eq!(export(&node, "copy", "marc"), series(0..records));
    }
}
