//! Reads catalogue cards, which blank lines divide. `fixtures/sample.txt` has some.

use stationer_sdk::format::{Format, Guess, Original, Source, Splitter};
use stationer_sdk::{Error, RecordBuilder, Result, dc, export_format, text};

const HEADING: &str = "@my-plugin ";

struct Cards;

impl Format for Cards {
    fn recognise(head: &[u8], _file_name: &str) -> Option<Guess> {
        text::head(head).trim_start().starts_with(HEADING).then(|| Guess::certain("my-plugin"))
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        Ok(Box::new(text::Paragraphs::new(source)?))
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        let mut lines = original.text()?.lines().map(str::trim);
        let id = lines.next().and_then(|line| line.strip_prefix(HEADING));
        record.source_id(id.ok_or_else(|| Error::new("the card has no heading"))?);
        for line in lines {
            match line.split_once(':') {
                Some(("title", title)) => record.add(dc::TITLE, title.trim()),
                Some(("author", name)) => record.add(dc::CREATOR, name.trim()),
                Some(("year", year)) => record.add(dc::DATE, year.trim()),
                _ => record.warn("a line was not understood", line),
            }
        }
        Ok(())
    }
}

export_format!(Cards);
