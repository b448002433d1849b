//! The corpus, checked against an independent reader.

#![cfg(test)]

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use roxmltree::{Document, Node};
use stationer_sdk::format::{Format, testing};
use wsdl::Wsdl;

/// The files under `folder` of the corpus, at any depth.
fn files(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let folder = Path::new(&std::env::var_os("STATIONER_CORPUS").unwrap()).join(folder);
    let paths =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path().canonicalize().unwrap());
    paths.flat_map(|path| if path.is_dir() { files(path) } else { vec![path] }).collect()
}

/// The operations that a file declares, or else those of the description that it imports.
fn operations(path: &Path) -> Vec<String> {
    let source = fs::read_to_string(path).unwrap();
    let document = Document::parse(&source).unwrap();
    let top = || document.root_element().children();
    let is_interface =
        |it: &Node<'_, '_>| it.has_tag_name("portType") || it.has_tag_name("interface");
    let declared = top()
        .filter(is_interface)
        .flat_map(|it| it.children())
        .filter(|it| it.has_tag_name("operation"));
    let names: Vec<_> = declared.map(|it| it.attribute("name").unwrap().to_owned()).collect();
    match top().find_map(|it| it.attribute("location")) {
        Some(location) if names.is_empty() => operations(&path.with_file_name(location)),
        _ => names,
    }
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn counts_and_titles_agree() {
    let paths = files("wsdl");
    assert!(!paths.is_empty());
    for path in &paths {
        let bytes = fs::read(path).unwrap();
        let is_description = path.extension().unwrap() == "wsdl";
        assert_eq!(Wsdl::recognise(&bytes, "").is_some(), is_description, "{path:?}");
        if !is_description {
            continue;
        }
        let companions = paths.iter().filter(|it| it.parent() == path.parent()).map(|it| {
            let text: String = fs::read(it).unwrap().into_iter().map(char::from).collect();
            (format!("@companion.{}", it.file_name().unwrap().display()), text)
        });
        let reading =
            testing::read_as::<Wsdl>(&bytes, "wsdl", &companions.collect(), 4096).unwrap();
        let titles: Vec<_> = reading.records.iter().flat_map(|it| it.first("dc:title")).collect();
        let ids: HashSet<_> = reading.records.iter().flat_map(|it| it.source_id()).collect();
        assert_eq!(titles, operations(path), "{path:?}");
        assert_eq!((ids.len(), &reading.skipped), (titles.len(), &Vec::new()), "{path:?}");
        println!("{} {} {:?}", titles.len(), path.display(), reading.warnings);
    }
}
