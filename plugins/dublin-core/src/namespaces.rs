//! The prefixes of field names, which do not depend on what a file calls a namespace.

use std::borrow::Cow;

use stationer_sdk::xml::{self, Element};

pub const DC: &str = "http://purl.org/dc/elements/1.1/";
pub const DCTERMS: &str = "http://purl.org/dc/terms/";
pub const OAI: &str = "http://www.openarchives.org/OAI/2.0/";
pub const OAI_DC: &str = "http://www.openarchives.org/OAI/2.0/oai_dc/";
pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// Each prefix, the namespace that is written for it, and how its other versions start.
const WELL_KNOWN: [(&str, &str, &[&str]); 13] = [
    (
        "dc",
        DC,
        &[
            "purl.org/dc/elements/1.",
            "purl.org/metadata/dublin_core",
            "dublincore.org/documents/dces",
        ],
    ),
    ("dcterms", DCTERMS, &["purl.org/dc/terms", "purl.org/dc/qualifiers/1.0"]),
    ("bf", "http://id.loc.gov/ontologies/bibframe/", &[]),
    ("bibo", "http://purl.org/ontology/bibo/", &[]),
    ("edm", "http://www.europeana.eu/schemas/edm/", &[]),
    (
        "etdms",
        "http://www.ndltd.org/standards/metadata/etdms/1.0/",
        &["ndltd.org/standards/metadata/etdms/"],
    ),
    ("foaf", "http://xmlns.com/foaf/0.1/", &[]),
    ("marcrel", "http://id.loc.gov/vocabulary/relators/", &["loc.gov/loc.terms/relators"]),
    ("mpeg7", "urn:mpeg:mpeg7:schema:2001", &["urn:mpeg:mpeg7:schema:"]),
    ("mtd", "urn:stationer:mtd", &[]),
    ("prism", "http://prismstandard.org/namespaces/basic/2.0/", &["prismstandard.org/namespaces/"]),
    ("skos", "http://www.w3.org/2004/02/skos/core#", &[]),
    (
        "vra",
        "http://www.vraweb.org/vracore4.htm",
        &["vraweb.org/", "w3.org/2001/sw/BestPractices/MM/vracore3"],
    ),
];

/// Formats with handlers of their own, whose documents may quote Dublin Core.
const OTHER_FORMATS: [&str; 11] = [
    "loc.gov/MARC21",
    "info:lc/xmlns/marcxchange",
    "loc.gov/mods",
    "loc.gov/METS",
    "urn:isbn:1-931666-22-9",
    "ead3.archivists.org",
    "datacite.org/schema",
    "schemas.xmlsoap.org/wsdl",
    "w3.org/ns/wsdl",
    "w3.org/2000/svg",
    "w3.org/1999/xhtml",
];

/// Whether `namespace` starts with one of `stems`, whatever its case, scheme and `www.`.
fn starts_with_any(namespace: &str, stems: &[&str]) -> bool {
    let bare = ["http://", "https://", "www."]
        .iter()
        .fold(namespace.trim(), |rest, start| rest.strip_prefix(start).unwrap_or(rest));
    stems.iter().any(|stem| bare.get(..stem.len()).is_some_and(|it| it.eq_ignore_ascii_case(stem)))
}

fn well_known(namespace: &str) -> Option<&'static str> {
    let found = WELL_KNOWN
        .iter()
        .find(|(_, usual, others)| *usual == namespace || starts_with_any(namespace, others));
    found.map(|(prefix, ..)| *prefix)
}

pub fn is_dublin_core(namespace: &str) -> bool {
    matches!(well_known(namespace), Some("dc" | "dcterms"))
}

pub fn is_other_format(namespace: &str) -> bool {
    starts_with_any(namespace, &OTHER_FORMATS)
}

/// The prefix of the field that `element` gives.
pub fn prefix_of<'a>(element: &'a Element<'_>) -> Cow<'a, str> {
    if let Some(prefix) = well_known(element.namespace()) {
        return prefix.into();
    }
    match (element.prefix(), element.namespace()) {
        ("", "") => "mtd".into(),
        ("", namespace) => {
            let is_word = |word: &&str| {
                word.len() > 2
                    && xml::is_name(word)
                    && !matches!(*word, "xsd" | "htm" | "html" | "org" | "com")
            };
            let word = namespace.rsplit(|char: char| !char.is_alphanumeric()).find(is_word);
            word.filter(|word| *word != "dcterms").unwrap_or("mtd").to_lowercase().into()
        }
        // Only a file's head has undeclared prefixes. Recognising it lets the reader name the fault.
        (prefix, "") => prefix.into(),
        (prefix @ ("dc" | "dcterms"), _) => format!("x-{prefix}").into(),
        ("vracore", _) => "vra".into(),
        (prefix, _) => prefix.into(),
    }
}

/// The namespace to write for `prefix` where no original says. It reads back as the same prefix.
pub fn namespace_of(prefix: &str) -> Cow<'static, str> {
    match WELL_KNOWN.iter().find(|(known, ..)| *known == prefix) {
        Some((_, namespace, _)) => Cow::Borrowed(namespace),
        None => format!("urn:stationer:{prefix}").into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manifest_lists_every_fixed_prefix() {
        for (prefix, namespace, _) in WELL_KNOWN {
            assert!(
                include_str!("../plugin.toml").contains(&format!("\n{prefix} = \"{namespace}\""))
            );
        }
    }
}
