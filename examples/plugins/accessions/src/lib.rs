//! Reads an accession register: `number/year | title | author | date | subjects`.

use stationer_sdk::format::{Format, Guess, Original, Source, Splitter};
use stationer_sdk::{Error, RecordBuilder, Result, date, dc, export_format, text};

struct Register;

impl Format for Register {
    fn recognise(head: &[u8], _file_name: &str) -> Option<Guess> {
        let head = text::head(head);
        let (number, year) = head.split_once('|')?.0.trim().split_once('/')?;
        (number.parse::<u32>().is_ok() && year.parse::<u16>().is_ok())
            .then(|| Guess::likely("accessions"))
    }

    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>> {
        Ok(Box::new(text::Lines::new(source)?))
    }

    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
        let columns: Vec<_> = original.text()?.split('|').map(str::trim).collect();
        let [number, title, author, printed, subjects] = columns[..] else {
            return Err(Error::new("a line needs five columns")
                .with_detail(format!("it has {}", columns.len())));
        };
        record.source_id(number);
        record.add(dc::TITLE, title);
        record.add(dc::CREATOR, author);
        record.add(dc::DATE, date::normalise(printed).as_deref().unwrap_or(printed));
        subjects.split(';').for_each(|subject| record.add(dc::SUBJECT, subject.trim()));
        Ok(())
    }
}

export_format!(Register);
