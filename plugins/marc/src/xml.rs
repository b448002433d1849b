//! MARCXML and MarcXchange, on their own or inside a protocol's response.

use stationer_sdk::Result;
use stationer_sdk::format::{Guess, Output, Source};
use stationer_sdk::xml::{self, Element, Head, Markup, Path};

use crate::field::{Field, Tag, indicator};
use crate::record::{Flavour, MarcRecord};
use crate::syntax::Syntax;
use crate::warnings::Warnings;

const NAMESPACE: &str = "http://www.loc.gov/MARC21/slim";

/// Accepts the misspellings in use: `https`, a closing slash, lower case.
fn is_marc_namespace(namespace: &str) -> bool {
    let namespace = namespace.to_ascii_lowercase();
    namespace.trim_end_matches('/').ends_with("loc.gov/marc21/slim")
        || namespace.starts_with("info:lc/xmlns/marcxchange")
}

pub fn recognise(head: &[u8]) -> Option<Guess> {
    let head = Head::new(head);
    let root = head.root()?;
    let is_part = |child: &Element<'_>| match child.local_name() {
        "controlfield" | "datafield" => child.attribute("tag").is_some(),
        name => name == "leader" && is_marc_namespace(child.namespace()),
    };
    let is_record =
        |element: &Element<'_>| element.local_name() == "record" && element.children().any(is_part);
    let format = Syntax::Xml.name();
    if is_marc_namespace(root.namespace()) {
        return Some(Guess::certain(format));
    }
    let is_container = is_record(&root)
        || matches!(root.local_name(), "collection" | "OAI-PMH" | "searchRetrieveResponse");
    // In a stranger's document, such as METS, MARC may be only one part of each record.
    let guess = if is_container { Guess::certain(format) } else { Guess::likely(format) };
    root.descendants().any(is_record).then_some(guess)
}

pub fn splitter(source: &Source<'_>) -> Result<xml::Splitter> {
    xml::Splitter::new(source, is_record)
}

/// Tells MARC's `record` from those of OAI-PMH and SRU, even where namespaces are left out.
fn is_record(path: Path<'_>) -> bool {
    if path.local_name() != "record" {
        return false;
    }
    let mut ancestors = path.ancestors().map(Path::local_name);
    match (ancestors.next(), ancestors.next()) {
        _ if is_marc_namespace(path.namespace()) => true,
        (None | Some("metadata" | "recordData" | "collection"), _) => true,
        (Some("ListRecords" | "GetRecord"), _) | (_, Some("searchRetrieveResponse")) => false,
        _ => path.namespace().is_empty(),
    }
}

pub fn read(original: &str, warnings: &mut Warnings) -> Result<MarcRecord<'static>> {
    let record = Element::parse(original)?;
    let (mut leader, mut fields) = (None, Vec::new());
    for child in record.children() {
        match child.local_name() {
            "leader" => leader = leader.or(Some(child.text())),
            "controlfield" | "datafield" => fields.extend(read_field(child, warnings)),
            _ => {}
        }
    }
    MarcRecord::from_parts(leader.as_deref(), fields, warnings)
}

fn read_field(element: &Element<'_>, warnings: &mut Warnings) -> Option<Field<'static>> {
    let tag = element.attribute("tag").unwrap_or_default();
    let tag = Tag::parse_or_warn(tag.as_bytes(), warnings)?;
    if element.local_name() == "controlfield" {
        return Some(Field::control(tag, &element.text()));
    }
    let mut field = Field::data(tag, ["ind1", "ind2"].map(|it| indicator(element.attribute(it))));
    for subfield in element.children() {
        let code = subfield.attribute("code").unwrap_or_default();
        field.push_coded(code, &subfield.text(), warnings);
    }
    Some(field)
}

pub fn start(out: &mut Output) {
    out.push(xml::DECLARATION);
    out.push(format!("<collection xmlns=\"{NAMESPACE}\">\n"));
}

pub fn write(record: &MarcRecord<'_>, out: &mut Output) -> Result<()> {
    let mut markup = Markup::default();
    match record.flavour {
        Flavour::Marc21 => markup.open("record", &[]),
        Flavour::Unimarc => markup
            .open("record", &[("xmlns", "info:lc/xmlns/marcxchange-v2"), ("format", "UNIMARC")]),
    }
    markup.leaf("leader", &[], record.leader.as_str());
    for field in &record.fields {
        let tag = field.tag.to_string();
        let Some([first, second]) = field.indicators.map(|both| both.map(String::from)) else {
            markup.leaf("controlfield", &[("tag", &tag)], field.content());
            continue;
        };
        markup.open("datafield", &[("tag", &tag), ("ind1", &first), ("ind2", &second)]);
        for (code, value) in field.subfields() {
            markup.leaf("subfield", &[("code", code.encode_utf8(&mut [0; 4]))], value);
        }
        markup.close();
    }
    markup.write_to(out)
}

pub fn finish(out: &mut Output) {
    out.push("</collection>\n");
}
