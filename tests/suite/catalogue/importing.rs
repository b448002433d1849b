//! Import: where records come from, and what importing again changes.

use super::samples::{DUBLIN_CORE, SHELF, book, books, gzip, series};
use super::support::{counts, export, head, holding, import, with_stdin};
use crate::harness::Node;

#[test]
fn a_folder_is_read_at_any_depth_in_order_without_its_hidden_files() {
    let node = Node::new();
    node.write("in/b/deep/2.mrc", book("b", "Second"));
    node.write("in/a.mrc", book("a", "First"));
    node.write("in/.hidden.mrc", book("h", "Hidden"));
    node.write("in/Thumbs.db", "litter");
    node.write("last.mrc", book("c", "Third"));
    let run = node.run(&["--json", "import", "in", "last.mrc", "-c", "c"]).exits(0);
    assert_eq!(counts(&run), [3, 0, 0, 0]);
    assert_eq!(
        export(&node, "c", "marc"),
        books(&[("a", "First"), ("b", "Second"), ("c", "Third")])
    );
}

#[test]
fn a_data_directory_inside_the_folder_is_not_imported() {
    let node = holding(book("a", "Only"));
    assert_eq!(counts(&node.run(&["--json", "import", ".", "-c", "all"]).exits(0)), [1, 0, 0, 0]);
}

#[test]
fn every_member_of_a_gzip_file_is_read() {
    let node = holding([gzip(&series(0..3)), gzip(&series(3..5))].concat());
    assert_eq!(export(&node, "c", "marc"), series(0..5));
}

#[test]
fn standard_input_is_read_plain_or_compressed() {
    let (node, arguments) = (Node::new(), ["--json", "import", "-", "-c", "c"]);
    assert_eq!(counts(&with_stdin(&node, &series(0..2), &arguments).exits(0)), [2, 0, 0, 0]);
    assert_eq!(counts(&with_stdin(&node, &gzip(&series(0..3)), &arguments).exits(0)), [1, 0, 2, 0]);
}

#[test]
fn content_decides_the_format_whatever_the_extension() {
    let node = Node::new();
    node.write("in/binary.xml", book("b1", "Binary"));
    node.write("in/dublin.mrc", DUBLIN_CORE);
    node.write("in/mnemonic.json", SHELF);
    node.write("in/packed.txt", gzip(&book("g1", "Packed")));
    node.write("in/plain.gz", book("p1", "Plain"));
    assert_eq!(node.json(&["import", "in", "-c", "c"])["added"], 10);
    for (id, format) in [("b1", "marc"), ("d1", "oai_dc"), ("s1", "mrk"), ("g1", "marc")] {
        assert_eq!(node.json(&["get", id])["format"], format);
    }
}

#[test]
fn mnemonic_text_copied_from_a_web_page_reads_as_typed() {
    let convert = |text: &str| {
        let run = with_stdin(&Node::new(), text.as_bytes(), &["convert", "-", "--to", "marc"]);
        assert_eq!(run.stderr, "");
        run.exits(0).stdout
    };
    let copied =
        SHELF.replace("  ", "\u{a0} ").replace("nam a", "nam\u{a0}a").replace("4500", "4500 ");
    assert_eq!(convert(&copied), convert(SHELF));
}

#[test]
fn importing_again_changes_only_what_changed() {
    let first = books(&[("a", "Alpha"), ("b", "Beta"), ("c", "Gamma")]);
    let node = holding(&first);
    let (before, id) = (head(&node, "c"), node.json(&["get", "b"])["id"].clone());
    assert_eq!(counts(&import(&node, &first, &["-c", "c", "--public"])), [0, 0, 3, 0]);
    assert_eq!(head(&node, "c"), before);

    let second = books(&[("d", "Delta"), ("b", "Revised"), ("a", "Alpha")]);
    assert_eq!(counts(&import(&node, second, &["-c", "c"])), [1, 1, 1, 0]);
    let all = books(&[("a", "Alpha"), ("b", "Revised"), ("c", "Gamma"), ("d", "Delta")]);
    assert_eq!(export(&node, "c", "marc"), all);
    assert_eq!(node.json(&["get", "b"])["id"], id);
    assert_eq!(node.found("beta OR revised"), ["b"]);
    assert!(node.found("beta").is_empty());
}

#[test]
fn records_that_share_an_identifier_are_all_kept_with_a_warning() {
    let (node, file) = (Node::new(), books(&[("x", "One"), ("x", "Two"), ("y", "Other")]));
    let run = import(&node, &file, &["-c", "c"]).exits(0).says("record 2").says("--last-wins");
    assert_eq!(counts(&run), [3, 0, 0, 0]);
    assert_eq!(export(&node, "c", "marc"), file);

    let before = head(&node, "c");
    let reordered = books(&[("x", "Two"), ("x", "One"), ("x", "One")]);
    assert_eq!(counts(&import(&node, reordered, &["-c", "c"])), [0, 0, 3, 0]);
    assert_eq!(head(&node, "c"), before);
}

#[test]
fn an_identifier_that_returns_after_a_commit_is_still_known_as_a_repeat() {
    let file =
        [books(&[("x", "One")]), series(0..6000), books(&[("x", "One"), ("x", "Two")])].concat();
    let node = Node::new();
    let run = import(&node, &file, &["-c", "both"]).exits(0).says("record 6003");
    assert_eq!(counts(&run), [6002, 0, 1, 0]);
    assert_eq!(counts(&import(&node, &file, &["-c", "last", "--last-wins"])), [6001, 1, 1, 0]);
    assert_eq!((node.found("one").len(), node.found("two").len()), (1, 2));
}

#[test]
fn last_wins_keeps_the_last_and_changes_nothing_the_second_time() {
    let (node, flags) = (Node::new(), ["-c", "c", "--last-wins"]);
    let file = books(&[("x", "One"), ("y", "Other"), ("x", "Two"), ("x", "Three")]);
    assert_eq!(counts(&import(&node, &file, &flags).exits(0)), [2, 2, 0, 0]);
    assert_eq!(export(&node, "c", "marc"), books(&[("x", "Three"), ("y", "Other")]));
    assert!(node.found("one OR two").is_empty());

    let before = head(&node, "c");
    assert_eq!(counts(&import(&node, &file, &flags)), [0, 0, 4, 0]);
    assert_eq!(head(&node, "c"), before);

    let later = books(&[("x", "Three"), ("x", "Four"), ("x", "Five")]);
    assert_eq!(counts(&import(&node, later, &flags)), [0, 1, 2, 0]);
    assert_eq!(export(&node, "c", "marc"), books(&[("x", "Five"), ("y", "Other")]));
}
