//! The fifteen elements, and the DCMI terms that refine them.

const ELEMENTS: [(&str, &[&str]); 15] = [
    ("title", &["alternative"]),
    ("creator", &[]),
    ("contributor", &[]),
    ("subject", &[]),
    ("description", &["abstract", "tableOfContents"]),
    ("publisher", &[]),
    (
        "date",
        &[
            "available",
            "created",
            "dateAccepted",
            "dateCopyrighted",
            "dateSubmitted",
            "issued",
            "modified",
            "valid",
        ],
    ),
    ("type", &[]),
    ("format", &["extent", "medium"]),
    ("identifier", &["bibliographicCitation"]),
    ("source", &[]),
    ("language", &[]),
    (
        "relation",
        &[
            "conformsTo",
            "hasFormat",
            "hasPart",
            "hasVersion",
            "isFormatOf",
            "isPartOf",
            "isReferencedBy",
            "isReplacedBy",
            "isRequiredBy",
            "isVersionOf",
            "references",
            "replaces",
            "requires",
        ],
    ),
    ("coverage", &["spatial", "temporal"]),
    ("rights", &["accessRights", "license"]),
];

/// The element called `name` in any case; Dublin Core 1.0 wrote them with capitals.
pub fn element(name: &str) -> Option<&'static str> {
    ELEMENTS.iter().map(|(element, _)| *element).find(|element| element.eq_ignore_ascii_case(name))
}

/// The refinement of `element` that is called `name` in any case.
pub fn refinement(element: &str, name: &str) -> Option<&'static str> {
    let (_, terms) = ELEMENTS.iter().find(|(known, _)| *known == element)?;
    terms.iter().copied().find(|term| term.eq_ignore_ascii_case(name))
}

/// The element that the field `name` is or refines.
pub fn element_of(name: &str) -> Option<&'static str> {
    match name.split_once(':')? {
        ("dc", term) => element(term),
        ("dcterms", term) => {
            let refined = ELEMENTS.iter().find(|(_, terms)| terms.contains(&term));
            refined.map(|(element, _)| *element).or_else(|| element(term))
        }
        ("bibo", "doi" | "isbn" | "issn") => Some("identifier"),
        _ => None,
    }
}
