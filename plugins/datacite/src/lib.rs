//! DataCite metadata: XML of kernels 2.2 to 4, read and written, and JSON, read. See
//! `docs/formats/datacite.md`.
//!
//! JSON is translated to XML before it is read, so both give the same fields.

mod json;
mod read;
mod terms;
mod write;

use stationer_sdk::format::{Format, Guess, Original, Source, Splitter, Writer};
use stationer_sdk::xml::{self, Element, Payload};
use stationer_sdk::{Error, Options, RecordBuilder, Result, export_format};

const JSON: &str = "datacite-json";

const PAYLOAD: Payload = Payload {
    format: "datacite",
    is_record: |namespace, name| {
        name == "resource" && namespace.contains("datacite.org/schema/kernel")
    },
};

/// The formats `datacite` and `datacite-json`.
pub struct DataCite;

impl Format for DataCite {
    fn recognise(head: &[u8], _file_name: &str) -> Option<Guess> {
        PAYLOAD.recognise(head).or_else(|| json::is_datacite(head).then(|| Guess::certain(JSON)))
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        match source.format {
            JSON => Ok(Box::new(json::Objects::new(source)?)),
            _ => PAYLOAD.splitter(source),
        }
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        let document = match original.format {
            JSON => json::to_xml(original.text()?)?.into(),
            _ => std::borrow::Cow::Borrowed(original.text()?),
        };
        let root = Element::parse(&document)?;
        let (resource, envelope_id) = PAYLOAD.open(&root)?;
        record.source_id(&envelope_id.or_else(|| read::source_id(resource)).unwrap_or_default());
        for field in read::fields(resource) {
            record.add(field.name, field.value());
        }
        xml::add_details(record, "datacite", resource);
        Ok(())
    }

    fn writer(format: &str, options: &Options) -> Result<Box<dyn Writer>> {
        match format {
            JSON => {
                Err(Error::unsupported("datacite-json can be read but not written; use datacite"))
            }
            _ if options.get("@single").is_some() => Ok(Box::new(write::Single)),
            _ => Ok(Box::<write::Resources>::default()),
        }
    }
}

export_format!(DataCite);
