//! Files that are damaged, empty, missing or of no known format.

use super::samples::{book, books, gzip, series};
use super::support::{collection_names, counts, export, holding, import};
use crate::harness::Node;

#[test]
fn a_damaged_record_is_named_with_its_file_number_and_cause_and_the_rest_goes_in() {
    let (node, first) = (Node::new(), book("a", "Before"));
    node.write(
        "old.mrc",
        [&first, &b"00050 this is no record\x1d"[..], &book("b", "After")].concat(),
    );
    let run = node.run(&["--json", "import", "old.mrc", "-c", "c"]).exits(3);
    assert_eq!(counts(&run), [2, 0, 0, 1]);
    let cause = run.json()["problems"][0]["message"].as_str().unwrap().to_owned();
    assert!(cause.contains("record"), "{cause}");
    run.says(&format!("skipped old.mrc, record 2 (byte {}): {cause}", first.len()));
    assert_eq!(export(&node, "c", "marc"), books(&[("a", "Before"), ("b", "After")]));
}

#[test]
fn a_wrong_length_is_recovered_from_with_one_warning_for_all_records() {
    let spoil = |number| [b"00999", &book(&format!("n{number}"), "Tides")[5..]].concat();
    let node = Node::new();
    let run = import(&node, (0..50).flat_map(spoil).collect::<Vec<_>>(), &["-c", "c"]).exits(0);
    assert_eq!((counts(&run), &run.json()["warnings"]), ([50, 0, 0, 0], &50.into()));
    assert_eq!(run.says("50 times").says("input, record 1 (byte 0)").stderr.lines().count(), 1);
}

#[test]
fn a_gzip_file_that_is_cut_short_gives_its_records_up_to_the_cut() {
    let (node, packed) = (Node::new(), gzip(&series(0..400)));
    let run = import(&node, &packed[..packed.len() / 2], &["-c", "c"]).exits(3).says("cut short");
    let [added, ..] = counts(&run);
    assert!((100..400).contains(&added), "{added}");
    run.says(&format!("after record {added}"));
    assert_eq!(export(&node, "c", "marc"), series(0..added as usize));
}

#[test]
fn an_unknown_or_empty_file_lists_the_formats_and_leaves_no_collection() {
    let node = Node::new();
    for (file, cause) in [
        (b"Dear colleague,\n".to_vec(), "no installed handler knows"),
        (b"PK\x03\x04\x14\0\0\0".to_vec(), "packed with zip"),
        (Vec::new(), "input: the file is empty"),
        (gzip(b""), "input: the file is empty"),
    ] {
        import(&node, file, &["-c", "c", "--public"])
            .exits(1)
            .says(cause)
            .says("marcxml")
            .says("oai_dc");
    }
    assert!(collection_names(&node).is_empty());
}

#[test]
fn a_failed_import_does_not_publish_a_private_collection() {
    let node = Node::new();
    import(&node, book("a", "Minutes"), &["-c", "c"]).exits(0);
    import(&node, "junk\x1d", &["-c", "c", "--public", "--format", "marc"]).exits(1);
    assert_eq!(node.json(&["collection", "show", "c"])["public"], false);
}

#[test]
fn an_unknown_file_among_good_ones_is_skipped() {
    let node = Node::new();
    node.write("README", "These are our records.\n");
    node.write("records.mrc", series(0..2));
    let run = node.run(&["--json", "import", "README", "records.mrc", "-c", "c"]);
    assert_eq!(counts(&run.exits(3).says("README: no installed handler")), [2, 0, 0, 1]);
}

#[test]
fn a_missing_path_or_a_misspelt_format_stops_the_import_before_it_starts() {
    let node = holding(series(0..1));
    node.refuses(&["import", "input", "absent.mrc", "-c", "new"], "absent.mrc");
    node.refuses(&["import", "input", "--format", "mark", "-c", "new"], "marcxml");
    assert_eq!(collection_names(&node), ["c"]);
}
