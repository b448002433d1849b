use super::chars::{clean, escape, escape_attribute, is_qualified_name};
use crate::format::Output;
use crate::{Error, Result};

/// Builds one record's XML, indented, with balanced tags and nothing that XML forbids.
///
/// Declaring the prefixes that it uses, as `xmlns:…` attributes, is up to the caller.
#[derive(Debug, Default)]
pub struct Markup {
    text: String,
    open: Vec<String>,
    bad_name: Option<String>,
    cleaned: bool,
}

impl Markup {
    /// Opens an element that holds other elements.
    pub fn open(&mut self, name: &str, attributes: &[(&str, &str)]) {
        self.start_tag(name, attributes);
        self.text.push_str(">\n");
        self.open.push(name.to_owned());
    }

    /// Closes the element opened last.
    pub fn close(&mut self) {
        if let Some(name) = self.open.pop() {
            self.indent();
            self.text.extend(["</", &name, ">\n"]);
        }
    }

    /// Writes an element that holds only text.
    pub fn leaf(&mut self, name: &str, attributes: &[(&str, &str)], text: &str) {
        self.start_tag(name, attributes);
        self.cleaned |= clean(text) != text;
        match text {
            "" => self.text.push_str("/>\n"),
            _ => self.text.extend([">", &escape(text), "</", name, ">\n"]),
        }
    }

    /// Copies an element that is known to be well-formed, such as part of a parsed original.
    pub fn verbatim(&mut self, element: &str) {
        self.indent();
        self.text.extend([element, "\n"]);
    }

    /// Closes what is open and returns the text. Fails if a name was one that XML does not allow.
    pub fn finish(mut self) -> Result<String> {
        while !self.open.is_empty() {
            self.close();
        }
        match self.bad_name {
            Some(name) => Err(Error::new("a name is not allowed in XML").with_detail(name)),
            None => Ok(self.text),
        }
    }

    /// Writes what [`finish`](Self::finish) gives, with a warning if characters were left out.
    pub fn write_to(self, out: &mut Output) -> Result<()> {
        if self.cleaned {
            out.warn("characters that XML forbids were left out", "");
        }
        out.push(self.finish()?);
        Ok(())
    }

    fn start_tag(&mut self, name: &str, attributes: &[(&str, &str)]) {
        let mut names = attributes.iter().map(|(name, _)| *name).chain([name]);
        if let Some(bad) = names.find(|name| !is_qualified_name(name)) {
            self.bad_name = Some(bad.to_owned());
        }
        self.indent();
        self.text.extend(["<", name]);
        for (name, value) in attributes {
            self.cleaned |= clean(value) != *value;
            self.text.extend([" ", name, "=\"", &escape_attribute(value), "\""]);
        }
    }

    fn indent(&mut self) {
        self.text.extend(std::iter::repeat_n("  ", self.open.len()));
    }
}
