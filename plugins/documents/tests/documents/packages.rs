//! DOCX, ODT and EPUB.

use std::io::{Cursor, Write};

use documents::Documents;
use stationer_sdk::process::Processor;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::read;

const DC: &str = r#"xmlns:dc="http://purl.org/dc/elements/1.1/""#;

fn zip(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
        zip.start_file(*name, options).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn relationships(links: &[(&str, &str)]) -> String {
    let link = |(kind, target): &(_, _)| {
        format!(r#"<Relationship Type="urn:x/{kind}" Target="{target}"/>"#)
    };
    format!("<Relationships>{}</Relationships>", links.iter().map(link).collect::<String>())
}

fn docx(body: &str) -> Vec<u8> {
    let package =
        [("officeDocument", "/word/document.xml"), ("core-properties", "docProps/core.xml")];
    let core = format!(
        "<core {DC}><dc:title>Comets</dc:title><dc:creator>Halley; Newton</dc:creator>\
        <created>2020-04-03T10:15:00Z</created></core>"
    );
    zip(&[
        ("word/document.xml", body),
        ("_rels/.rels", &relationships(&package)),
        ("word/_rels/document.xml.rels", &relationships(&[("footnotes", "notes.xml")])),
        ("word/notes.xml", "<w:p><w:t>A note</w:t></w:p>"),
        ("docProps/core.xml", &core),
    ])
}

fn odt(content: &str, manifest: &str) -> Vec<u8> {
    let meta = format!(
        r#"<meta {DC}><dc:creator>Typist</dc:creator><initial-creator>Halley</initial-creator>
        <document-statistic page-count="12"/></meta>"#
    );
    zip(&[
        ("mimetype", "application/vnd.oasis.opendocument.text"),
        ("content.xml", content),
        ("meta.xml", &meta),
        ("META-INF/manifest.xml", manifest),
    ])
}

fn epub(encrypted: &str) -> Vec<u8> {
    let package = format!(
        r#"<package {DC}><metadata><dc:title>Comets</dc:title><dc:date>c1705</dc:date></metadata>
        <manifest><item id="b" href="../b.xhtml"/><item id="a" href="part%201.xhtml"/>
        <item id="c" href="lost.xhtml"/></manifest>
        <spine><itemref idref="a"/><itemref idref="c"/><itemref idref="b"/></spine></package>"#
    );
    zip(&[
        ("mimetype", "application/epub+zip"),
        ("META-INF/container.xml", r#"<container><rootfile full-path="book/p.opf"/></container>"#),
        (
            "META-INF/encryption.xml",
            &format!(r#"<list><CipherReference URI="{encrypted}"/></list>"#),
        ),
        ("b.xhtml", "<html><body><![CDATA[Second]]></body></html>"),
        ("book/part 1.xhtml", "<html><head><title/><script/></head><body>First</body></html>"),
        ("book/p.opf", &package),
    ])
}

fn refusal(bytes: &[u8]) -> String {
    read("", bytes).unwrap_err().to_string()
}

#[test]
fn a_word_document_gives_its_present_text_and_its_notes() {
    let body = "<w:body><w:p><w:t>Wa</w:t>\n<w:t>ter</w:t><w:tab/><w:t>&amp; ink</w:t>\
        <w:del><w:delText>gone</w:delText></w:del><w:instrText>PAGE</w:instrText></w:p>\
        <mc:Choice><w:p><w:t>Box</w:t></w:p></mc:Choice>\
        <mc:Fallback><w:p><w:t>Box</w:t></w:p></mc:Fallback></w:body>";
    let document = read("misnamed.zip", &docx(body)).unwrap();
    assert_eq!(document.text(), "Water & ink\nBox\nA note");
    assert_eq!(
        document.properties,
        ["dc:title=Comets", "dc:creator=Halley", "dc:creator=Newton", "dc:date=2020-04-03"]
    );
}

#[test]
fn an_opendocument_gives_its_present_text_and_its_first_author() {
    let content = "<o:text><t:tracked-changes><t:p>gone</t:p></t:tracked-changes>\
        <t:h>Wa<t:span>ter</t:span><t:s/>marks<t:note><t:note-citation>1</t:note-citation>\
        <t:p>A note</t:p></t:note></t:h></o:text>";
    let document = read("", &odt(content, "<manifest/>")).unwrap();
    assert_eq!(document.text(), "Water marks\nA note");
    assert_eq!(document.properties, ["dc:creator=Halley", "dcterms:extent=12 pages"]);
}

#[test]
fn a_book_is_read_in_the_order_of_its_spine() {
    let book = read("", &epub("font.otf")).unwrap();
    assert_eq!(book.pieces, ["First", "Second"]);
    assert_eq!(book.properties, ["dc:title=Comets", "dc:date=1705"]);
    assert_eq!(book.warnings, ["the chapter book/lost.xhtml is listed but missing"]);
}

#[test]
fn encrypted_packages_are_refused_as_such() {
    assert!(refusal(&epub("b.xhtml")).contains("encrypted"));
    assert!(refusal(&odt("", "<manifest><encryption-data/></manifest>")).contains("encrypted"));
}

#[test]
fn a_word_document_with_a_password_is_refused_as_encrypted() {
    let locked = [b"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1".as_slice(), &[0; 504]].concat();
    assert!(read("thesis.docx", &locked).unwrap_err().to_string().contains("encrypted"));
    assert_eq!(Documents::recognise(&locked, "gifts.xlsx"), None);
}

#[test]
fn other_archives_are_left_alone() {
    for parts in [
        [("[Content_Types].xml", ""), ("xl/workbook.xml", "")],
        [("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), ("content.xml", "")],
        [("letters/word/document.xml", ""), ("notes.txt", "")],
    ] {
        assert_eq!(Documents::recognise(&zip(&parts), "misnamed.docx"), None, "{parts:?}");
    }
}

#[test]
fn damage_is_an_error_and_not_a_shorter_text() {
    assert_eq!(refusal(&docx("<w:p><w:t>Half")), "word/document.xml: the XML is cut short");
    let whole = docx("<w:p/>");
    assert!(refusal(&whole[..whole.len() / 2]).contains("damaged or cut short"));
}

#[test]
fn entities_are_neither_fetched_nor_expanded() {
    let body = r#"<!DOCTYPE p [<!ENTITY other SYSTEM "notes.xml">]><w:t>&other;</w:t>"#;
    assert!(refusal(&docx(body)).contains("the entity &other;"));
}

#[test]
fn deep_nesting_is_refused() {
    assert!(refusal(&docx(&"<w:p>".repeat(300))).contains("deeper than the limit of 256"));
}

#[test]
fn a_part_cannot_expand_past_the_limit_whatever_size_it_declares() {
    let declaring = |size: u32| {
        let mut bytes = docx(&format!("<w:t>{}</w:t>", "a".repeat(5000)));
        let entry = bytes.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
        bytes[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
        bytes
    };
    assert!(refusal(&declaring(1 << 30)).contains("expands past the limit of 128 MiB"));
    assert!(refusal(&declaring(100)).contains("expands past the size that the file gives"));
}
