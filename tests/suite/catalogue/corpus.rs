//! Real catalogues, through the real program.

use std::fs;

use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::samples::{iso2709, split};
use super::support::{
    counts, export, holding, http_search, import, json_lines, once_complete, ranking, texts,
    with_stdin,
};
use crate::harness::{Node, corpus, network, text};

const BULK_RECORDS: usize = 15_052;

/// The files of `marc-bulk`, in order of name.
fn bulk() -> Vec<u8> {
    let mut paths: Vec<_> =
        fs::read_dir(corpus("marc-bulk")).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().flat_map(|path| fs::read(path).unwrap()).collect()
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn the_bulk_records_import_and_export_byte_for_byte() {
    let node = Node::new();
    let run = node.run(&["--json", "import", &text(corpus("marc-bulk")), "-c", "c"]).exits(0);
    assert_eq!(counts(&run), [BULK_RECORDS as u64, 0, 0, 0]);
    assert!(export(&node, "c", "marc") == bulk());
}

/// Whether a value of `field` has the words of `expected`, in order. Those keep their cataloguing
/// punctuation, and a shown value does not.
fn shows(record: &Value, field: &str, expected: &str) -> bool {
    let words = |text: &str| -> Vec<String> {
        let text = text.replace(char::is_control, "");
        text.split(|c: char| !c.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .map(Into::into)
            .collect()
    };
    record["fields"][field].as_array().into_iter().flatten().any(|value| {
        let mut shown = words(value["value"].as_str().unwrap()).into_iter();
        words(expected).iter().all(|word| shown.any(|found| found == *word))
    })
}

fn has_title_and_author(record: &Value, expected: &Value) -> bool {
    let has =
        |key: &str, field| expected[key].as_str().is_none_or(|text| shows(record, field, text));
    // In UNIMARC, field 100 is coded data. An authority record's heading is its title.
    if record["fields"]["marc:200.a"].is_array() && expected["title"].is_null()
        || expected["title_200"].is_string()
    {
        has("title_200", "dc:title") && has("author_700", "dc:creator")
    } else {
        has("title", "dc:title")
            && (has("author", "dc:creator")
                || expected["title"].is_null() && has("author", "dc:title"))
    }
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn every_sample_has_its_count_and_every_unflagged_record_its_title_and_author() {
    let (mut node, mut checked) = (Node::new(), 0);
    node.serve(&[]);
    for sample in json_lines(&fs::read(corpus("marc/expected.jsonl")).unwrap()) {
        let path = text(corpus("marc").join(sample["file"].as_str().unwrap()));
        let code_page = sample["encoding"][0].as_str().filter(|name| name.starts_with("cp"));
        let mut arguments = vec!["convert", &path, "--to", "json"];
        arguments.extend(code_page.iter().flat_map(|name| ["--encoding", name]));
        let run = node.run(&arguments);
        let records = json_lines(&run.stdout);
        assert_eq!(sample["count"], records.len(), "{path}: {}", run.stderr);
        for (record, expected) in records.iter().zip(sample["records"].as_array().unwrap()) {
            if expected["flag"].is_null() {
                assert!(has_title_and_author(record, expected), "{path}: {expected} in {record}");
                checked += 1;
            }
        }
    }
    assert_eq!(checked, 1213 - 28);
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn the_marc8_strings_decode() {
    let strings = fs::read(corpus("marc/marc8-strings/test_marc8.txt")).unwrap();
    let wrap = |line: &[u8]| iso2709(' ', &[("500", &[b"  \x1fa", line].concat())]);
    let file: Vec<_> =
        strings.strip_suffix(b"\n").unwrap().split(|&byte| byte == b'\n').flat_map(wrap).collect();
    let records = json_lines(
        &with_stdin(&Node::new(), &file, &["convert", "-", "--to", "json"]).exits(0).stdout,
    );
    let expected = fs::read_to_string(corpus("marc/marc8-strings/test_utf8.txt")).unwrap();
    assert_eq!(records.len(), 1515);
    for (record, line) in records.iter().zip(expected.lines()) {
        assert_eq!(record["fields"]["marc:500.a"][0]["value"], line.nfc().collect::<String>());
    }
}

/// Each is a query and, after a `|`, its order if that is not by relevance.
const QUERIES: &str = r#"water
fire
the
covid-19
Guam
concrete steel
united states congress
"artificial intelligence"
"national bureau of standards"
"water quality"~2
"fire research" OR "building materials"
title:census
title:(radio OR radar)
title:measurement -subject:congresses
subject:indians
subject:"public health"
author:smith
author:"geological survey"
publisher:office
series:"technical note"
note:bibliographical
language:spa
type:text AND vermont
thermo*
*ology
wom?n
title:calibrat*
mesurement~
temprature~1 scale
oil^3 OR gas
(delaware OR vermont) AND (bridge OR river)
energy NOT solar
NOT standards
year:[1950 TO 1959]
year:>=2020 vaccine
date:{1990 TO 1992} computer
245a:report
650:water
086a:c
*:gpo
series:*
*
México
education universities colleges
islands | title
housing | -year,title
standards | year
* | -title
title:handbook | creator
zyzzyvas"#;

fn answer(node: &Node, line: &str) -> Value {
    let (query, sort) = line.split_once(" | ").unwrap_or((line, "score"));
    let parameters = [
        ("q", query),
        ("sort", sort),
        ("limit", "20"),
        ("facet", "subject,year,language"),
        ("timeout", "60"),
    ];
    let reply = http_search(node, &parameters);
    assert_eq!(reply.status, 200, "{line}: {}", reply.text());
    reply.json()
}

#[track_caller]
fn assert_answer_alike(parts: &[Node], whole: &Node) {
    let mut without_hits = Vec::new();
    for (line, asker) in QUERIES.lines().zip(parts.iter().cycle()) {
        let (joint, single) = (answer(asker, line), answer(whole, line));
        assert_eq!(joint["complete"], true, "{line}");
        assert_eq!(ranking(&joint), ranking(&single), "{line}");
        without_hits.extend((single["total"] == 0).then_some(line));
    }
    assert_eq!((QUERIES.lines().count(), without_hits), (50, vec!["zyzzyvas"]));
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn three_processes_answer_as_one_node_that_holds_it_all() {
    let file = bulk();
    let (records, mut parts, mut whole) =
        (split(&file).collect::<Vec<_>>(), network::<3>(), holding(&file));
    whole.serve(&[]);
    // Uneven parts with different subjects, so that no node's statistics resemble the whole's.
    for (node, range) in parts.iter().zip([0..1500, 1500..6000, 6000..BULK_RECORDS]) {
        import(node, records[range].concat(), &["-c", "c", "--public"]).exits(0);
    }
    for node in &parts {
        assert_eq!(once_complete(node, "*", 2)["total"], BULK_RECORDS);
    }
    assert_answer_alike(&parts, &whole);

    for node in &parts {
        let best = node.json(&["search", "water OR fire OR report", "--local", "--limit", "40"]);
        let ids = texts(&best["hits"], "source_id");
        let arguments: Vec<_> =
            ["delete"].into_iter().chain(ids.iter().map(String::as_str)).collect();
        assert_eq!([node, &whole].map(|node| node.json(&arguments)["deleted"].clone()), [40, 40]);
    }
    assert_answer_alike(&parts, &whole);

    let victim = parts[2].ready()["peer"].clone();
    parts[2].kill();
    let partial = parts[0].run(&["--json", "search", "*"]).exits(3).json();
    assert_eq!((&partial["complete"], &partial["total"]), (&false.into(), &(6000 - 80).into()));
    assert_eq!(partial["peers"]["missing"][0]["peer"], victim);
}
