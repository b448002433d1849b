//! What readers call the fields.

use stationer_model::Scheme;
use stationer_model::vocabulary::element_of;

/// The shared fields, in the order that they are shown.
const LABELS: &[(&str, &str)] = &[
    ("dc:title", "Title"),
    ("dcterms:alternative", "Other titles"),
    ("dc:creator", "Creators"),
    ("dc:contributor", "Contributors"),
    ("dc:publisher", "Publisher"),
    ("dc:date", "Date"),
    ("dcterms:issued", "Issued"),
    ("dcterms:created", "Created"),
    ("dcterms:modified", "Last changed"),
    ("dcterms:available", "Available"),
    ("dcterms:dateSubmitted", "Submitted"),
    ("dcterms:dateAccepted", "Accepted"),
    ("dcterms:dateCopyrighted", "Copyright date"),
    ("bibo:edition", "Edition"),
    ("dcterms:isPartOf", "Part of"),
    ("bibo:volume", "Volume"),
    ("bibo:issue", "Issue"),
    ("bibo:pages", "Pages"),
    ("dc:type", "Type"),
    ("dcterms:extent", "Extent"),
    ("dc:format", "Format"),
    ("dc:language", "Language"),
    ("dc:subject", "Subjects"),
    ("dc:coverage", "Coverage"),
    ("dcterms:spatial", "Places"),
    ("dcterms:temporal", "Periods"),
    ("dcterms:abstract", "Summary"),
    ("dc:description", "Description"),
    ("dcterms:tableOfContents", "Contents"),
    ("dc:source", "Source"),
    ("dcterms:hasPart", "Parts"),
    ("dcterms:references", "References"),
    ("dc:relation", "Related"),
    ("bibo:doi", "DOI"),
    ("bibo:isbn", "ISBN"),
    ("bibo:issn", "ISSN"),
    ("dcterms:bibliographicCitation", "Citation"),
    ("dc:identifier", "Identifiers"),
    ("dc:rights", "Rights"),
    ("dcterms:rightsHolder", "Rights holder"),
    ("dcterms:license", "Licence"),
    ("dcterms:accessRights", "Access"),
];

/// A shared field's place among them. One without a label of its own has its element's.
fn position(field: &str) -> Option<usize> {
    let of = |field: &str| LABELS.iter().position(|(name, _)| *name == field);
    of(field).or_else(|| of(element_of(field)?))
}

/// The label that the collection's owner chose.
pub(super) fn chosen<'a>(scheme: &'a Scheme, field: &str) -> Option<&'a str> {
    let rule = scheme.fields.iter().find(|rule| rule.name == field && !rule.label.is_empty());
    rule.map(|rule| rule.label.as_str())
}

/// The scheme's label, or else the usual one, or else the field's name.
pub(super) fn label<'a>(scheme: &'a Scheme, field: &'a str) -> &'a str {
    chosen(scheme, field).or_else(|| Some(LABELS[position(field)?].1)).unwrap_or(field)
}

/// Where a field is shown: the shared ones, and then the scheme's. Any other is folded away.
pub(super) fn rank(scheme: &Scheme, field: &str) -> Option<usize> {
    let in_scheme = || scheme.fields.iter().position(|rule| rule.name == field);
    position(field).or_else(|| Some(LABELS.len() + in_scheme()?))
}
