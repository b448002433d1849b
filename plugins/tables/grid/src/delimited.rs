//! The syntax of RFC 4180, with any delimiter.
//!
//! The `csv` crates accept every input, so one missing quote silently merges the rows after it.
//! This parser tells that case apart.

use memchr::{memchr, memchr2, memchr3};
use stationer_sdk::{Error, Result};

use crate::Row;

/// The most columns that a table may have, as in Excel.
pub const MAX_COLUMNS: usize = 16_384;

/// How a row at the start of some text ends.
pub(crate) enum Parsed {
    /// After this many bytes, its line end included.
    Row(usize),
    /// It is unreadable. The next row is likely to start after this many bytes.
    Damaged(usize, Error),
    /// Beyond the text.
    Incomplete,
}

/// Reads the first row of `text` into `row`. If `is_whole`, the result is never incomplete.
pub(crate) fn parse(text: &str, delimiter: u8, is_whole: bool, row: &mut Row) -> Parsed {
    let bytes = text.as_bytes();
    let find_end = |from| memchr3(delimiter, b'\n', b'\r', &bytes[from..]).map(|at| from + at);
    let give_up = |from: usize, message: &str| match memchr2(b'\n', b'\r', &bytes[from..]) {
        None if !is_whole => Parsed::Incomplete,
        end => Parsed::Damaged(end.map_or(text.len(), |at| from + at + 1), Error::new(message)),
    };
    let unclosed = "a quote is not closed; close it, and double any quote inside a quoted cell";

    row.clear();
    let mut start = 0;
    loop {
        start += bytes[start..].iter().take_while(|&&byte| byte == b' ').count();
        let close = match bytes.get(start) {
            Some(b'"') => match closing_quote(bytes, start + 1) {
                None if is_whole => return give_up(start, unclosed),
                None => return Parsed::Incomplete,
                found => found,
            },
            _ => None,
        };
        let Some(end) = find_end(close.unwrap_or(start)).or(is_whole.then_some(text.len())) else {
            return Parsed::Incomplete;
        };
        match close {
            Some(close) if text[close + 1..end].trim().is_empty() => {
                match &text[start + 1..close] {
                    cell if cell.contains('"') => row.push(&cell.replace("\"\"", "\"")),
                    cell => row.push(cell),
                }
            }
            // In `"Hamlet" revisited` the quotes are text, but then they cannot span cells.
            Some(_) if find_end(start).is_some_and(|first| first < end) => {
                return give_up(start, unclosed);
            }
            _ => row.push(&text[start..end]),
        }
        if bytes.get(end) != Some(&delimiter) {
            return Parsed::Row(text.len().min(end + 1));
        }
        if row.width() == MAX_COLUMNS {
            return give_up(end, "the row has more cells than the limit of 16,384");
        }
        start = end + 1;
    }
}

fn closing_quote(bytes: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let at = from + memchr(b'"', &bytes[from..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        from = at + 2;
    }
}

/// Reads the first row of `text`, and returns it with the text after it.
pub fn first_row(text: &str, delimiter: u8) -> Result<(Row, &str)> {
    let mut row = Row::default();
    match parse(text, delimiter, true, &mut row) {
        Parsed::Row(length) => Ok((row, &text[length..])),
        Parsed::Damaged(_, error) => Err(error),
        Parsed::Incomplete => Err(Error::new("the row has no end")),
    }
}

/// Appends a row without a line end.
///
/// A cell that holds a semicolon or a tab is quoted whatever the delimiter, since a spreadsheet may
/// be set to split there too, and would then run what follows as a formula.
pub fn write(cells: impl Iterator<Item = impl AsRef<str>>, delimiter: u8, out: &mut String) {
    let is_special =
        |byte| matches!(byte, b'"' | b'\n' | b'\r' | b';' | b'\t') || byte == delimiter;
    for (column, cell) in cells.enumerate() {
        let cell = cell.as_ref();
        if column > 0 {
            out.push(delimiter.into());
        }
        // Without an early exit the scan is vectorised.
        if !cell.bytes().fold(false, |any, byte| any | is_special(byte)) {
            out.push_str(cell);
        } else if cell.contains('"') {
            out.extend(["\"", &cell.replace('"', "\"\""), "\""]);
        } else {
            out.extend(["\"", cell, "\""]);
        }
    }
}
