//! The formats of reference managers: BibTeX and RIS. See `docs/formats/citations.md`.

mod bibtex;
mod edits;
mod genre;
mod language;
mod lines;
mod ris;
mod shared;

use stationer_sdk::format::{Format, Guess, Original, Source, Splitter, Writer};
use stationer_sdk::{Error, Options, RecordBuilder, Result, export_format, text};

/// The formats `bibtex` and `ris`.
pub struct Citations;

impl Format for Citations {
    fn recognise(head: &[u8], file_name: &str) -> Option<Guess> {
        let head = text::head(head);
        // Other formats may quote a citation.
        if head.contains('\0') || head.trim_start().starts_with(['<', '{', '"']) {
            return None;
        }
        let lines = head.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
        let lines: Vec<_> = lines.collect();
        let guesses = [ris::recognise(&lines), bibtex::recognise(&lines, file_name)];
        guesses.into_iter().flatten().max_by_key(|guess| guess.confidence)
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        match source.format {
            bibtex::NAME => Ok(Box::new(bibtex::Entries::new(source)?)),
            ris::NAME => Ok(Box::new(ris::References::new(source)?)),
            other => Err(unknown(other)),
        }
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        match original.format {
            bibtex::NAME => bibtex::read(original.text()?, record),
            ris::NAME => ris::read(original.text()?, record),
            other => Err(unknown(other)),
        }
    }

    fn writer(format: &str, _options: &Options) -> Result<Box<dyn Writer>> {
        match format {
            bibtex::NAME => Ok(Box::new(bibtex::Bibliography::default())),
            ris::NAME => Ok(Box::new(ris::Export)),
            other => Err(unknown(other)),
        }
    }
}

fn unknown(format: &str) -> Error {
    Error::unsupported(format!("{format} is neither bibtex nor ris"))
}

export_format!(Citations);
