//! Dublin Core from the information dictionary, and from XMP for what that lacks.

use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::object::{DateTime, Dict, Stream};
use processor_common::{Properties, counted};
use stationer_sdk::xml::Element;
use stationer_sdk::{dc, dcterms};

use crate::{content, strings};

const DC: &str = "http://purl.org/dc/elements/1.1/";
const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const XMP: &str = "http://ns.adobe.com/xap/1.0/";

/// A larger XMP packet is passed over, since it is parsed as a tree.
const MAX_XMP_BYTES: usize = 4 << 20;

pub(crate) fn read(document: &Pdf) -> Properties {
    let mut properties = Properties::default();
    let information = document.metadata();
    let text = |field: &Option<Box<[u8]>>| strings::decode(field.as_deref().unwrap_or_default());
    properties.add(dc::TITLE, &text(&information.title));
    properties.add_creators(&text(&information.author));
    properties.add_keywords(&text(&information.keywords));
    properties.add(dc::DESCRIPTION, &text(&information.subject));
    if let Some(DateTime { year, month, day, .. }) = information.creation_date {
        properties.add(dc::DATE, &format!("{year:04}-{month:02}-{day:02}"));
    }
    if let Some(catalog) = document.xref().get::<Dict<'_>>(document.xref().root_id()) {
        properties.add(dc::LANGUAGE, &strings::entry(&catalog, "Lang").unwrap_or_default());
        if let Some(packet) = xmp_packet(&catalog)
            && let Ok(root) = Element::parse(&packet)
        {
            fill_from_xmp(&root, &mut properties);
        }
    }
    properties.add(dcterms::EXTENT, &counted(document.pages().len(), "page"));
    properties
}

fn xmp_packet(catalog: &Dict<'_>) -> Option<String> {
    let stream = catalog.get::<Stream<'_>>("Metadata")?;
    let bytes = content::fits(&stream, MAX_XMP_BYTES).then(|| stream.decoded())?.ok()?;
    Some(stationer_sdk::text::head(&bytes).trim_end_matches('\0').to_owned())
}

/// Only the outermost descriptions are of the document; those within are of its ingredients.
fn fill_from_xmp(root: &Element<'_>, properties: &mut Properties) {
    let graph = root.child(RDF, "RDF").unwrap_or(root);
    let fields = [
        dc::TITLE,
        dc::CREATOR,
        dc::SUBJECT,
        dc::DESCRIPTION,
        dc::LANGUAGE,
        dc::PUBLISHER,
        dc::RIGHTS,
    ];
    for description in graph.children() {
        for name in fields {
            let element = description.child(DC, name.trim_start_matches("dc:"));
            if let Some(element) = element.filter(|_| !properties.has(name)) {
                values(element).iter().for_each(|value| properties.add(name, &value.text()));
            }
        }
        let created = description.child(XMP, "CreateDate").map(Element::text);
        if let Some(time) = created.as_deref().or(description.attribute_in(XMP, "CreateDate")) {
            properties.fill(dc::DATE, time.split_once('T').map_or(time, |(day, _)| day));
        }
    }
}

/// The items of a list, the first of several translations, or the element itself.
fn values<'e, 'a>(element: &'e Element<'a>) -> Vec<&'e Element<'a>> {
    match element.children().next() {
        Some(list) if list.is(RDF, "Alt") => list.children().take(1).collect(),
        Some(list) => list.children().collect(),
        None => vec![element],
    }
}
