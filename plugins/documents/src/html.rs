//! HTML and XHTML, read as a stream of tags. No tree is built, so nesting costs nothing.

use html5gum::{DefaultEmitter, IoReader, StartTag, State, Token, Tokenizer};
use processor_common::Properties;
use stationer_sdk::{Options, Result, dc};

use crate::decode::{self, Utf8};
use crate::prose::Prose;

/// How far into a page its encoding may be declared.
const DECLARATION_WINDOW_BYTES: usize = 64 << 10;

/// Elements that start and end a line. All others, unknown ones too, may stand within a word.
const BLOCKS: [&str; 46] = [
    "address",
    "article",
    "aside",
    "blockquote",
    "body",
    "br",
    "button",
    "caption",
    "center",
    "dd",
    "details",
    "dialog",
    "div",
    "dl",
    "dt",
    "fieldset",
    "figcaption",
    "figure",
    "footer",
    "form",
    "h1",
    "h2",
    "h3",
    "h4",
    "h5",
    "h6",
    "header",
    "hr",
    "legend",
    "li",
    "main",
    "nav",
    "ol",
    "option",
    "p",
    "pre",
    "section",
    "select",
    "summary",
    "table",
    "td",
    "text",
    "textarea",
    "th",
    "tr",
    "ul",
];

/// The names of `meta` elements, without any Dublin Core prefix, and their fields.
const META_FIELDS: [(&str, &str); 11] = [
    ("title", dc::TITLE),
    ("author", dc::CREATOR),
    ("creator", dc::CREATOR),
    ("subject", dc::SUBJECT),
    ("description", dc::DESCRIPTION),
    ("language", dc::LANGUAGE),
    ("date", dc::DATE),
    ("publisher", dc::PUBLISHER),
    ("rights", dc::RIGHTS),
    ("citation_author", dc::CREATOR),
    ("citation_title", dc::TITLE),
];

pub(crate) fn read(bytes: &[u8], options: &Options) -> Result<(Properties, Prose)> {
    let (decoder, guess) = decode::choose(bytes, options, declared_encoding(bytes).as_deref())?;
    let source = IoReader::new(Utf8::new(bytes, decoder));
    let mut tokens = Tokenizer::new_with_emitter(source, DefaultEmitter::default());
    let mut page = Page::default();
    while let Some(token) = tokens.next() {
        match token? {
            Token::StartTag(tag) => {
                if let Some(state) = page.open(&tag) {
                    tokens.set_state(state);
                }
            }
            Token::EndTag(tag) => page.close(&String::from_utf8_lossy(&tag.name)),
            Token::String(text) => page.text(&String::from_utf8_lossy(&text))?,
            // XHTML's CDATA sections are comments to an HTML tokenizer.
            Token::Comment(comment) => {
                if let Some(text) = String::from_utf8_lossy(&comment).strip_prefix("[CDATA[") {
                    page.text(text.trim_end_matches("]]"))?;
                }
            }
            Token::Doctype(_) | Token::Error(_) => {}
        }
    }
    page.properties.fill(dc::TITLE, &page.title.unwrap_or_default());
    guess.into_iter().for_each(|warning| page.prose.warn(warning));
    Ok((page.properties, page.prose))
}

#[derive(Default)]
struct Page {
    properties: Properties,
    prose: Prose,
    title: Option<String>,
    has_body: bool,
    /// The open element whose content is not shown.
    hidden: Option<String>,
}

impl Page {
    /// Gives the state in which the element's content is read, if that is not as markup.
    fn open(&mut self, tag: &StartTag<()>) -> Option<State> {
        let name = String::from_utf8_lossy(&tag.name);
        let attribute = |name: &str| {
            tag.attributes.get(name.as_bytes()).map(|value| String::from_utf8_lossy(value))
        };
        match &*name {
            "html" => {
                let language = attribute("lang").or(attribute("xml:lang"));
                self.properties.add(dc::LANGUAGE, &language.unwrap_or_default());
            }
            "meta" => {
                let name = attribute("name").unwrap_or_default().to_lowercase();
                self.meta(&name, &attribute("content").unwrap_or_default());
            }
            "body" | "svg" => self.has_body = true,
            "img" => self.prose.end_word(),
            _ => {}
        }
        if BLOCKS.contains(&&*name) {
            self.prose.end_line();
        }
        // In XHTML `<script/>` is whole, and must not swallow the rest of the page.
        let state = match &*name {
            _ if tag.self_closing => return None,
            "title" => Some(State::RcData),
            "script" => Some(State::ScriptData),
            "style" | "iframe" => Some(State::RawText),
            "template" => None,
            _ => return None,
        };
        self.hidden.get_or_insert(name.into_owned());
        state
    }

    fn close(&mut self, name: &str) {
        self.hidden.take_if(|hidden| hidden == name);
        if BLOCKS.contains(&name) {
            self.prose.end_line();
        }
    }

    fn text(&mut self, text: &str) -> Result<()> {
        match self.hidden.as_deref() {
            None => self.prose.push(text)?,
            Some("title") if !self.has_body && self.title.is_none() => {
                self.title = Some(text.into())
            }
            Some(_) => {}
        }
        Ok(())
    }

    /// A title in Dublin Core or a citation outranks the `title` element, which often names the site.
    fn meta(&mut self, name: &str, content: &str) {
        let unprefixed = ["dc.", "dcterms.", "dc:"].iter().find_map(|it| name.strip_prefix(it));
        let field = META_FIELDS.iter().find(|(known, _)| *known == unprefixed.unwrap_or(name));
        match field {
            _ if name == "keywords" => self.properties.add_keywords(content),
            _ if name == "title" => {}
            Some(&(_, dc::TITLE)) => self.properties.fill(dc::TITLE, content),
            Some(&(_, field)) => self.properties.add(field, content),
            None => {}
        }
    }
}

/// The label in the XML declaration, or in the first `meta` element that has one.
fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let head = &bytes[..bytes.len().min(DECLARATION_WINDOW_BYTES)];
    let head = String::from_utf8_lossy(head).to_ascii_lowercase();
    let uncommented = head.split("-->").filter_map(|stretch| stretch.split("<!--").next());
    uncommented.flat_map(|stretch| stretch.split('<')).find_map(|tag| {
        let tag = tag.split('>').next()?;
        let after = match tag.strip_prefix("?xml") {
            Some(declaration) => declaration.split_once("encoding")?.1,
            None => tag.strip_prefix("meta")?.split_once("charset")?.1,
        };
        let value = after.trim_start().strip_prefix('=')?.trim_start_matches([' ', '"', '\'']);
        let is_label = |char: char| char.is_ascii_alphanumeric() || "-_:.".contains(char);
        value.split(|char| !is_label(char)).next().map(String::from)
    })
}
