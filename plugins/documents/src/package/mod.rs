//! Documents that are zip archives of XML.

mod archive;
pub(crate) mod docx;
pub(crate) mod epub;
mod flow;
pub(crate) mod head;
pub(crate) mod odt;

use processor_common::{Properties, counted};
use stationer_sdk::dcterms;
use stationer_sdk::xml::Element;

/// The namespace of Dublin Core, which all three formats use for some of their properties.
const DC: &str = "http://purl.org/dc/elements/1.1/";

/// The elements of that name in any namespace, since each format has several versions of its own.
fn named<'e, 'a>(root: &'e Element<'a>, name: &'e str) -> impl Iterator<Item = &'e Element<'a>> {
    root.descendants().filter(move |element| element.local_name() == name)
}

/// The attribute of that name in any namespace.
fn attribute<'e>(element: &'e Element<'_>, name: &str) -> Option<&'e str> {
    let found = element.attributes().iter().find(|attribute| attribute.local_name() == name);
    found.map(|attribute| attribute.value())
}

/// The day of a timestamp. The hour at which a file was made says nothing about the work.
fn day(timestamp: &str) -> &str {
    timestamp.split_once('T').map_or(timestamp, |(day, _)| day)
}

/// Adds the number of pages that the program counted when it saved the file.
fn add_pages(properties: &mut Properties, count: &str) {
    if let Ok(count @ 1..) = count.trim().parse() {
        properties.add(dcterms::EXTENT, &counted(count, "page"));
    }
}
