//! The XML formats that the node's handlers write, as metadata prefixes.

use stationer_sdk::Options;
use xml_service::payload;

use crate::arguments::{is_uri, is_word};
use crate::fault::{Answer, Code};

pub struct Format {
    pub prefix: String,
    /// What the node calls it, which differs if the prefix is an alias.
    pub name: String,
    /// Empty if the manifest has none.
    pub namespace: String,
    /// Empty if the manifest has none.
    pub schema: String,
}

/// Each prefix once, in order. A format's own name wins over another's alias.
pub fn all() -> Vec<Format> {
    let described = payload::formats();
    let mut formats = Vec::new();
    for key in ["name", "alias"] {
        for format in &described {
            let prefixes = format.iter().filter(|(found, value)| *found == key && is_word(value));
            formats.extend(prefixes.map(|(_, prefix)| Format::new(prefix, format)));
        }
    }
    formats.sort_by(|one, other| one.prefix.cmp(&other.prefix));
    formats.dedup_by(|later, first| later.prefix == first.prefix);
    formats
}

impl Format {
    fn new(prefix: &str, described: &Options) -> Self {
        let uri = |key| described.get(key).filter(|it| is_uri(it)).unwrap_or_default().into();
        let name = described.get("name").unwrap_or_default().into();
        Self { prefix: prefix.into(), name, namespace: uri("namespace"), schema: uri("schema") }
    }

    pub fn with_prefix(prefix: &str) -> Answer<Self> {
        all().into_iter().find(|format| format.prefix == prefix).ok_or_else(|| {
            let message = "this repository has no such format; ListMetadataFormats names them";
            Code::CannotDisseminateFormat.because(message)
        })
    }
}
