//! Writes records as rows.
//!
//! A header comes before the rows and records come as a stream, so the first records are held back
//! to choose the columns. What later ones have beyond those goes in one last column.

mod columns;
mod text;
mod workbook;

use columns::{Columns, Entry};
use stationer_sdk::format::{Output, Writer};
use stationer_sdk::{Error, Record, Result};

const HELD_RECORDS: usize = 1000;
const HELD_BYTES: usize = 8 << 20;

/// A file that takes rows.
trait Sheet {
    /// Says what this kind of file makes of its `number`th record, before that is held back.
    fn admit(&self, _number: usize, _entry: &Entry, _out: &mut Output) -> Result<()> {
        Ok(())
    }

    fn row(&mut self, cells: &[String], out: &mut Output) -> Result<()>;

    fn finish(&mut self, _out: &mut Output) -> Result<()> {
        Ok(())
    }
}

pub fn open(format: &str) -> Result<Box<dyn Writer>> {
    let sheet: Box<dyn Sheet> = match format {
        "csv" | "tsv" => Box::new(text::Text::new(crate::delimiter(format))),
        "xlsx" => Box::new(workbook::Workbook::new()?),
        _ => return Err(Error::unsupported(format!("{format} is not a kind of table"))),
    };
    Ok(Box::new(Table { sheet, columns: None, held: Vec::new(), held_bytes: 0, count: 0 }))
}

struct Table {
    sheet: Box<dyn Sheet>,
    columns: Option<Columns>,
    held: Vec<Entry>,
    held_bytes: usize,
    count: usize,
}

impl Table {
    fn release(&mut self, out: &mut Output) -> Result<()> {
        let columns = match &mut self.columns {
            Some(columns) => columns,
            unchosen => {
                let columns = unchosen.insert(Columns::for_entries(&self.held));
                self.sheet.row(&columns.header(), out)?;
                columns
            }
        };
        self.held.drain(..).try_for_each(|entry| self.sheet.row(&columns.cells(entry), out))
    }
}

impl Writer for Table {
    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()> {
        let entry = Entry::of(record, out)?;
        self.sheet.admit(self.count + 1, &entry, out)?;
        self.count += 1;
        self.held_bytes = self.held_bytes.saturating_add(entry.texts().map(str::len).sum());
        self.held.push(entry);
        if self.count >= HELD_RECORDS || self.held_bytes >= HELD_BYTES {
            self.release(out)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        self.release(out)?;
        self.sheet.finish(out)
    }
}
