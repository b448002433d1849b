//! The envelope of a response, read by local names whatever its namespaces.

use stationer_sdk::Options;
use stationer_sdk::xml::{Element, Head};

use crate::brief;
use crate::time::{self, Seconds};
use crate::window::Granularity;

pub const ROOT: &str = "OAI-PMH";

/// All but the items of a list lie this near the start.
const HEAD_BYTES: usize = 128 << 10;

const MAX_PREFIXES: usize = 100;

pub struct Envelope {
    pub date: Option<Seconds>,
    /// The verb that it answers.
    pub verb: Option<String>,
    pub refusal: Option<Refusal>,
    /// What an answer to `Identify` gives.
    pub granularity: Option<Granularity>,
    /// What an answer to `ListMetadataFormats` gives.
    pub prefixes: Vec<String>,
}

/// One of the protocol's errors.
pub struct Refusal {
    pub code: String,
    pub text: String,
}

impl Envelope {
    /// Fails with what the body is instead.
    pub fn read(body: &[u8], decoding: &Options) -> Result<Self, String> {
        let head = Head::with_options(&body[..body.len().min(HEAD_BYTES)], decoding);
        let document = head.root();
        let root = document.as_ref().and_then(|it| named(it, ROOT).next());
        let root = root.ok_or_else(|| describe(document.as_ref(), body))?;
        let is_verb = |name: &&str| name.starts_with(char::is_uppercase);
        let errors = root.children().filter(|it| it.local_name() == "error").map(Refusal::read);
        let granularity = |it: &Element<'_>| match it.line().to_lowercase().contains("hh:mm:ss") {
            true => Granularity::Second,
            false => Granularity::Day,
        };
        let prefixes = named(root, "metadataPrefix").take(MAX_PREFIXES);
        Ok(Self {
            date: child(root, "responseDate").and_then(|it| time::lenient(&it.text())),
            verb: root.children().map(Element::local_name).find(is_verb).map(brief),
            // An empty list is only believed if nothing else is wrong.
            refusal: errors.min_by_key(|it| it.code == "noRecordsMatch"),
            granularity: named(root, "granularity").next().map(granularity),
            prefixes: prefixes.map(|it| brief(&it.text())).collect(),
        })
    }
}

impl Refusal {
    fn read(error: &Element<'_>) -> Self {
        Self {
            code: brief(error.attribute("code").unwrap_or("an error")),
            text: brief(&error.line()),
        }
    }
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.text.as_str() {
            "" => f.write_str(&self.code),
            text => write!(f, "{} ({text})", self.code),
        }
    }
}

pub fn child<'e, 'a>(parent: &'e Element<'a>, name: &str) -> Option<&'e Element<'a>> {
    parent.children().find(|it| it.local_name() == name)
}

fn named<'e, 'a>(root: &'e Element<'a>, name: &str) -> impl Iterator<Item = &'e Element<'a>> {
    root.descendants().filter(move |it| it.local_name() == name)
}

fn describe(root: Option<&Element<'_>>, body: &[u8]) -> String {
    match root {
        Some(root) if root.local_name().eq_ignore_ascii_case("html") => {
            match named(root, "title").next() {
                Some(title) => format!("an HTML page (\"{}\")", brief(&title.line())),
                None => "an HTML page".into(),
            }
        }
        Some(root) => format!("a <{}> document", brief(root.name())),
        None if body.trim_ascii().is_empty() => "an empty response".into(),
        None => format!("\"{}\"", brief(&String::from_utf8_lossy(&body[..body.len().min(80)]))),
    }
}
