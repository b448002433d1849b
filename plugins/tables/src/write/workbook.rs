//! A workbook of one sheet, compressed as it is written.
//!
//! Every cell is an inline string in the Text format, so none is run as a formula, even after it is
//! edited, and no table of shared strings has to be held.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use stationer_sdk::format::Output;
use stationer_sdk::{Error, Result, xml};
use zip::ZipWriter;
use zip::write::{SimpleFileOptions, StreamWriter};

use super::{Entry, Sheet};

/// Excel's limits.
const MAX_ROWS: usize = 1 << 20;
const MAX_CELL_UNITS: usize = 32_767;

macro_rules! parts {
    ($($path:literal = $file:literal),+ $(,)?) => { [$(($path, include_str!(concat!("parts/", $file)))),+] };
}

const FIXED_PARTS: [(&str, &str); 5] = parts![
    "[Content_Types].xml" = "content-types.xml",
    "_rels/.rels" = "package.rels",
    "xl/workbook.xml" = "workbook.xml",
    "xl/_rels/workbook.xml.rels" = "workbook.rels",
    "xl/styles.xml" = "styles.xml",
];

const SHEET_START: &str =
    r#"<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>"#;
const SHEET_END: &str = "</sheetData></worksheet>";

pub struct Workbook {
    /// Absent once finished.
    archive: Option<ZipWriter<StreamWriter<Spool>>>,
    spool: Spool,
    rows: usize,
}

/// What the archive has written and the host has yet to get.
#[derive(Clone, Default)]
struct Spool(Rc<RefCell<Vec<u8>>>);

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Workbook {
    pub fn new() -> Result<Self> {
        let spool = Spool::default();
        let mut archive = ZipWriter::new_stream(spool.clone());
        for (path, text) in
            FIXED_PARTS.into_iter().chain([("xl/worksheets/sheet1.xml", SHEET_START)])
        {
            archive.start_file(path, SimpleFileOptions::default())?;
            write!(archive, "{}{text}", xml::DECLARATION)?;
        }
        Ok(Self { archive: Some(archive), spool, rows: 0 })
    }
}

impl Sheet for Workbook {
    fn admit(&self, number: usize, entry: &Entry, out: &mut Output) -> Result<()> {
        if number >= MAX_ROWS {
            return Err(Error::new("a sheet holds at most 1,048,575 records; write csv instead"));
        }
        if entry.texts().map(str::len).sum::<usize>() > MAX_CELL_UNITS / 2
            && entry.longest_field() > MAX_CELL_UNITS
        {
            out.warn("a cell has over 32,767 characters, so Excel will cut it; csv would not", "");
        }
        Ok(())
    }

    fn row(&mut self, cells: &[String], out: &mut Output) -> Result<()> {
        self.rows += 1;
        let number = self.rows;
        let mut row = format!(r#"<row r="{number}">"#);
        for (column, text) in cells.iter().enumerate().filter(|(_, text)| !text.is_empty()) {
            let start = format!(r#"<c r="{}{number}" s="1" t="inlineStr">"#, letters(column));
            row.extend([&start, "<is><t>", &xml::escape(&escape(text)), "</t></is></c>"]);
        }
        row.push_str("</row>");
        self.archive.as_mut().ok_or_else(finished)?.write_all(row.as_bytes())?;
        out.push(self.spool.0.take());
        Ok(())
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        let mut archive = self.archive.take().ok_or_else(finished)?;
        archive.write_all(SHEET_END.as_bytes())?;
        archive.finish()?;
        out.push(self.spool.0.take());
        Ok(())
    }
}

fn finished() -> Error {
    Error::new("the workbook is finished already")
}

/// `A` for column 0, and `AA` for 26.
fn letters(column: usize) -> String {
    let mut name = (column / 26).checked_sub(1).map(letters).unwrap_or_default();
    name.push(char::from(b'A' + (column % 26) as u8));
    name
}

/// Writes what XML cannot hold as `_x000B_`, and protects text that looks like that.
fn escape(text: &str) -> String {
    let looks_escaped = |rest: &str| {
        let digits = rest.strip_prefix("_x").and_then(|rest| rest.get(..4));
        digits.is_some_and(|digits| u32::from_str_radix(digits, 16).is_ok())
    };
    let mut escaped = String::with_capacity(text.len());
    for (at, char) in text.char_indices() {
        let is_forbidden =
            matches!(char, '\0'..='\u{8}' | '\u{B}'..='\u{1F}' | '\u{FFFE}' | '\u{FFFF}');
        if is_forbidden || char == '_' && looks_escaped(&text[at..]) {
            escaped.push_str(&format!("_x{:04X}_", u32::from(char)));
        } else {
            escaped.push(char);
        }
    }
    escaped
}
