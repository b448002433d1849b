//! The corpus, checked against an independent reader.

#![cfg(test)]

use std::fs;
use std::path::{Path, PathBuf};

use datacite::DataCite;
use roxmltree::{Document, Node};
use stationer_sdk::format::{Format, testing};

/// The files under `folder` of the corpus, at any depth.
fn files(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let folder = Path::new(&std::env::var_os("STATIONER_CORPUS").unwrap()).join(folder);
    let paths =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path().canonicalize().unwrap());
    paths.flat_map(|path| if path.is_dir() { files(path) } else { vec![path] }).collect()
}

/// Titles are compared by their letters and digits, as punctuation and layout are the reader's own.
fn letters(text: &str) -> String {
    text.chars().filter(|char| char.is_alphanumeric()).collect()
}

fn text(node: Node<'_, '_>) -> String {
    letters(
        &node.descendants().filter(Node::is_text).filter_map(|it| it.text()).collect::<String>(),
    )
}

/// The titles of each record.
fn expected(source: &str) -> Vec<Vec<String>> {
    if let Ok(json) = serde_json::from_str::<serde_json::Value>(source) {
        let titles = json["titles"].as_array().unwrap().iter();
        return vec![titles.map(|it| letters(it["title"].as_str().unwrap())).collect()];
    }
    let document = Document::parse(source.trim_start()).unwrap();
    let resources = document.descendants().filter(|it| {
        it.has_tag_name("resource")
            && it.tag_name().namespace().is_some_and(|it| it.contains("datacite"))
    });
    let titles = |resource: Node<'_, '_>| {
        let lists = resource.children().filter(|it| it.has_tag_name("titles"));
        lists.flat_map(|it| it.children()).filter(Node::is_element).map(text).collect()
    };
    resources.map(titles).collect()
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn counts_and_titles_agree_and_survive_writing() {
    let mut total = 0;
    for path in [files("datacite"), files("oai/responses")].concat() {
        let bytes = fs::read(&path).unwrap();
        let expected = expected(&String::from_utf8_lossy(&bytes));
        if expected.is_empty() {
            assert_eq!(DataCite::recognise(&bytes, ""), None, "{path:?}");
            continue;
        }
        let reading = testing::read::<DataCite>(&bytes).unwrap();
        let written = testing::write::<DataCite>(&reading.records, "datacite").unwrap().bytes;
        for records in [reading.records, testing::read::<DataCite>(&written).unwrap().records] {
            let titles = records.iter().map(|record| {
                let titles = record
                    .fields()
                    .filter(|(name, _)| matches!(*name, "dc:title" | "dcterms:alternative"));
                titles.map(|(_, value)| letters(value.text())).collect::<Vec<_>>()
            });
            assert_eq!(titles.collect::<Vec<_>>(), expected, "{path:?}");
        }
        println!("{} {}", expected.len(), path.display());
        total += expected.len();
    }
    assert!(total > 0);
}
