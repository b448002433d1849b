//! Cuts the items out of a list, so that a damaged record costs only itself.

use stationer_sdk::format::{self, Format, Guess, Original, Source, testing};
use stationer_sdk::xml::{self, Path};
use stationer_sdk::{Error, Options, RecordBuilder, Records, Result};

use crate::page::LISTS;

const CHUNK_BYTES: usize = 64 << 10;

pub struct Cut {
    /// Their originals are the items, each with the namespaces that it inherits.
    items: Records,
    pub damage: Vec<Damage>,
}

pub struct Damage {
    /// The item's position in the page, from 1.
    pub item: Option<u64>,
    pub skipped: bool,
    pub cause: Error,
}

impl Cut {
    pub fn of(body: &[u8], decoding: &Options) -> Result<Self> {
        let reading = testing::read_as::<Items>(body, "items", decoding, CHUNK_BYTES)?;
        let warnings = reading.warnings.iter().map(|line| Damage::read(line, false));
        let skipped = reading.skipped.iter().map(|line| Damage::read(line, true));
        Ok(Self { damage: warnings.chain(skipped).collect(), items: reading.records })
    }

    pub fn items(&self) -> impl Iterator<Item = &str> {
        self.items.iter().filter_map(|item| str::from_utf8(item.original()?.1).ok())
    }
}

impl Damage {
    /// Reads `record 2: message (detail)`.
    fn read(line: &str, skipped: bool) -> Self {
        let (place, cause) = line.split_once(": ").unwrap_or(("", line));
        let parts = cause.strip_suffix(')').and_then(|cause| cause.split_once(" ("));
        let (message, detail) = parts.unwrap_or((cause, ""));
        let item = place.strip_prefix("record ").and_then(|number| number.parse().ok());
        Self { item, skipped, cause: Error::new(message).with_detail(detail) }
    }
}

/// A list as a format, since the SDK tells what a splitter found only to a format's driver.
struct Items;

impl Format for Items {
    fn recognise(_head: &[u8], _file_name: &str) -> Option<Guess> {
        None
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn format::Splitter>> {
        Ok(Box::new(xml::Splitter::new(source, is_item)?))
    }

    fn read(original: &Original<'_>, _record: &mut RecordBuilder<'_>) -> Result<()> {
        xml::Element::parse(original.text()?).map(drop)
    }
}

/// A record directly in another is the next one, after a missing end tag.
fn is_item(path: Path<'_>) -> bool {
    let list = path.ancestors().find(|it| it.local_name() != "record");
    matches!(path.local_name(), "record" | "header" | "resumptionToken")
        && list.is_some_and(|it| LISTS.contains(&it.local_name()))
}
