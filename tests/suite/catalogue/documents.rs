//! Documents: records of their own, sidecars, full text, files and what is derived from them.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;

use serde_json::{Value, json};
use stationer_model::Digest;

use super::samples::book;
use super::support::{counts, export, head, holding, search, texts};
use crate::harness::{Node, Run, network, pdf};

fn thesis() -> Vec<u8> {
    pdf(&["Preface on tides", "The perihelion of the comet", "Index of tides"])
}

fn sidecar(title: &str) -> String {
    format!(
        r#"<metadata xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>{title}</dc:title></metadata>"#
    )
}

fn import(node: &Node, arguments: &[&str]) -> Run {
    node.run(&[&["--json", "import", "-c", "c"], arguments].concat())
}

fn title(record: &Value) -> &Value {
    &record["fields"]["dc:title"][0]["value"]
}

fn content(node: &Node, arguments: &[&str]) -> Vec<u8> {
    node.run(&[&["get", "--content"], arguments].concat()).exits(0).stdout
}

#[test]
fn each_document_of_a_folder_gets_a_record_and_a_hit_names_its_page() {
    let node = Node::new();
    node.write("in/2019/report.pdf", thesis());
    node.write("in/2020/report.txt", "Minutes of the lighthouse board.\n");
    node.write("in/page.html", "<!doctype html><title>Harbour</title><p>A breakwater");
    assert_eq!(counts(&import(&node, &["in"]).exits(0)), [3, 0, 0, 0]);

    let hit = search(&node, &["perihelion"])["hits"][0].clone();
    assert_eq!((&hit["source_id"], &hit["page"]), (&json!("in/2019/report.pdf"), &json!(2)));
    assert_eq!(hit["highlights"][0]["file"], "report.pdf");
    assert_eq!(hit["files"][0]["media_type"], "application/pdf");
    assert_eq!(search(&node, &["tides index"])["hits"][0]["page"], 3);
    assert!(node.run(&["search", "perihelion"]).text().contains("report.pdf, page 2"));
    assert_eq!(node.found("text:\"lighthouse board\""), ["in/2020/report.txt"]);
    assert_eq!(node.found("title:harbour breakwater"), ["in/page.html"]);
    assert_eq!(content(&node, &["in/2019/report.pdf"]), thesis());
}

#[test]
fn importing_documents_again_changes_only_those_that_changed() {
    let node = Node::new();
    node.write("in/a.pdf", thesis());
    node.write("in/b.txt", "first draft");
    import(&node, &["in"]).exits(0);
    let before = head(&node, "c");
    assert_eq!(counts(&import(&node, &["in/", "in/a.pdf"])), [0, 0, 3, 0]);
    assert_eq!(head(&node, "c"), before);

    node.json(&["edit", "in/b.txt", "--set", "title=Notes"]);
    node.write("in/b.txt", "second version");
    assert_eq!(counts(&import(&node, &["in"])), [0, 1, 1, 0]);
    assert_eq!((node.found("draft").len(), node.found("title:notes second").len()), (0, 1));
}

#[test]
fn a_sidecar_describes_its_namesakes_whichever_comes_first() {
    let node = Node::new();
    node.write("in/thesis.pdf", thesis());
    node.write("in/thesis.old.txt", "unrelated");
    node.write("in/thesis.mtd", sidecar("On comets"));
    node.write("in/thesis.txt", "abstract");
    node.write("in/map.pdf", pdf(&["Soundings"]));
    node.write("in/map.xml", sidecar("A chart"));
    assert_eq!(counts(&import(&node, &["in"]).exits(0)), [3, 0, 0, 0]);
    let record = search(&node, &["perihelion"])["hits"][0].clone();
    assert_eq!(title(&record), "On comets");
    assert_eq!(texts(&record["files"], "name"), ["thesis.pdf", "thesis.txt"]);
    assert_eq!(title(&search(&node, &["soundings"])["hits"][0]), "A chart");
    assert_eq!(content(&node, &["in/thesis.pdf", "--file", "thesis.txt"]), b"abstract");

    node.write("in/thesis.mtd", sidecar("On comets, revised"));
    assert_eq!(counts(&import(&node, &["in"])), [0, 1, 2, 0]);
    node.write("in/thesis.pdf", pdf(&["Aphelion"]));
    assert_eq!(counts(&import(&node, &["in/thesis.pdf"])), [0, 1, 0, 0]);
    assert_eq!(title(&search(&node, &["aphelion abstract"])["hits"][0]), "On comets, revised");
}

#[test]
fn a_sidecar_may_differ_in_case_or_add_to_the_whole_name() {
    let node = Node::new();
    let pairs = [
        ("Map.TXT", "map.xml"),
        ("log.txt", "log.txt.xml"),
        ("A.txt", "A.xml"),
        ("a.txt", "a.xml"),
    ];
    for (document, description) in pairs {
        node.write(&format!("in/{document}"), "Soundings");
        node.write(&format!("in/{description}"), sidecar(description));
    }
    assert_eq!(counts(&import(&node, &["in"]).exits(0)), [4, 0, 0, 0]);
    for (document, description) in pairs {
        assert_eq!(title(&node.json(&["get", &format!("in/{document}")])), description);
    }
}

#[test]
fn a_second_sidecar_is_reported() {
    let node = Node::new();
    node.write("in/a.txt", "Soundings");
    node.write("in/a.mtd", sidecar("First"));
    node.write("in/a.xml", sidecar("Second"));
    let run = import(&node, &["in"]).exits(0).says("another sidecar").says("a.mtd");
    assert_eq!(counts(&run), [2, 0, 0, 0]);
}

#[test]
fn documents_whose_names_are_not_utf8_stay_apart() {
    let node = Node::new();
    fs::create_dir(node.path("in")).unwrap();
    for name in [b"m\xE4ller.txt", b"m\xFCller.txt"] {
        fs::write(node.path("in").join(OsStr::from_bytes(name)), "Soundings").unwrap();
    }
    assert_eq!(counts(&import(&node, &["in"]).exits(0)), [2, 0, 0, 0]);
    assert_eq!(content(&node, &["in/m%FCller.txt"]), b"Soundings");
}

#[test]
fn two_files_of_one_name_are_not_attached_over_each_other() {
    let node = holding(book("1", "Comets"));
    node.write("scans/first/page.txt", "One");
    node.write("scans/second/page.txt", "Two");
    node.refuses(&["attach", "1", "scans"], "also named page.txt");
    assert_eq!(node.json(&["get", "1"])["files"], Value::Null);
}

#[test]
fn a_derived_image_is_in_the_format_that_its_name_says() {
    let node = Node::new();
    node.write("a.pdf", thesis());
    node.run(&["process", "thumbnail", "a.pdf", "-o", "cover.JPG"]).exits(0);
    assert!(fs::read(node.path("cover.JPG")).unwrap().starts_with(b"\xFF\xD8"));
}

#[test]
fn a_catalogue_is_no_sidecar() {
    let node = Node::new();
    node.write("in/list.mrc", [book("1", "One"), book("2", "Two")].concat());
    node.write("in/list.pdf", thesis());
    assert_eq!(counts(&import(&node, &["in"]).exits(0)), [3, 0, 0, 0]);
    assert_eq!(node.json(&["get", "1"])["files"], Value::Null);
}

#[test]
fn a_file_that_cannot_be_read_is_stored_and_reported() {
    let node = Node::new();
    let unknown: Vec<u8> = (0..=255).cycle().take(3 << 20).collect();
    node.write("in/readings.bin", &unknown);
    node.write("in/scan.pdf", pdf(&[""]));
    node.write("in/torn.pdf", &thesis()[..30]);
    let run = import(&node, &["in"]).exits(0).says("readings.bin: no handler or processor");
    let run = run.says("no text layer").says("torn.pdf: the file is stored, but");
    assert_eq!(counts(&run), [3, 0, 0, 0]);
    assert_eq!(content(&node, &["in/readings.bin"]), unknown);

    node.write("alone.bin", &unknown);
    import(&node, &["alone.bin"]).exits(1).says("--documents");
    assert_eq!(counts(&import(&node, &["alone.bin", "--documents"]).exits(0)), [1, 0, 0, 0]);
}

#[test]
fn an_attached_file_is_searched_and_outlasts_a_new_import_of_its_record() {
    let node = holding(book("1", "Comets"));
    node.write("scan.pdf", thesis());
    assert_eq!(texts(&node.json(&["attach", "1", "scan.pdf"])["files"], "name"), ["scan.pdf"]);
    assert_eq!(export(&node, "c", "marc"), book("1", "Comets"));
    assert_eq!(counts(&import(&node, &["input"])), [0, 0, 1, 0]);
    node.write("input", book("1", "Comets, corrected"));
    assert_eq!(counts(&import(&node, &["input"])), [0, 1, 0, 0]);
    assert_eq!(node.found("corrected perihelion"), ["1"]);

    node.refuses(&["attach", "1", "--remove", "other.pdf"], "it has scan.pdf");
    node.json(&["attach", "1", "--remove", "scan.pdf"]);
    assert!(node.found("perihelion").is_empty());
}

#[test]
fn full_text_is_rebuilt_with_the_index_and_a_damaged_file_is_not_passed_off_as_whole() {
    let node = Node::new();
    node.write("in/a.pdf", thesis());
    import(&node, &["in"]).exits(0);
    let before = search(&node, &["perihelion"]);
    ["sled", "tantivy", "derived"]
        .iter()
        .for_each(|name| fs::remove_dir_all(node.path("data").join(name)).unwrap());
    assert_eq!(search(&node, &["perihelion"]), before);

    let digest = Digest::of(&thesis()).to_string();
    node.write(&format!("data/files/{}/{digest}", &digest[..2]), thesis().to_ascii_uppercase());
    node.refuses(&["get", "in/a.pdf", "--content", "-o", "copy.pdf"], "a.pdf is damaged");
    assert!(!node.path("copy.pdf").exists());
    import(&node, &["in"]).exits(0);
    assert_eq!(content(&node, &["in/a.pdf"]), thesis());
}

#[test]
fn a_peer_finds_the_page_and_gets_the_file_only_while_the_collection_is_public() {
    let [holder, asker] = network();
    let large: Vec<u8> = (0..=250).cycle().take(3 << 20).collect();
    holder.write("in/a.pdf", thesis());
    import(&holder, &["in", "--public"]).exits(0);
    holder.json(&["attach", "in/a.pdf", &holder.write("data.bin", &large)]);

    let hit = search(&asker, &["perihelion"])["hits"][0].clone();
    let id = hit["id"].as_str().unwrap();
    assert_eq!(hit["page"], 2);
    assert_eq!(content(&asker, &[id]), thesis());
    assert_eq!(content(&asker, &[id, "--file", "data.bin"]), large);
    holder.json(&["collection", "set", "c", "--private"]);
    asker.refuses(&["get", id, "--content"], "there is no record");
}

#[test]
fn a_derived_file_is_cached_by_its_parameters() {
    let node = Node::new();
    node.write("in/a.pdf", thesis());
    import(&node, &["in"]).exits(0);
    let page = |width: &str| {
        node.run(&[
            "process", "page", "--record", "in/a.pdf", "--option", "page=2", "--option", width,
        ])
        .exits(0)
        .stdout
    };
    let cached = || fs::read_dir(node.path("data/derived")).unwrap().count();
    let (before, small) = (cached(), page("width=200"));
    assert_eq!((&small[1..4], &small[16..24]), (&b"PNG"[..], &[0, 0, 0, 200, 0, 0, 0, 100][..]));
    assert_ne!(page("width=300"), small);
    assert_eq!(cached(), before + 2);

    // The stored file now has no second page, so only the cache can answer.
    let digest = Digest::of(&thesis()).to_string();
    node.write(&format!("data/files/{}/{digest}", &digest[..2]), pdf(&["Other"]));
    assert_eq!(page("width=200"), small);

    node.write("page.png", &small);
    let thumbnail =
        node.run(&["process", "resize", "page.png", "--option", "width=50"]).exits(0).stdout;
    assert_eq!(thumbnail[16..24], [0, 0, 0, 50, 0, 0, 0, 25]);
    node.refuses(&["process", "fold", "page.png"], "no installed processor does `fold`");
}

#[test]
fn convert_gives_a_documents_text_or_its_properties_and_stores_nothing() {
    let node = Node::new();
    node.write("a.pdf", thesis());
    let text = node.run(&["convert", "a.pdf", "--to", "text"]).exits(0).text();
    assert_eq!(text, "Preface on tides\nThe perihelion of the comet\nIndex of tides\n");
    let record = node.run(&["convert", "a.pdf", "--to", "json"]).exits(0).json();
    assert_eq!(record["fields"]["dc:format"][0]["value"], "application/pdf");
    assert_eq!(fs::read_dir(node.path("data/files")).unwrap().count(), 0);
}

#[test]
fn a_workbook_that_cannot_be_read_is_stored_with_its_folder() {
    let node = Node::new();
    let encrypted = [b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1".as_slice(), &[0; 600]].concat();
    node.write("gift/ledger.xlsx", &encrypted);
    node.write("gift/old.xls", &encrypted);
    let run = import(&node, &["gift"]).exits(0).says("encrypted or in the old .xls format");
    assert_eq!(counts(&run), [2, 0, 0, 0]);
    assert_eq!(node.run(&["get", "gift/ledger.xlsx", "--content"]).exits(0).stdout, encrypted);
    import(&node, &["gift/old.xls"]).exits(1).says("old .xls format").says("--documents");
}

#[test]
fn text_that_starts_like_a_table_is_never_one_without_a_word() {
    let node = Node::new();
    node.write(
        "essay.txt",
        "Title, Author\nWhat a title page should say.\nAnd what it leaves out.\n",
    );
    import(&node, &["essay.txt"]).exits(0);
    assert_eq!(search(&node, &["leaves"])["hits"][0]["files"][0]["name"], "essay.txt");

    node.write("list.txt", "Title, Author\nTides, Moon\nComets, Halley\n");
    let run = import(&node, &["list.txt"]).exits(0).says("is read as csv");
    assert_eq!(counts(&run), [2, 0, 0, 0]);
    assert_eq!(import(&node, &["list.txt", "--format", "csv"]).exits(0).json()["warnings"], 0);
}

#[test]
fn process_refuses_an_option_that_the_manifest_lacks_and_import_does_not() {
    let node = Node::new();
    node.write("in/a.txt", "Syzygy");
    import(&node, &["in", "--option", "delimiter=;"]).exits(0);
    for subject in [&["in/a.txt"][..], &["--record", "in/a.txt"]] {
        let process =
            |option| node.run(&[&["process", "text", "--option", option], subject].concat());
        process("encodng=utf-8").exits(1).says("no option \"encodng\"").says("encoding: ");
        process("page=2").exits(1).says("there is no page 2");
        for option in ["encoding=utf-8", "page=1"] {
            assert_eq!(process(option).exits(0).text(), "Syzygy\n");
        }
    }
}
