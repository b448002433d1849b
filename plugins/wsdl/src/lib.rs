//! WSDL 1.1 and 2.0: a record for each operation. See `docs/formats/wsdl.md`.
//!
//! What is known of an operation is spread over a description and those that it imports. The
//! splitter gathers it, so an original needs no other file.

mod imports;
mod model;
mod read;
mod split;

use stationer_sdk::format::{Format, Guess, Original, Source, Splitter};
use stationer_sdk::xml::{Element, Payload};
use stationer_sdk::{RecordBuilder, Result, export_format};

const PAYLOAD: Payload = Payload {
    format: "wsdl",
    is_record: |namespace, name| match name {
        "definitions" => namespace.trim_end_matches('/') == "http://schemas.xmlsoap.org/wsdl",
        // The drafts of 2.0 had dated namespaces.
        "description" => {
            namespace.starts_with("http://www.w3.org/") && namespace.ends_with("/wsdl")
        }
        _ => false,
    },
};

/// The format `wsdl`.
pub struct Wsdl;

impl Format for Wsdl {
    fn recognise(head: &[u8], _file_name: &str) -> Option<Guess> {
        PAYLOAD.recognise(head)
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        Ok(Box::new(split::Operations::new(source)?))
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        read::describe(&Element::parse(original.text()?)?, record)
    }
}

export_format!(Wsdl);
