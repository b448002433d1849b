//! Dublin Core XML: simple (`oai_dc`), qualified (`qdc`), and with other namespaces' elements
//! (`mtd`). See `docs/formats/dublin-core.md`.
//!
//! All three are read alike and without loss. They differ in what is written.

mod flavour;
mod layout;
mod namespaces;
mod read;
mod recognise;
mod split;
mod terms;
mod write;

use stationer_sdk::format::{Format, Guess, Original, Source, Splitter, Writer};
use stationer_sdk::{Options, RecordBuilder, Result, export_format, xml};

/// The formats `oai_dc`, `qdc` and `mtd`.
pub struct DublinCore;

impl Format for DublinCore {
    fn recognise(head: &[u8], _file_name: &str) -> Option<Guess> {
        recognise::guess(&xml::Head::new(head).root()?)
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        Ok(Box::new(split::Records::new(source)))
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        let read::Contents { source_id, fields } = read::contents(original.text()?)?;
        record.source_id(&source_id.unwrap_or_default());
        for field in &fields {
            record.add(&field.name, field.value());
        }
        Ok(())
    }

    fn writer(format: &str, options: &Options) -> Result<Box<dyn Writer>> {
        let flavour = flavour::Flavour::named(format)?;
        Ok(match options.get("@single") {
            Some(_) => Box::new(write::Single(flavour)),
            None => Box::new(write::Collection(flavour)),
        })
    }
}

export_format!(DublinCore);
