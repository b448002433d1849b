//! Real files, against Poppler's `pdftotext`.

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use processor_common::tidy;
use unicode_normalization::char::is_combining_mark;

use crate::sample::run;
use crate::texts;

/// Files that `pdftotext` misreads, with the words on their page. It spells the Arabic word backwards,
/// and takes the letters of `Narcoleptic`, which follow a curve, for nine words.
const MISREAD_BY_POPPLER: [(&str, &str); 2] = [
    ("arabic-habibi.pdf", "habibi حَبيبي"),
    (
        "indesign-flyer.pdf",
        "The Denver Puppet Guild Presents: Ned the Narcoleptic in The Dream Job! or Neddy Buys a \
        New Pillow Monday, July 10th, 7:30pm @ SML Coffee on the corner of Speer & Washington",
    ),
];

/// Runs of letters and digits with their marks, and how often each occurs.
fn words(text: &str) -> HashMap<String, usize> {
    let mut counts = HashMap::new();
    let text = tidy(text);
    let words = text.split(|char: char| !char.is_alphanumeric() && !is_combining_mark(char));
    for word in words.filter(|word| !word.is_empty()) {
        *counts.entry(word.to_owned()).or_default() += 1;
    }
    counts
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn each_pdf_yields_95_percent_of_the_words_that_pdftotext_finds() {
    let folder = Path::new(&env::var("STATIONER_CORPUS").unwrap()).join("documents/pdf");
    let mut files: Vec<_> =
        fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    files.sort();
    assert!(!files.is_empty());
    let mut short = Vec::new();
    for file in files {
        let name = file.file_name().unwrap().to_string_lossy().into_owned();
        let expected = match MISREAD_BY_POPPLER.iter().find(|(misread, _)| *misread == name) {
            Some((_, text)) => words(text),
            None => {
                let poppler = Command::new("pdftotext").arg(&file).arg("-").output().unwrap();
                words(&String::from_utf8(poppler.stdout).unwrap())
            }
        };
        let outputs = run(fs::read(&file).unwrap(), "text", &[]).unwrap();
        let pages: Vec<_> = texts(&outputs).into_iter().map(|(_, text)| text).collect();
        let ours = words(&pages.join("\n"));
        let found = |word: &String| expected[word].min(ours.get(word).copied().unwrap_or(0));
        let (found_count, total) =
            (expected.keys().map(found).sum::<usize>(), expected.values().sum());
        let missed: Vec<_> = expected.keys().filter(|word| found(word) < expected[*word]).collect();
        println!("{name}: {found_count} of {total}; missed {missed:?}");
        if found_count * 100 < 95 * usize::max(total, 1) {
            short.push(name);
        }
    }
    assert!(short.is_empty(), "{short:?}");
}
