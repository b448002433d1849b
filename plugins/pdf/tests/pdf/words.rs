//! From glyphs to words.

use crate::sample::{Sample, showing};
use crate::texts;

fn read(instructions: &str) -> String {
    let outputs = Sample::of(&[&showing(instructions)]).run("text", &[]).unwrap();
    texts(&outputs)[0].1.to_owned()
}

#[test]
fn gaps_divide_words_and_kerning_does_not() {
    assert_eq!(read("[(W) 80 (ater) -250 (ma) -30 (rks)] TJ"), "Water marks");
}

#[test]
fn a_ligature_is_letters_of_its_word() {
    assert_eq!(read(r"(de\256ne the \257ow) Tj"), "define the flow");
}

#[test]
fn a_letter_spaced_heading_keeps_its_words() {
    assert_eq!(read("3 Tc (FIRST CHAPTER) Tj"), "FIRST CHAPTER");
}

#[test]
fn an_accent_drawn_over_a_letter_joins_it() {
    assert_eq!(read(r"[(Dvo) (\317) 333 (r) -111 (\302) 444 (ak)] TJ"), "Dvořák");
}

#[test]
fn a_word_divided_between_lines_is_whole() {
    assert_eq!(
        read("(the cata-) Tj (logue of Anglo-) ' (Saxon maps) '"),
        "the catalogue\nof Anglo-Saxon\nmaps"
    );
    assert_eq!(read("(well-known and well-) Tj (known) '"), "well-known and well-known");
}

#[test]
fn outlined_and_overprinted_text_is_read_once() {
    assert_eq!(read("2 Tr (Bold) Tj 0.3 0 Td (Bold) Tj"), "Bold");
}

#[test]
fn the_invisible_text_of_a_scan_is_read() {
    assert_eq!(read("3 Tr (recognised words) Tj"), "recognised words");
}

#[test]
fn actual_text_replaces_its_glyphs() {
    assert_eq!(
        read("(Stra) Tj /Span << /ActualText <FEFF00DF> >> BDC (B) Tj EMC (e) Tj"),
        "Straße"
    );
}

#[test]
fn turned_text_is_read_along_its_line() {
    assert_eq!(read("0 1 -1 0 50 20 Tm [(up) -300 (the) -300 (spine)] TJ"), "up the spine");
}

#[test]
fn text_beyond_the_page_is_left_out() {
    assert_eq!(read("(shown) Tj 900 0 Td (pasteboard) Tj"), "shown");
}
