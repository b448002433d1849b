//! Real files.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::read;

fn folder() -> PathBuf {
    Path::new(&env::var("STATIONER_CORPUS").unwrap()).join("documents")
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn every_document_is_recognised_without_its_name_and_has_text() {
    for kind in ["docx", "odt", "epub", "html"] {
        let files: Vec<_> = fs::read_dir(folder().join(kind)).unwrap().collect();
        assert!(!files.is_empty());
        for file in files.into_iter().map(|file| file.unwrap().path()) {
            println!("{}", file.display());
            let document = read("", &fs::read(&file).unwrap()).unwrap();
            let text = document.text();
            println!(
                "  {:?} {:?} {:?}",
                document.properties,
                document.warnings,
                &text[..text.floor_char_boundary(90)]
            );
            assert!(text.contains(char::is_alphabetic) && !text.contains('\u{FFFD}'));
        }
    }
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn one_text_saved_in_four_formats_gives_the_same_words() {
    let words = |file: &str| {
        let text = read(file, &fs::read(folder().join(file)).unwrap()).unwrap().text();
        let start = text.find("Lorem ipsum dolor").unwrap();
        text[start..].split_whitespace().take(500).map(String::from).collect::<Vec<_>>()
    };
    let expected = words("docx/lorem-ipsum.docx");
    assert_eq!(expected.len(), 500);
    for file in
        ["odt/lorem-ipsum.oo3.2.odt", "epub/calibre-lorem-ipsum.epub", "html/lorem-ipsum.htm"]
    {
        assert_eq!(words(file), expected, "{file}");
    }
}
