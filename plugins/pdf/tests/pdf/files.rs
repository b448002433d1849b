//! Properties, pages, and files that cannot be read in full.

use pdf::Pdf;
use stationer_sdk::process::{Output, Processor};

use crate::sample::{Sample, run, showing};
use crate::{texts, warnings};

const SCAN: &str = "400 0 0 200 0 0 cm /I Do";

fn properties(sample: &Sample) -> Vec<String> {
    let outputs = sample.run("text", &[]).unwrap();
    let Output::Properties(properties) = &outputs[0] else { panic!("{outputs:?}") };
    properties.iter().map(|(name, value)| format!("{name}={value}")).collect()
}

#[test]
fn a_pdf_is_recognised_by_its_content() {
    let file = Sample::of(&[""]).bytes();
    assert_eq!(Pdf::recognise(&file, "thesis.dat"), Some("application/pdf"));
    let mailed = [b"Content-Type: application/pdf\r\n\r\n", &file[..]].concat();
    assert_eq!(Pdf::recognise(&mailed, ""), Some("application/pdf"));
    assert_eq!(Pdf::recognise(&[b"PK\x03\x04\0\0a.pdf", &file[..]].concat(), "a.pdf"), None);
    assert_eq!(Pdf::recognise(b"Files start with %PDF-1.7.", "notes.pdf"), None);
}

#[test]
fn each_page_gives_its_text_under_its_number() {
    let outputs =
        Sample::of(&[&showing("(one) Tj"), "", &showing("(three) Tj")]).run("text", &[]).unwrap();
    assert_eq!(texts(&outputs), [(1, "one"), (2, ""), (3, "three")]);
    assert!(warnings(&outputs).is_empty());
}

#[test]
fn the_information_dictionary_becomes_dublin_core() {
    let information = r"/Title <FEFF010C00650073006B00FD> /Author (Halley, E.; \225ukasz Caf\351)
        /Keywords (comets, orbits) /Subject (A synopsis) /CreationDate (D:20200403101500+02'00')";
    assert_eq!(
        properties(&Sample { information, ..Sample::of(&["", ""]) }),
        [
            "dc:title=Český",
            "dc:creator=Halley, E.",
            "dc:creator=Łukasz Café",
            "dc:subject=comets",
            "dc:subject=orbits",
            "dc:description=A synopsis",
            "dc:date=2020-04-03",
            "dc:language=en-GB",
            "dcterms:extent=2 pages",
        ]
    );
}

#[test]
fn xmp_supplies_what_the_dictionary_lacks() {
    let xmp = r#"<?xpacket begin="" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">
        <r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
        <r:Description xmlns:d="http://purl.org/dc/elements/1.1/">
        <d:title><r:Alt><r:li>Comets</r:li><r:li>Kometen</r:li></r:Alt></d:title>
        <d:creator><r:Seq><r:li>Other</r:li></r:Seq></d:creator>
        </r:Description></r:RDF></x:xmpmeta> <?xpacket end="w"?>"#;
    let sample =
        Sample { xmp, information: "/Title (untitled) /Author (Halley)", ..Sample::of(&[""]) };
    assert_eq!(
        properties(&sample),
        ["dc:creator=Halley", "dc:language=en-GB", "dc:title=Comets", "dcterms:extent=1 page"]
    );
}

#[test]
fn a_scan_is_reported_as_having_no_text_layer() {
    let outputs = Sample::of(&[SCAN, SCAN]).run("text", &[]).unwrap();
    assert_eq!(warnings(&outputs), ["the PDF has no text layer; if it is a scan, run OCR on it"]);
}

#[test]
fn scanned_pages_among_others_are_named() {
    let outputs = Sample::of(&[&showing("(cover) Tj"), SCAN, SCAN]).run("text", &[]).unwrap();
    assert_eq!(warnings(&outputs), ["there is no text layer on pages 2, 3"]);
}

#[test]
fn glyphs_without_characters_are_counted() {
    let outputs = Sample::of(&[&showing(r"/U 10 Tf (ab\001\002cd) Tj")]).run("text", &[]).unwrap();
    assert_eq!(texts(&outputs), [(1, "ab cd")]);
    assert!(warnings(&outputs)[0].starts_with("the text lacks 2 glyphs on page 1"));
}

#[test]
fn a_file_that_needs_a_password_is_refused_as_encrypted() {
    let sample = Sample { password: Some("secret"), ..Sample::of(&[&showing("(hidden) Tj")]) };
    assert!(
        sample.run("text", &[]).unwrap_err().message().contains("encrypted and needs a password")
    );
}

#[test]
fn a_file_with_only_an_owner_password_is_read() {
    let sample = Sample { password: Some(""), ..Sample::of(&[&showing("(legible) Tj")]) };
    assert!(!sample.bytes().windows(7).any(|bytes| bytes == b"legible"));
    assert_eq!(texts(&sample.run("text", &[]).unwrap()), [(1, "legible")]);
}

#[test]
fn a_file_without_pages_is_refused_as_damaged() {
    let error = run(b"%PDF-1.7\n1 0 obj\n<< /Type".to_vec(), "text", &[]).unwrap_err();
    assert!(error.message().contains("damaged"));
}

#[test]
fn a_page_that_expands_too_far_is_named_and_the_others_are_read() {
    let deflate = |bytes: &[u8]| miniz_oxide::deflate::compress_to_vec_zlib(bytes, 1);
    let pages = vec![deflate(&vec![b' '; 33 << 20]), deflate(showing("(two) Tj").as_bytes())];
    let sample = Sample { pages, filter: "/Filter /FlateDecode", ..Sample::default() };
    let outputs = sample.run("text", &[]).unwrap();
    assert_eq!(texts(&outputs), [(1, ""), (2, "two")]);
    assert_eq!(
        warnings(&outputs),
        ["no text was read from page 1: its content expands past the limit of 32 MiB"]
    );
}
