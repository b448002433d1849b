//! A response under construction.

use stationer_sdk::service::Response;
use stationer_sdk::xml;

use crate::arguments::Arguments;
use crate::fault::Code;
use crate::settings::Settings;

const START: &str = "<OAI-PMH xmlns=\"http://www.openarchives.org/OAI/2.0/\" \
    xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" \
    xsi:schemaLocation=\"http://www.openarchives.org/OAI/2.0/ \
    http://www.openarchives.org/OAI/2.0/OAI-PMH.xsd\">\n";

pub struct Reply(String);

impl Reply {
    /// Writes what every response opens with. `arguments` must be legal ones.
    pub fn start(settings: &Settings<'_>, arguments: &Arguments) -> Self {
        let mut reply = Self([xml::DECLARATION, START].concat());
        reply.leaf("responseDate", &settings.now.to_string());
        reply.markup(&["<request"]);
        for (name, value) in arguments.iter() {
            reply.markup(&[" ", name, "=\"", &xml::escape_attribute(value), "\""]);
        }
        reply.markup(&[">", &xml::escape(settings.base_url), "</request>\n"]);
        reply
    }

    /// Appends what is already XML.
    pub fn markup(&mut self, parts: &[&str]) {
        parts.iter().for_each(|part| self.0.push_str(part));
    }

    pub fn text(&mut self, text: &str) {
        self.0.push_str(&xml::escape(text));
    }

    /// An element that holds only text.
    pub fn leaf(&mut self, name: &str, text: &str) {
        self.markup(&["<", name, ">", &xml::escape(text), "</", name, ">\n"]);
    }

    pub fn error(&mut self, code: Code, message: &str) {
        self.markup(&["<error code=\"", code.name(), "\">", &xml::escape(message), "</error>\n"]);
    }

    /// Its size so far.
    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    pub fn reserve(&mut self, bytes: usize) {
        self.0.reserve(bytes);
    }

    pub fn finish(self) -> Response {
        Response::ok("text/xml; charset=utf-8", self.0 + "</OAI-PMH>\n")
    }
}
