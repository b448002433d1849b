//! Where in a document the records are.
//!
//! A *description* is an element whose children are Dublin Core. A *record* is a description, or an
//! envelope that gives one a source identifier: OAI-PMH's `record`, or the one that is written here.

use stationer_sdk::xml::Element;
use stationer_sdk::{Error, Result};

use crate::namespaces::{self, OAI, OAI_DC, RDF};

/// The root of a written file.
pub const WRAPPER: &str = "records";
/// The envelope of a written record.
pub const ENVELOPE: &str = "record";
/// The envelope's attribute.
pub const SOURCE_ID: &str = "source-id";

/// Whether an element of this name is a description wherever it stands, and even when empty.
pub fn is_container(namespace: &str, local_name: &str) -> bool {
    match local_name {
        "dc" => namespace == OAI_DC || namespace.starts_with("info:srw/schema/1/dc"),
        "dublin_core" | "qualifieddc" => true,
        _ => false,
    }
}

/// Whether `element` is a Dublin Core element or term.
pub fn is_property(element: &Element<'_>) -> bool {
    element.local_name() != "dc"
        && !is_container(element.namespace(), element.local_name())
        && matches!(&*namespaces::prefix_of(element), "dc" | "dcterms")
        && !is_named_like_record(element)
}

/// Under a default namespace of Dublin Core, wrappers and records are in it too.
fn is_named_like_record(element: &Element<'_>) -> bool {
    matches!(element.local_name(), "record" | "records" | "item" | "entry" | "metadata" | "mtd")
}

/// Whether `element` is the record of digitised heritage that the Synapse catalogue exchanges.
pub fn is_heritage(element: &Element<'_>) -> bool {
    let own = ["title", "relatedAsset", "archivalDate", "mimeFormat", "digitalObjectOwner"];
    element.local_name() == "digitalObject" && own.iter().any(|name| element.first(name).is_some())
}

fn is_description(element: &Element<'_>) -> bool {
    if is_container(element.namespace(), element.local_name()) || is_heritage(element) {
        return true;
    }
    let is_record = |child: &&Element<'_>| {
        is_container(child.namespace(), child.local_name())
            || (child.local_name() == "dc" || is_named_like_record(child))
                && child.children().any(is_property)
    };
    let mut records = element.children().filter(is_record);
    match element.local_name() {
        // MTD may group its Dublin Core in a `dc` of its own.
        "mtd" => {
            records.all(|it| it.local_name() == "dc")
                && element.children().filter(is_record).count() <= 1
        }
        // A collection may have a title of its own.
        _ => records.next().is_none() && element.children().any(is_property),
    }
}

/// The header of `element`, if it is an OAI-PMH record.
pub fn oai_header<'e, 'a>(element: &'e Element<'a>) -> Option<&'e Element<'a>> {
    let is_record = element.local_name() == "record"
        && (element.namespace() == OAI
            || child(element, "metadata").is_some()
            || is_deleted(element));
    child(element, "header").filter(|_| is_record)
}

pub fn is_deleted(record: &Element<'_>) -> bool {
    child(record, "header").and_then(|header| header.attribute("status")) == Some("deleted")
}

fn is_envelope(element: &Element<'_>) -> bool {
    element.is("", ENVELOPE) && element.attribute(SOURCE_ID).is_some()
}

/// The source identifier that a record's envelope gives.
pub fn envelope_id(record: &Element<'_>) -> Option<String> {
    let id = match oai_header(record) {
        Some(header) => child(header, "identifier")?.text().trim().to_owned(),
        None => record.attribute(SOURCE_ID).filter(|_| is_envelope(record))?.to_owned(),
    };
    Some(id).filter(|id| !id.is_empty())
}

/// The elements from `root` down to the first record.
pub fn path_to_first_record<'e, 'a>(root: &'e Element<'a>) -> Option<Vec<&'e Element<'a>>> {
    if namespaces::is_other_format(root.namespace()) {
        return None;
    }
    if oai_header(root).is_some() || is_envelope(root) || is_description(root) {
        return Some(vec![root]);
    }
    let mut path = root.children().find_map(path_to_first_record)?;
    path.insert(0, root);
    Some(path)
}

/// The outermost descriptions in `element`.
pub fn descriptions<'e, 'a>(element: &'e Element<'a>) -> Vec<&'e Element<'a>> {
    if namespaces::is_other_format(element.namespace()) {
        Vec::new()
    } else if oai_header(element).is_some() {
        // A payload that merely holds Dublin Core somewhere inside is another format.
        let is_payload = |it: &&Element<'_>| is_description(it) || it.is(RDF, "RDF");
        match child(element, "metadata") {
            Some(metadata) if is_description(metadata) => vec![metadata],
            metadata => metadata
                .into_iter()
                .flat_map(Element::children)
                .filter(is_payload)
                .flat_map(descriptions)
                .collect(),
        }
    } else if is_description(element) {
        vec![element]
    } else {
        element.children().flat_map(descriptions).collect()
    }
}

/// The one description in a record.
pub fn description<'e, 'a>(record: &'e Element<'a>) -> Result<&'e Element<'a>> {
    match descriptions(record).as_slice() {
        [only] => Ok(only),
        [] => Err(Error::new("the record is not Dublin Core")
            .with_detail(payload(record).unwrap_or(record).name())),
        _ => Err(Error::new("the element holds several records, deeper than the file's first")
            .with_detail(record.name())),
    }
}

/// The metadata, in whatever format, of an OAI-PMH or SRU record.
pub fn payload<'e, 'a>(record: &'e Element<'a>) -> Option<&'e Element<'a>> {
    child(record, "metadata").or_else(|| child(record, "recordData"))?.children().next()
}

/// The children of a description, with those of a `dc` group in its place.
pub fn properties<'e, 'a>(description: &'e Element<'a>) -> Vec<&'e Element<'a>> {
    let expand = |child: &'e Element<'a>| match child.local_name() {
        "dc" if child.children().any(is_property) => child.children().collect(),
        _ => vec![child],
    };
    description.children().flat_map(expand).collect()
}

/// Envelopes are met with and without their namespace.
fn child<'e, 'a>(element: &'e Element<'a>, local_name: &str) -> Option<&'e Element<'a>> {
    element.children().find(|child| child.local_name() == local_name)
}
