//! The corpus, checked against an independent reader.

#![cfg(test)]

use std::fs;
use std::path::{Path, PathBuf};

use mods::Mods;
use roxmltree::{Document, Node};
use stationer_sdk::format::{Format, testing};

const MODS: &str = "http://www.loc.gov/mods/v3";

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

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn counts_and_titles_agree_and_survive_writing() {
    let mut total = 0;
    for path in [files("mods"), files("oai/responses")].concat() {
        let bytes = fs::read(&path).unwrap();
        let source = String::from_utf8(bytes.clone())
            .unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect());
        let document = Document::parse(source.trim_start()).unwrap();
        let expected: Vec<Vec<_>> = document
            .descendants()
            .filter(|it| it.has_tag_name((MODS, "mods")))
            .map(|mods| {
                mods.children()
                    .filter(|it| it.has_tag_name("titleInfo"))
                    .map(text)
                    .filter(|it| !it.is_empty())
                    .collect()
            })
            .collect();
        if expected.is_empty() {
            assert_eq!(Mods::recognise(&bytes, ""), None, "{path:?}");
            continue;
        }
        let reading = testing::read::<Mods>(&bytes).unwrap();
        let written = testing::write::<Mods>(&reading.records, "mods").unwrap().bytes;
        for records in [reading.records, testing::read::<Mods>(&written).unwrap().records] {
            let titles = records.iter().map(|record| {
                assert!(record.first("dc:title").is_some(), "{path:?}");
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
