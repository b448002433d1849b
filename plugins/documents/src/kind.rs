//! Telling the kinds of document apart, and from files that only resemble them.

use stationer_sdk::text;

use crate::package::{docx, head};

const PLAIN_EXTENSIONS: [&str; 3] = ["txt", "text", "md"];
const HTML_EXTENSIONS: [&str; 3] = ["html", "htm", "xhtml"];

/// Elements that a page may start with when it omits `html`. Other vocabularies have them too.
const FRAGMENT_ELEMENTS: [&str; 20] = [
    "a", "article", "b", "body", "br", "center", "div", "font", "h1", "h2", "h3", "head", "link",
    "meta", "p", "script", "style", "table", "title", "ul",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Docx,
    Odt,
    Epub,
    Html,
    Plain,
}

impl Kind {
    pub(crate) fn media_type(self) -> &'static str {
        match self {
            Self::Docx => "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
            Self::Odt => "application/vnd.oasis.opendocument.text",
            Self::Epub => "application/epub+zip",
            Self::Html => "text/html",
            Self::Plain => "text/plain",
        }
    }

    pub(crate) fn of(media_type: &str) -> Option<Self> {
        let all = [Self::Docx, Self::Odt, Self::Epub, Self::Html, Self::Plain];
        all.into_iter().find(|kind| kind.media_type() == media_type)
    }

    pub(crate) fn recognise(head: &[u8], file_name: &str) -> Option<Self> {
        let extension = file_name.rsplit_once('.').map_or("", |(_, it)| it).to_ascii_lowercase();
        if head.starts_with(head::SIGNATURE) {
            return Self::of_package(head, &extension);
        }
        if head.starts_with(docx::COMPOUND_SIGNATURE) {
            return (extension == "docx").then_some(Self::Docx);
        }
        let text = text::head(head).to_ascii_lowercase();
        let text = text.trim_start();
        let is_xml = text.starts_with("<?xml");
        let is_fragment = |name| {
            !is_xml && HTML_EXTENSIONS.contains(&&*extension) && FRAGMENT_ELEMENTS.contains(&name)
        };
        if first_element(text).is_some_and(|name| name == "html" || is_fragment(name)) {
            return Some(Self::Html);
        }
        let is_named_plain = PLAIN_EXTENSIONS.contains(&&*extension);
        (is_named_plain && !is_xml && (head.is_empty() || is_text(text))).then_some(Self::Plain)
    }

    fn of_package(head: &[u8], extension: &str) -> Option<Self> {
        let entries: Vec<_> = head::entries(head).collect();
        let has =
            |start: &str| entries.iter().any(|entry| entry.name.starts_with(start.as_bytes()));
        let declared = entries.iter().find(|entry| entry.name == b"mimetype");
        if let Some(media_type) = declared.and_then(head::Entry::short_text) {
            return Self::of(media_type.trim())
                .filter(|kind| matches!(kind, Self::Odt | Self::Epub));
        }
        // A large picture may push the telling entry out of the head. Then the name decides.
        let is_office = has("[Content_Types].xml") || has("_rels/") || has("word/");
        if has("xl/") || has("ppt/") {
            None
        } else if has("word/document") || has("word/_rels/") || is_office && extension == "docx" {
            Some(Self::Docx)
        } else if has("META-INF/container.xml") && extension == "epub" {
            Some(Self::Epub)
        } else {
            (has("content.xml") && extension == "odt").then_some(Self::Odt)
        }
    }
}

/// The name in the doctype or the first tag, if only comments and declarations come before it.
fn first_element(mut text: &str) -> Option<&str> {
    loop {
        let markup = text.trim_start().strip_prefix('<')?;
        text = match markup.as_bytes() {
            [b'!', b'-', b'-', ..] => markup.split_once("-->")?.1,
            [b'?', ..] => markup.split_once('>')?.1,
            _ => {
                let name = markup.strip_prefix("!doctype").map_or(markup, str::trim_start);
                return name.split(|char: char| char.is_whitespace() || "/>".contains(char)).next();
            }
        };
    }
}

/// Random bytes hold about one such control character in ten.
fn is_text(text: &str) -> bool {
    let is_stray = |byte: &u8| *byte < b' ' && !b"\t\n\x0B\x0C\r\x1A\x1B".contains(byte);
    !text.is_empty() && text.bytes().filter(is_stray).count() * 100 <= text.len()
}
