//! Reading and writing, on documents made for the purpose.

#![cfg(test)]

mod mtd;
mod reading;
mod round_trip;
mod writing;

use dublin_core::DublinCore;
use stationer_sdk::format::testing::{self, Reading};
use stationer_sdk::{Records, Value};

const NAMESPACES: &str = r#"xmlns:dc="http://purl.org/dc/elements/1.1/"
    xmlns:t="http://purl.org/dc/terms/" xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#""#;

const POSTER: &str = r#"<poster NS xml:lang="pt" xmlns:v="http://www.vraweb.org/vracore3.htm" xmlns:s="urn:example:shelf">
  <dc:identifier>p1</dc:identifier>
  <dc:title>Regata</dc:title>
  <v:measurements unit="cm"><v:dimensions>50 x 70</v:dimensions></v:measurements>
  <v:idNumber.formerRepository kind="aleph">77</v:idNumber.formerRepository>
  <s:box>4</s:box>
</poster>"#;

/// `NS` in `document` stands for the usual namespace declarations.
fn read(document: &str) -> Reading {
    testing::read::<DublinCore>(document.replace(" NS", &format!(" {NAMESPACES}")).as_bytes())
        .unwrap()
}

/// Each record on one line: its source identifier, then its fields.
fn show(records: &Records) -> Vec<String> {
    let field = |(name, value): (&str, Value<'_>)| {
        let mut shown = format!(" | {name}={}", value.text());
        shown.extend(value.language().map(|tag| format!("@{tag}")));
        shown.extend(value.datatype().map(|iri| format!("^{iri}")));
        shown.extend(value.is_iri().then_some(" (iri)"));
        shown.extend(value.is_detail().then_some(" (detail)"));
        shown
    };
    let records = records.iter();
    records
        .map(|it| {
            it.source_id().unwrap_or("-").to_owned() + &it.fields().map(field).collect::<String>()
        })
        .collect()
}

fn format_of(records: &Records) -> &str {
    records.iter().next().unwrap().original().unwrap().0
}

fn write(records: &Records, format: &str) -> String {
    let writing = testing::write::<DublinCore>(records, format).unwrap();
    assert_eq!(writing.skipped, [""; 0]);
    String::from_utf8(writing.bytes).unwrap()
}

fn response(body: &str) -> String {
    format!(r#"<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/" NS>{body}</OAI-PMH>"#)
}
