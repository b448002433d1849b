//! Cuts the items out of a list, so that a damaged record costs only itself.

use stationer_sdk::format::{Found, Pieces, Source, Splitter};
use stationer_sdk::xml::{self, Path};
use stationer_sdk::{Error, Options, Result};

use crate::page::LISTS;

const CHUNK_BYTES: usize = 64 << 10;

#[derive(Default)]
pub struct Cut {
    /// Each with the namespaces that it inherits.
    items: Vec<String>,
    /// How many there were, skipped ones included.
    seen: u64,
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
        let source = Source { format: "", file_name: "", options: decoding };
        let mut splitter = xml::Splitter::new(&source, is_item)?;
        let (mut cut, mut pieces) = (Self::default(), Pieces::default());
        for chunk in body.chunks(CHUNK_BYTES).chain([[].as_slice()]) {
            splitter.feed(chunk, chunk.is_empty(), &mut pieces)?;
            pieces.drain(|found| cut.take(found));
        }
        Ok(cut)
    }

    pub fn items(&self) -> impl Iterator<Item = &str> {
        self.items.iter().map(String::as_str)
    }

    fn take(&mut self, found: Found<'_>) {
        let (skipped, cause) = match found {
            Found::Original(bytes) => match well_formed(bytes) {
                Ok(item) => {
                    self.seen += 1;
                    return self.items.push(item.into());
                }
                Err(cause) => (true, cause),
            },
            Found::Skipped(cause) => (true, cause),
            Found::Warning(cause) => (false, cause),
        };
        self.damage.push(Damage { item: Some(self.seen + 1), skipped, cause });
        self.seen += u64::from(skipped);
    }
}

fn well_formed(bytes: &[u8]) -> Result<&str> {
    let text = str::from_utf8(bytes)?;
    xml::Element::parse(text).map(|_| text)
}

/// A record directly in another is the next one, after a missing end tag.
fn is_item(path: Path<'_>) -> bool {
    let list = path.ancestors().find(|it| it.local_name() != "record");
    matches!(path.local_name(), "record" | "header" | "resumptionToken")
        && list.is_some_and(|it| LISTS.contains(&it.local_name()))
}
