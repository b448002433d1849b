//! MARC 21 and UNIMARC, as ISO 2709, MARCXML, MARC-in-JSON and mnemonic text.
//!
//! Each [syntax](syntax) reads into and writes from one [`MarcRecord`](record::MarcRecord).
//! [`mapping`] derives a record's fields from that, and [`export`] goes the other way.

mod charset;
mod export;
mod field;
mod iso2709;
mod json;
mod mapping;
mod mrk;
mod record;
mod slim;
mod syntax;
mod warnings;
mod xml;

use stationer_sdk::format::{Format, Guess, Original, Source, Splitter, Writer};
use stationer_sdk::{Options, RecordBuilder, Result, export_format, text};

use crate::syntax::Syntax;
use crate::warnings::Warnings;

/// The component.
pub struct Marc;

impl Format for Marc {
    fn recognise(head: &[u8], _file_name: &str) -> Option<Guess> {
        let binary = iso2709::recognise(head);
        binary.filter(|guess| *guess == Guess::certain(guess.format)).or_else(|| {
            let text = text::head(head);
            mrk::recognise(&text)
                .or_else(|| json::recognise(&text))
                .or_else(|| xml::recognise(head))
                .or(binary)
        })
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        Syntax::named(source.format)?.splitter(source)
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        let mut warnings = Warnings::default();
        let parsed = Syntax::named(original.format)?.read(original, &mut warnings)?;
        for (cause, detail) in warnings.iter() {
            record.warn(cause, detail);
        }
        mapping::describe(parsed, record);
        Ok(())
    }

    fn writer(format: &str, options: &Options) -> Result<Box<dyn Writer>> {
        let is_single = options.get("@single").is_some();
        Ok(Box::new(export::Exporter::new(Syntax::named(format)?, is_single)))
    }
}

export_format!(Marc);
