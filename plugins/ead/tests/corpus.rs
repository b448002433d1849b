//! The corpus, checked against an independent reader.

#![cfg(test)]

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use ead::Ead;
use roxmltree::{Document, Node, ParsingOptions};
use stationer_sdk::format::testing;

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

fn is_unit(node: &Node<'_, '_>) -> bool {
    let number = node.tag_name().name().strip_prefix('c');
    node.has_tag_name("archdesc")
        || number.is_some_and(|it| it.bytes().all(|it| it.is_ascii_digit()))
}

fn title(unit: Node<'_, '_>) -> Option<String> {
    let did = unit.children().find(|it| it.has_tag_name("did"))?;
    did.children().filter(|it| it.has_tag_name("unittitle")).map(text).find(|it| !it.is_empty())
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn counts_titles_and_parents_agree() {
    let paths = files("ead");
    assert!(!paths.is_empty());
    for path in paths {
        let source = fs::read_to_string(&path).unwrap();
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let document = Document::parse_with_options(&source, options).unwrap();
        let mut units: Vec<_> = document.descendants().filter(is_unit).collect();
        units.sort_by_key(|unit| unit.range().end);

        let records = testing::read::<Ead>(source.as_bytes()).unwrap().records;
        let by_id: HashMap<_, _> =
            records.iter().map(|it| it.source_id().unwrap()).zip(&units).collect();
        assert_eq!((records.iter().len(), by_id.len()), (units.len(), units.len()), "{path:?}");
        for (record, unit) in records.iter().zip(&units) {
            if let Some(title) = title(*unit) {
                assert_eq!(record.first("dc:title").map(letters), Some(title), "{path:?}");
            }
            let parent = record.first("dcterms:isPartOf").map(|id| *by_id[id]);
            assert_eq!(parent, unit.ancestors().skip(1).find(is_unit), "{path:?}");
        }
        println!("{} {}", units.len(), path.display());
    }
}
