//! One record as an `oai_dc:dc` that the schema accepts. A harvest writes one for every record, so
//! this goes straight to the output.

use stationer_sdk::Record;
use stationer_sdk::format::Output;
use stationer_sdk::xml::{self, Element};

use super::property::{self, CLEANED};
use super::selection;
use crate::flavour::Flavour;
use crate::{layout, namespaces, terms};

const START: &str = "<oai_dc:dc xmlns:oai_dc=\"http://www.openarchives.org/OAI/2.0/oai_dc/\" \
    xmlns:dc=\"http://purl.org/dc/elements/1.1/\" \
    xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" \
    xsi:schemaLocation=\"http://www.openarchives.org/OAI/2.0/oai_dc/ \
    http://www.openarchives.org/OAI/2.0/oai_dc.xsd\">\n";

pub fn write(record: Record<'_>, out: &mut Output) {
    out.push(START);
    if copy_original(record, out).is_none() {
        for chosen in selection::of(record, Flavour::Simple) {
            element(chosen.name.1, &chosen.text, chosen.value.language(), out);
        }
    }
    out.push("</oai_dc:dc>\n");
}

/// Writes the values as the original spells them, if it is unedited and has only the fifteen
/// elements. Its markup is not copied, since real files have attributes that the schema forbids.
fn copy_original(record: Record<'_>, out: &mut Output) -> Option<()> {
    let is_current =
        |format: &str| format == Flavour::Simple.name() && record.edited().next().is_none();
    let (_, bytes) = record.original().filter(|(format, _)| is_current(format))?;
    let root = Element::parse(std::str::from_utf8(bytes).ok()?).ok()?;
    let properties = layout::properties(layout::description(&root).ok()?);
    let name = |it: &&Element<'_>| {
        let is_plain = namespaces::prefix_of(it) == "dc" && it.children().next().is_none();
        terms::element(it.local_name()).filter(|_| is_plain)
    };
    let names: Vec<_> = properties.iter().map(name).collect::<Option<_>>()?;
    for (name, property) in names.into_iter().zip(properties) {
        element(name, &property.text(), property.language(), out);
    }
    Some(())
}

fn element(name: &str, text: &str, language: Option<&str>, out: &mut Output) {
    let push = |out: &mut Output, parts: &[&str]| parts.iter().for_each(|part| out.push(part));
    push(out, &["  <dc:", name]);
    if let Some(tag) = language.and_then(|tag| property::language(tag, out)) {
        push(out, &[" xml:lang=\"", &tag, "\""]);
    }
    let is_plain = |byte| matches!(byte, b' '..0xEF) && !matches!(byte, b'&' | b'<' | b'>');
    if text.bytes().all(is_plain) {
        return push(out, &[">", text, "</dc:", name, ">\n"]);
    }
    if xml::clean(text) != text {
        out.warn(CLEANED, format_args!("dc:{name}"));
    }
    push(out, &[">", &xml::escape(text), "</dc:", name, ">\n"]);
}
