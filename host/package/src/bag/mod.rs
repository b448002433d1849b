//! BagIt, as RFC 8493 and the drafts before it define it.

mod tags;
mod validate;
mod writer;

pub(crate) use validate::validate;
pub(crate) use writer::Writer;

const DECLARATION: &str = "bagit.txt";
const INFO: &str = "bag-info.txt";
const PAYLOAD: &str = "data/";

/// Whether a folder with these names in it is a bag.
pub(crate) fn is_among(names: &[String]) -> bool {
    let has = |wanted| names.iter().any(|name| name == wanted);
    let is_manifest = |name: &String| {
        tags::manifest(name).is_some_and(|(_, it)| crate::checksum::Algorithm::named(it).is_some())
    };
    has(DECLARATION) || has("data") && names.iter().any(is_manifest)
}
