//! HTML and plain text.

use documents::Documents;
use stationer_sdk::process::Processor;

use crate::{read, read_with};

/// `text`, which has only Latin-1 letters and the euro sign, as people save it.
fn encodings(text: &str) -> [Vec<u8>; 6] {
    let marked = format!("\u{FEFF}{text}");
    [
        text.into(),
        marked.clone().into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.chars().map(|char| if char == '€' { 0x80 } else { char as u8 }).collect(),
    ]
}

#[test]
fn plain_text_reads_the_same_in_every_encoding() {
    for bytes in encodings("Café à 5 €\r\nNoël") {
        assert_eq!(read("notes.TXT", &bytes).unwrap().text(), "Café à 5 €\nNoël");
    }
}

#[test]
fn html_reads_the_same_in_every_encoding_whatever_it_declares() {
    let declarations =
        ["", "<meta charset=windows-1252>", "<meta charset='UTF-8'>", "<meta charset=utf-16>"];
    for declaration in declarations {
        for bytes in encodings(&format!("<html>{declaration}<title>Noël</title><p>Café à 5 €"))
        {
            let page = read("page", &bytes).unwrap();
            assert_eq!(page.text(), "Café à 5 €", "{declaration}");
            assert_eq!(page.properties, ["dc:title=Noël"]);
        }
    }
}

#[test]
fn a_guessed_encoding_is_reported_and_can_be_overruled() {
    assert!(read("a.txt", b"\xEC\xE8\xF0").unwrap().warnings[0].contains("Windows-1252"));
    let told = read_with("a.txt", b"\xEC\xE8\xF0", &[("encoding", "windows-1251")]).unwrap();
    assert_eq!((told.text().as_str(), told.warnings.len()), ("мир", 0));
}

#[test]
fn a_late_declaration_counts_and_one_in_a_comment_does_not() {
    let head = format!("<html><!-- <meta charset=koi8-r> {} -->", " ".repeat(2000));
    let tail =
        b"<meta http-equiv=Content-Type content='text/html; charset=windows-1251'>\xEC\xE8\xF0";
    assert_eq!(read("", &[head.as_bytes(), tail].concat()).unwrap().text(), "мир");
}

#[test]
fn only_what_a_page_shows_is_text() {
    let page = "<!DOCTYPE html><style>p { color: red }</style><script>if (a<b) w('<p>x')</script>\
        <h1>Wa<b>ter</b>&shy;marks</h1><!-- no --><table><td>one<td>two &amp; e&#x301;</table>\
        <template><p>unused</p></template><svg><title>icon</title></svg>";
    let page = read("", page.as_bytes()).unwrap();
    assert_eq!(page.text(), "Watermarks\none\ntwo & é");
    assert!(page.properties.is_empty());
}

#[test]
fn meta_elements_become_dublin_core() {
    let page = r#"<html lang="de"><title>Repository</title><meta name="DC.Title" content="Kometen">
        <meta name="author" content="Halley, E."><meta name="keywords" content="a, b">
        <meta name="DC.date" content="03.04.2020">"#;
    assert_eq!(
        read("", page.as_bytes()).unwrap().properties,
        [
            "dc:language=de",
            "dc:title=Kometen",
            "dc:creator=Halley, E.",
            "dc:subject=a",
            "dc:subject=b",
            "dc:date=2020-04-03"
        ]
    );
}

#[test]
fn long_text_comes_in_pieces_that_divide_no_word() {
    let text = "Bücherei ".repeat(150_000);
    let pieces = read("long.txt", text.as_bytes()).unwrap().pieces;
    assert_eq!(pieces.len(), 2);
    assert!(pieces.iter().all(|piece| piece.len() <= 1_000_000 && piece.ends_with("Bücherei ")));
    assert!(pieces.concat() == text);
}

#[test]
fn other_xml_data_and_binary_files_are_left_alone() {
    for (name, head) in [
        ("record.html", &b"<?xml version='1.0'?><title>x</title>"[..]),
        ("record.txt", b"<?xml version='1.0'?><mods/>"),
        ("record.xml", b"<title>x</title>"),
        ("table.csv", b"title,creator"),
        ("program.txt", b"\x7FELF\x02\x01\x01\0\0\0\0\0\0\0\0\0"),
    ] {
        assert_eq!(Documents::recognise(head, name), None, "{name}");
    }
    assert_eq!(Documents::recognise(b"<p align=center>Read me", "a.md"), Some("text/plain"));
    assert_eq!(Documents::recognise(b"<p>A fragment", "a.htm"), Some("text/html"));
}
