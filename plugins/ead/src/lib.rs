//! Finding aids in EAD 2002 and EAD3: a record for the collection and one for each component. See
//! `docs/formats/ead.md`.

mod dates;
mod read;
mod split;
mod text;
mod unit;

use stationer_sdk::format::{Format, Guess, Original, Source, Splitter};
use stationer_sdk::xml::{Element, NestedSplitter, Payload};
use stationer_sdk::{RecordBuilder, Result, export_format};

/// EAD 2002 that follows the DTD has no namespace.
const PAYLOAD: Payload = Payload {
    format: "ead",
    is_record: |namespace, name| {
        name == "ead"
            && (matches!(namespace, "" | "urn:isbn:1-931666-22-9")
                || namespace.contains("archivists.org"))
    },
};

/// The format `ead`.
pub struct Ead;

impl Format for Ead {
    fn recognise(head: &[u8], _file_name: &str) -> Option<Guess> {
        PAYLOAD.recognise(head)
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        Ok(Box::new(NestedSplitter::new(source, split::Levels::new(source.file_name))?))
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        let root = Element::parse(original.text()?)?;
        let (context, unit) = unit::Context::open(&root)?;
        read::describe(&context, unit, record);
        Ok(())
    }
}

export_format!(Ead);
