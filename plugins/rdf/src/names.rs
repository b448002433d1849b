//! Field names for predicates, and predicates for field names.

use std::borrow::Cow;

use oxrdf::NamedNode;
use stationer_sdk::{Options, Result};

pub(crate) const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

/// The prefixes of field names, which do not depend on what a file calls a namespace.
pub const WELL_KNOWN: [(&str, &str); 17] = [
    ("bf", "http://id.loc.gov/ontologies/bibframe/"),
    ("bibo", "http://purl.org/ontology/bibo/"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("dcat", "http://www.w3.org/ns/dcat#"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("edm", "http://www.europeana.eu/schemas/edm/"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("marcrel", "http://id.loc.gov/vocabulary/relators/"),
    ("ore", "http://www.openarchives.org/ore/terms/"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("prism", "http://prismstandard.org/namespaces/basic/2.0/"),
    ("prov", "http://www.w3.org/ns/prov#"),
    ("rdf", RDF),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("schema", "http://schema.org/"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// Schemes whose IRIs have no `//`, and so look like prefixed names.
const OPAQUE_SCHEMES: [&str; 4] = ["info", "mailto", "tag", "urn"];

/// The field that holds the objects of `predicate`: a prefixed name, or else the IRI itself.
pub fn field(predicate: &str) -> Cow<'_, str> {
    let prefixed = WELL_KNOWN.iter().find_map(|(prefix, namespace)| {
        let local = predicate.strip_prefix(namespace)?;
        (!local.is_empty() && local.chars().all(is_plain)).then(|| format!("{prefix}:{local}"))
    });
    prefixed.map_or(predicate.into(), Cow::Owned)
}

/// The IRI that a field's or datatype's name stands for. `options` holds the prefixes of installed
/// components, as `@namespace.PREFIX`.
pub fn iri(name: &str, options: &Options) -> Result<NamedNode> {
    let (prefix, local) = name.split_once(':').unwrap_or(("", name));
    if (local.starts_with('/') || OPAQUE_SCHEMES.contains(&prefix))
        && let Ok(iri) = NamedNode::new(name)
    {
        return Ok(iri);
    }
    let well_known = WELL_KNOWN.iter().find(|(known, _)| *known == prefix).map(|(_, iri)| *iri);
    let namespace = well_known.or_else(|| options.get(&format!("@namespace.{prefix}")));
    let expanded = namespace.and_then(|namespace| {
        // An XML namespace need not end in a separator.
        let separator = if namespace.ends_with(['/', '#', ':']) { "" } else { "#" };
        NamedNode::new(format!("{namespace}{separator}{}", percent_encode(local))).ok()
    });
    let fallback = || NamedNode::new(format!("urn:stationer:field:{}", percent_encode(name)));
    Ok(expanded.map_or_else(fallback, Ok)?)
}

/// Makes `text` fit to be a segment of an IRI. Different texts stay different.
pub(crate) fn percent_encode(text: &str) -> String {
    let mut encoded = String::with_capacity(text.len());
    for byte in text.bytes() {
        if is_plain(byte.into()) || byte == b':' {
            encoded.push(byte.into());
        } else {
            encoded.push_str(&format!("%{byte:02X}"));
        }
    }
    encoded
}

fn is_plain(char: char) -> bool {
    char.is_ascii_alphanumeric() || matches!(char, '-' | '.' | '_')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manifest_lists_every_fixed_prefix() {
        for (prefix, namespace) in WELL_KNOWN {
            let line = format!("\n{prefix} = \"{namespace}\"");
            assert!(include_str!("../plugin.toml").contains(&line));
        }
    }

    #[test]
    fn names_expand_by_fixed_then_installed_prefixes_and_else_fall_back() {
        let options = [("@namespace.dc", "urn:other:"), ("@namespace.map", "urn:example:maps")];
        let expand = |name| iri(name, &options.into_iter().collect()).unwrap().into_string();
        assert_eq!(expand("dc:title"), "http://purl.org/dc/elements/1.1/title");
        assert_eq!(expand("map:scale"), "urn:example:maps#scale");
        assert_eq!(expand("herb:leaf shape"), "urn:stationer:field:herb:leaf%20shape");
        assert_eq!(expand("https://example.org/p#q"), "https://example.org/p#q");
    }
}
