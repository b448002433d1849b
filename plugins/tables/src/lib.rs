//! CSV, TSV and Excel workbooks, with columns matched to Dublin Core by name. See
//! `docs/formats/tables.md`.

mod column;
mod names;
mod read;
mod recognise;
mod values;
mod write;

use stationer_sdk::format::{Format, Guess, Original, Source, Splitter, Writer};
use stationer_sdk::{Options, RecordBuilder, Result, export_format};

/// The formats `csv`, `tsv` and `xlsx`.
pub struct Tables;

impl Format for Tables {
    fn recognise(head: &[u8], file_name: &str) -> Option<Guess> {
        recognise::guess(head, file_name)
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        read::date_order(source.options)?;
        let delimiter = delimiter(source.format);
        let layout = grid::Layout { known: column::is_known, check: |_| Ok(()), delimiter };
        Ok(Box::new(grid::Splitter::new(source, layout)))
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        read::record(original, record)
    }

    fn writer(format: &str, _options: &Options) -> Result<Box<dyn Writer>> {
        write::open(format)
    }
}

/// The delimiter of a format's originals.
fn delimiter(format: &str) -> u8 {
    if format == "tsv" { b'\t' } else { b',' }
}

export_format!(Tables);
