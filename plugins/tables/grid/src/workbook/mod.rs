//! Excel workbooks. An archive's directory is at its end, so the file is held until it is whole.
//!
//! The limits here and in [`package`] and [`strings`] together fit 256 MiB of memory.

mod book;
mod number;
mod package;
mod sheet;
mod strings;

use book::{Book, Sheet};
use stationer_sdk::format::{self, Pieces, Place};
use stationer_sdk::{Error, Options, Result};

use crate::header::{self, SEARCH_ROWS};
use crate::table::Table;
use crate::{Known, Layout, Row};

pub(crate) const SIGNATURE_BYTES: usize = 4;
const ZIP: &[u8] = b"PK\x03\x04";
/// The container of `.xls` files, and of encrypted workbooks.
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

const MAX_FILE_MIB: usize = 32;
const MAX_ORIGINALS_MIB: usize = 64;
/// What holding a row costs beside its text.
const ROW_OVERHEAD_BYTES: usize = 24;

pub(crate) fn is_container(start: &[u8]) -> bool {
    start.starts_with(ZIP) || start.starts_with(COMPOUND_FILE)
}

/// Whether `head` starts an archive that has a workbook's parts.
pub fn is_workbook(head: &[u8]) -> bool {
    let is_part = |at: usize| head.get(at + 30..).is_some_and(|name| name.starts_with(b"xl/"));
    head.starts_with(ZIP) && memchr::memmem::find_iter(head, ZIP).any(is_part)
}

/// The header of the first visible sheet, if `file` is a whole workbook.
pub fn first_header(file: &[u8], known: Known) -> Option<Row> {
    let (mut book, sheets) = Book::open(file).ok()?;
    let sheet = sheets.iter().find(|sheet| sheet.is_visible)?;
    Some(top(&mut book, sheet, known).ok()??.header)
}

fn over_limit(what: &str, mib: usize) -> Error {
    Error::new(format!("{what} over the limit of {mib} MiB; save the sheet as CSV, which has none"))
}

pub(crate) struct Splitter {
    layout: Layout,
    requested: Option<String>,
    file: Vec<u8>,
}

impl Splitter {
    pub(crate) fn new(options: &Options, layout: Layout) -> Self {
        Self { layout, requested: options.get("sheet").map(str::to_lowercase), file: Vec::new() }
    }

    /// Of several sheets, those with no known column are taken for notes.
    fn choose<'a>(
        &self,
        book: &mut Book<'_>,
        sheets: &'a [Sheet],
        pieces: &mut Pieces,
    ) -> Result<Vec<(&'a Sheet, Top)>> {
        let mut tables = Vec::new();
        for sheet in sheets {
            if self.requested.as_ref().is_some_and(|name| *name != sheet.name.to_lowercase()) {
                continue;
            }
            match top(book, sheet, self.layout.known)? {
                Some(top) if sheet.is_visible || self.requested.is_some() => {
                    tables.push((sheet, top))
                }
                Some(_) => pieces.warn("a hidden sheet was left out", &sheet.name),
                None => {}
            }
        }
        if tables.len() > 1 {
            let is_notes = |(_, top): &mut (_, Top)| {
                header::known_cells(&top.header, self.layout.known) == 0
                    || (self.layout.check)(&top.header).is_err()
            };
            for (sheet, _) in tables.extract_if(.., is_notes) {
                let message = "a sheet without known columns was left out; \
                    read it with --option sheet=NAME";
                pieces.warn(message, &sheet.name);
            }
        }
        if tables.is_empty() {
            let names: Vec<_> = sheets.iter().map(|sheet| sheet.name.as_str()).collect();
            let message = "no sheet with a table was found; name one with --option sheet=NAME";
            return Err(Error::new(message).with_detail(names.join(", ")));
        }
        Ok(tables)
    }

    fn split(&self, pieces: &mut Pieces) -> Result<()> {
        let (mut book, sheets) = Book::open(&self.file)?;
        let mut held = 0;
        for (sheet, top) in self.choose(&mut book, &sheets, pieces)? {
            let mut table = Table::new(top.header, &top.above, self.layout, pieces)?;
            sheet::rows(&mut book, sheet, |line, row, doubts| {
                if line > top.line {
                    for (message, cell) in doubts {
                        pieces.warn(message, format_args!("{}!{cell}", sheet.name));
                    }
                    held += table.push(row, Place { offset: 0, line }, pieces) + ROW_OVERHEAD_BYTES;
                }
                if held > MAX_ORIGINALS_MIB << 20 {
                    return Err(over_limit("the workbook's records are", MAX_ORIGINALS_MIB));
                }
                Ok(true)
            })?;
        }
        Ok(())
    }
}

impl format::Splitter for Splitter {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        if self.file.len() + chunk.len() > MAX_FILE_MIB << 20 {
            return Err(over_limit("the workbook is", MAX_FILE_MIB));
        }
        self.file.extend_from_slice(chunk);
        if self.file.starts_with(COMPOUND_FILE) {
            return Err(Error::unsupported(
                "the workbook is encrypted or in the old .xls format; \
                save it as .xlsx without a password",
            ));
        }
        if last { self.split(pieces) } else { Ok(()) }
    }
}

/// A sheet down to its header.
struct Top {
    above: Vec<Row>,
    header: Row,
    line: u64,
}

/// There is none for an empty sheet.
fn top(book: &mut Book<'_>, sheet: &Sheet, known: Known) -> Result<Option<Top>> {
    let (mut rows, mut lines, mut bytes) = (Vec::new(), Vec::new(), 0);
    sheet::rows(book, sheet, |line, row, _| {
        rows.push(row.clone());
        lines.push(line);
        bytes += row.bytes();
        Ok(rows.len() < SEARCH_ROWS && bytes < crate::sample::WINDOW_BYTES)
    })?;
    Ok(header::find(rows.iter(), known).map(|at| {
        let header = rows.remove(at);
        rows.truncate(at);
        Top { above: rows, header, line: lines[at] }
    }))
}
