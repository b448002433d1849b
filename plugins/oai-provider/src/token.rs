//! Resumption tokens. One holds the first request's arguments and the catalog's cursor, so it
//! needs no state and never expires. It grants nothing: the catalog decides what a caller sees.

use data_encoding::BASE64URL_NOPAD;
use xml_service::Form;

use crate::arguments::Arguments;
use crate::fault::{Code, Fault};
use crate::query::{List, Selection};

/// Made of letters, digits, `-`, `_` and `.`, so it survives a harvester that does not encode it.
pub fn encode(selection: &Selection, cursor: &str) -> String {
    let Selection { prefix, set, from, until } = selection;
    let form = form_urlencoded::Serializer::new(String::new())
        .append_pair("metadataPrefix", prefix)
        .extend_pairs(set.iter().map(|set| ("set", set)))
        .extend_pairs(from.map(|from| ("from", from.to_string())))
        .extend_pairs(until.map(|until| ("until", until.to_string())))
        .finish();
    format!("{}.{cursor}", BASE64URL_NOPAD.encode(form.as_bytes()))
}

pub fn decode(token: &str) -> Option<List> {
    let (form, cursor) = token.split_once('.').filter(|(_, cursor)| !cursor.is_empty())?;
    let form = BASE64URL_NOPAD.decode(form.as_bytes()).ok()?;
    let selection = Selection::parse(&Arguments(Form::decode(&[&form]))).ok()?;
    Some(List { selection, cursor: Some(cursor.into()) })
}

pub fn refusal() -> Fault {
    Code::BadResumptionToken.because("this repository gave no such token; start the list again")
}
