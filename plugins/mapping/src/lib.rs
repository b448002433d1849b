//! The handler behind every mapping. `plugin build` copies it, and writes a `mapping.toml` into the
//! copy's [slot]. See `docs/formats/mappings.md`.

mod fields;
mod table;
mod xml;

use std::hint::black_box;
use std::sync::LazyLock;

use stationer_mapping::{Mapping, slot};
use stationer_sdk::format::{Format, Guess, Original, Source, Splitter};
use stationer_sdk::{Error, RecordBuilder, Result, export_format};

static SLOT: [u8; slot::BYTES] = slot::empty();

/// The format's name, and its mapping.
static LOADED: LazyLock<Result<(&str, Mapping)>> = LazyLock::new(|| {
    // The compiler must not use what it knows of the slot, which changes after compiling.
    let (format, text) = slot::contents(black_box(&SLOT)).ok_or_else(|| {
        Error::unsupported("this component has no mapping; `plugin build` makes one that has")
    })?;
    Ok((format, Mapping::parse(text)?))
});

fn mapping() -> Result<&'static Mapping> {
    LOADED.as_ref().map(|(_, mapping)| mapping).map_err(Error::clone)
}

/// How well a file fits, as a confidence.
#[derive(Clone, Copy)]
enum Fit {
    /// Better than a handler for any table or any Dublin Core, but not than the format's own.
    Whole = 90,
    /// Enough to say what is missing, if no other handler wants the file.
    Partial = 10,
}

struct Mapped;

impl Format for Mapped {
    fn recognise(head: &[u8], _file_name: &str) -> Option<Guess> {
        let (format, mapping) = LOADED.as_ref().ok()?;
        let fit = match mapping {
            Mapping::Table(rules) => table::fit(rules, head),
            Mapping::Xml(document, _) => xml::fit(document, head),
        };
        Some(Guess { format, confidence: fit? as u8 })
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        Ok(match mapping()? {
            Mapping::Table(_) => Box::new(table::splitter(source)),
            Mapping::Xml(document, _) => Box::new(xml::splitter(document, source)?),
        })
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        match mapping()? {
            Mapping::Table(rules) => table::read(rules, original.text()?, record),
            Mapping::Xml(_, rules) => xml::read(rules, original.text()?, record),
        }
    }
}

export_format!(Mapped);
