use stationer_sdk::format::Guess;
use stationer_sdk::xml::Element;

use crate::flavour::Flavour;
use crate::layout;
use crate::namespaces::OAI;

/// Says which flavour a file is, given as much of its root as its head holds.
pub fn guess(root: &Element<'_>) -> Option<Guess> {
    let Some(flavour) = layout::descriptions(root).into_iter().map(Flavour::of).max() else {
        return is_empty_list(root).then(|| Guess::possible(Flavour::Simple.name()));
    };
    // Under any other root the Dublin Core may be part of a format that has a handler of its own.
    let is_ours = is_response(root)
        || layout::is_container(root.namespace(), root.local_name())
        || root.local_name() == "mtd";
    Some(if is_ours { Guess::certain(flavour.name()) } else { Guess::likely(flavour.name()) })
}

/// Whether a file is one that may rightly hold no records, and shows no sign of another format.
pub fn is_empty_list(root: &Element<'_>) -> bool {
    let requested =
        root.child(OAI, "request").and_then(|request| request.attribute("metadataPrefix"));
    let has_payload =
        |it: &Element<'_>| it.local_name() == "recordData" || layout::payload(it).is_some();
    is_response(root)
        && (root.child(OAI, "error").is_some()
            || requested.is_none_or(|prefix| prefix.contains("dc")))
        && !root.descendants().any(has_payload)
        || root.is("", layout::WRAPPER) && root.children().next().is_none()
}

fn is_response(root: &Element<'_>) -> bool {
    matches!(root.local_name(), "OAI-PMH" | "searchRetrieveResponse")
}
