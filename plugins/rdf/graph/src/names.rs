//! Field names for predicates, and predicates for field names.

use std::borrow::Cow;

use oxrdf::NamedNode;
use stationer_sdk::{Options, Result};

/// The namespace of `rdf:type`.
pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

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

/// Starts the IRI of a field whose prefix is not known.
const UNKNOWN: &str = "urn:stationer:field:";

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
    let expanded = namespace
        .and_then(|namespace| NamedNode::new(separated(namespace) + &percent_encode(local)).ok());
    let fallback = || NamedNode::new(format!("{UNKNOWN}{}", percent_encode(name)));
    Ok(expanded.map_or_else(fallback, Ok)?)
}

/// Each prefix that [`iri`] expands, with what it expands to.
pub fn prefixes(options: &Options) -> impl Iterator<Item = (&str, String)> {
    let installed = options.iter().filter_map(|(name, namespace)| {
        let prefix = name.strip_prefix("@namespace.")?;
        WELL_KNOWN.iter().all(|(known, _)| *known != prefix).then_some((prefix, namespace))
    });
    WELL_KNOWN.into_iter().chain(installed).map(|(prefix, iri)| (prefix, separated(iri)))
}

/// Every field that may hold objects of `predicate`, in a record of any format.
pub fn fields(predicate: &str, options: &Options) -> Vec<String> {
    let prefixed = prefixes(options).filter_map(|(prefix, namespace)| {
        Some(format!("{prefix}:{}", percent_decode(predicate.strip_prefix(&namespace)?)?))
    });
    let unknown = predicate.strip_prefix(UNKNOWN).and_then(percent_decode);
    let mut names: Vec<_> = (prefixed.chain(unknown).chain([predicate.to_owned()]))
        .filter(|name| !name.is_empty() && !name.starts_with('@'))
        .filter(|name| iri(name, options).is_ok_and(|iri| iri.as_str() == predicate))
        .chain([field(predicate).into_owned()])
        .collect();
    names.sort();
    names.dedup();
    names
}

/// Undoes [`field`].
pub fn predicate(field: &str) -> Result<NamedNode> {
    let expanded = field.split_once(':').and_then(|(prefix, local)| {
        let (_, namespace) = WELL_KNOWN.iter().find(|(known, _)| *known == prefix)?;
        Some(format!("{namespace}{local}")).filter(|iri| self::field(iri) == field)
    });
    Ok(NamedNode::new(expanded.unwrap_or_else(|| field.to_owned()))?)
}

/// The name in `stn:NAME`, if `iri` is that. Such an IRI may be a record's, but is never a field's:
/// those lie in namespaces further down, such as `urn:stationer:field:`.
pub fn reserved(iri: &str) -> Option<&str> {
    iri.strip_prefix(crate::terms::MINTED).filter(|name| !name.contains([':', '#', '/']))
}

/// An XML namespace need not end in a separator.
fn separated(namespace: &str) -> String {
    [namespace, if namespace.ends_with(['/', '#', ':']) { "" } else { "#" }].concat()
}

/// Makes `text` fit to be a segment of an IRI. Different texts stay different.
pub fn percent_encode(text: &str) -> String {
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

fn percent_decode(text: &str) -> Option<String> {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next()?);
    for part in parts {
        let (digits, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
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
            assert!(include_str!("../../plugin.toml").contains(&line));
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

    #[test]
    fn a_field_is_among_those_of_its_predicate() {
        let options = [("@namespace.map", "urn:example:maps")].into_iter().collect();
        for name in ["dc:title", "dc:été", "map:a b", "herb:leaf%", "plain", "https://a.example/p"]
        {
            let found = fields(iri(name, &options).unwrap().as_str(), &options);
            assert!(found.iter().any(|field| field == name), "{name} is not in {found:?}");
        }
    }
}
