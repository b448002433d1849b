//! DataCite JSON: an object, a list or lines of them, or a response of the REST API.

mod split;
mod translate;

pub use split::Objects;
use stationer_sdk::text;
pub use translate::to_xml;

/// Whether a file is JSON with the keys that only DataCite uses together.
pub fn is_datacite(head: &[u8]) -> bool {
    let head = text::head(head);
    let has = |key: &str| head.contains(&format!("\"{key}\""));
    let signs = ["titles", "publicationYear", "resourceTypeGeneral", "nameIdentifiers"];
    head.trim_start().starts_with(['{', '['])
        && (has("creators") || has("doi"))
        && signs.into_iter().any(has)
}
