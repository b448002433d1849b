use std::collections::BTreeMap;

use super::{Element, XML_NAMESPACE, escape_attribute};

/// Copies `part` out of `document`, whose root is `root`. Its start tag gains the namespace
/// declarations and the language that it inherits, so that it means the same anywhere.
pub fn excerpt(document: &str, root: &Element<'_>, part: &Element<'_>) -> String {
    let start = part.span().start;
    let path = std::iter::successors(Some(root), |outer| {
        outer.children().find(|child| child.span().contains(&start))
    });
    let mut inherited: BTreeMap<_, _> = path.flat_map(Element::declarations).collect();
    if !part.namespace().is_empty() && part.descendants().any(|it| it.namespace().is_empty()) {
        inherited.entry("").or_default();
    }
    inherited.retain(|prefix, _| part.declarations().all(|(own, _)| own != *prefix));

    let (opening, rest) = document[part.span()].split_at(1 + part.name().len());
    let mut copy = opening.to_owned();
    for (prefix, namespace) in inherited {
        let colon = if prefix.is_empty() { "" } else { ":" };
        copy.extend([" xmlns", colon, prefix, "=\"", &escape_attribute(namespace), "\""]);
    }
    if let (Some(tag), None) = (part.language(), part.attribute_in(XML_NAMESPACE, "lang")) {
        copy.extend([" xml:lang=\"", &escape_attribute(tag), "\""]);
    }
    copy + rest
}
