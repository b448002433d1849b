//! MODS 3, read and written. See `docs/formats/mods.md`.

mod read;
mod terms;
mod write;

use stationer_sdk::format::{Format, Guess, Original, Source, Splitter, Writer};
use stationer_sdk::xml::{self, Element, Payload};
use stationer_sdk::{Options, RecordBuilder, Result, export_format};

const NAMESPACE: &str = "http://www.loc.gov/mods/v3";

const PAYLOAD: Payload = Payload {
    format: "mods",
    is_record: |namespace, name| {
        name == "mods" && (namespace.is_empty() || namespace.contains("loc.gov/mods"))
    },
};

/// The format `mods`.
pub struct Mods;

impl Format for Mods {
    fn recognise(head: &[u8], _file_name: &str) -> Option<Guess> {
        let is_empty_list =
            || xml::Head::new(head).root().is_some_and(|it| it.is(NAMESPACE, "modsCollection"));
        PAYLOAD.recognise(head).or_else(|| is_empty_list().then(|| Guess::certain(PAYLOAD.format)))
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        PAYLOAD.splitter(source)
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        let root = Element::parse(original.text()?)?;
        let (mods, envelope_id) = PAYLOAD.open(&root)?;
        record.source_id(&envelope_id.or_else(|| read::source_id(mods)).unwrap_or_default());
        for field in read::fields(mods) {
            record.add(field.name, field.value());
        }
        xml::add_details(record, "mods", mods);
        Ok(())
    }

    fn writer(_format: &str, options: &Options) -> Result<Box<dyn Writer>> {
        Ok(match options.get("@single") {
            Some(_) => Box::new(write::Single),
            None => Box::new(write::Collection),
        })
    }
}

export_format!(Mods);
