//! The rows of one sheet.

use std::borrow::Cow;

use stationer_sdk::{Error, Result};

use super::book::{Book, Sheet};
use super::over_limit;
use super::package::{Tag, Token};
use super::strings::{Content, unescape};
use crate::delimited::MAX_COLUMNS;
use crate::{Row, cell};

const MAX_ROW_MIB: usize = 4;

/// A warning, and the cell that it is about.
type Doubt = (&'static str, String);

/// What a cell's tag says. It is reused, to save allocating.
#[derive(Default)]
struct Cell {
    reference: String,
    kind: String,
    style: usize,
    has_formula: bool,
}

/// Hands over each row that is not blank, with its number, for as long as `take` returns true.
pub(super) fn rows(
    book: &mut Book<'_>,
    sheet: &Sheet,
    mut take: impl FnMut(u64, &Row, &[Doubt]) -> Result<bool>,
) -> Result<()> {
    let Book { package, strings, styles, epoch } = book;
    let (mut row, mut line, mut doubts) = (Row::default(), 0u64, Vec::new());
    let (mut cell, mut content, mut column) = (Cell::default(), Content::default(), 0);
    package.walk(&sheet.path, |token| {
        content.take(&token)?;
        match token {
            Token::Open("row", tag) => {
                line =
                    tag.get("r").and_then(|it| it.parse().ok()).unwrap_or(line.saturating_add(1));
                column = 0;
                row.clear();
                doubts.clear();
            }
            Token::Open("c", tag) => {
                cell.open(&tag);
                content.text.clear();
            }
            Token::Open("f", _) => cell.has_formula = true,
            Token::Close("c") => {
                let damaged = |message| {
                    Error::new(message).with_detail(format!("{}!{}", sheet.name, cell.reference))
                };
                column = cell.column().unwrap_or(column + 1);
                if column <= row.width() || column > MAX_COLUMNS || doubts.len() > MAX_COLUMNS {
                    return Err(damaged("a cell is out of order, or beyond column XFD"));
                }
                let raw = content.text.as_str();
                let text: Cow<'_, str> = match cell.kind.as_str() {
                    "e" => {
                        doubts.push(("a cell with an error was left out", cell.reference.clone()));
                        "".into()
                    }
                    kind if raw.is_empty() => {
                        if cell.has_formula && kind != "str" {
                            let message = "a formula has no stored result; \
                                open the workbook in a spreadsheet and save it";
                            doubts.push((message, cell.reference.clone()));
                        }
                        "".into()
                    }
                    "s" => (raw.trim().parse().ok().and_then(|index| strings.get(index)))
                        .ok_or_else(|| damaged("a cell's shared text is missing"))?
                        .into(),
                    "b" => if raw == "1" { "TRUE" } else { "FALSE" }.into(),
                    "d" => raw.trim_end_matches("T00:00:00").into(),
                    "" | "n" if let Ok(number) = raw.parse() => {
                        let style = styles.get(cell.style).copied().unwrap_or_default();
                        style.show(number, *epoch).into()
                    }
                    _ => unescape(raw),
                };
                if !text.is_empty() {
                    (row.width() + 1..column).for_each(|_| row.push(""));
                    row.push(&cell::guard(text.trim()));
                }
                if row.bytes() > MAX_ROW_MIB << 20 {
                    return Err(over_limit("a row is", MAX_ROW_MIB));
                }
            }
            Token::Close("row") if !row.is_blank() => return take(line, &row, &doubts),
            _ => {}
        }
        Ok(true)
    })
}

impl Cell {
    fn open(&mut self, tag: &Tag<'_>) {
        self.reference.clear();
        self.kind.clear();
        (self.style, self.has_formula) = (0, false);
        for (name, value) in tag.attributes() {
            match name {
                "r" => self.reference.extend(value.chars().take("XFD1048576".len())),
                "t" => self.kind.push_str(&value),
                "s" => self.style = value.parse().unwrap_or(0),
                _ => {}
            }
        }
    }

    /// From 1, for the letters of a reference such as `AB12`.
    fn column(&self) -> Option<usize> {
        let letters = self.reference.bytes().take_while(u8::is_ascii_uppercase).take(4);
        letters.map(|letter| usize::from(letter - b'A') + 1).reduce(|high, low| high * 26 + low)
    }
}
