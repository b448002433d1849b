//! A response under construction.

use stationer_sdk::service::Response;
use stationer_sdk::xml;

/// Text and attribute values are escaped, and lose the characters that XML forbids. Names and
/// markup are taken on trust.
pub struct Reply(String);

impl Reply {
    /// Starts with the XML declaration.
    pub fn document() -> Self {
        Self(xml::DECLARATION.into())
    }

    /// For an element that is to stand in another reply.
    pub fn fragment() -> Self {
        Self(String::new())
    }

    /// Appends what is already XML.
    pub fn markup(&mut self, parts: &[&str]) {
        parts.iter().for_each(|part| self.0.push_str(part));
    }

    pub fn text(&mut self, text: &str) {
        self.0.push_str(&xml::escape(text));
    }

    /// A start tag.
    pub fn open<'a>(
        &mut self,
        name: &str,
        attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) {
        self.markup(&["<", name]);
        for (name, value) in attributes {
            self.markup(&[" ", name, "=\"", &xml::escape_attribute(value), "\""]);
        }
        self.markup(&[">"]);
    }

    /// An end tag, which also ends the line.
    pub fn close(&mut self, name: &str) {
        self.markup(&["</", name, ">\n"]);
    }

    /// An element that holds only text.
    pub fn leaf(&mut self, name: &str, text: &str) {
        self.leaf_with(name, [], text);
    }

    /// The same with attributes.
    pub fn leaf_with<'a>(
        &mut self,
        name: &str,
        attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
        text: &str,
    ) {
        self.open(name, attributes);
        self.text(text);
        self.close(name);
    }

    /// Its size so far.
    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    pub fn reserve(&mut self, bytes: usize) {
        self.0.reserve(bytes);
    }

    /// Closes the element `root` of a fragment.
    pub fn into_element(mut self, root: &str) -> String {
        self.markup(&["</", root, ">"]);
        self.0
    }

    /// Closes the element `root` of a document.
    pub fn finish(mut self, root: &str, media_type: &str) -> Response {
        self.close(root);
        Response::ok(&format!("{media_type}; charset=utf-8"), self.0)
    }
}

/// A response of one line of text.
pub fn plain(status: u16, message: &str) -> Response {
    Response { status, ..Response::ok("text/plain; charset=utf-8", format!("{message}\n")) }
}
