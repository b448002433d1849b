//! What the start of a text says about its delimiter and header.

use crate::delimited::{self, Parsed};
use crate::header::{self, SEARCH_ROWS};
use crate::{Known, Row};

/// How much text a decision rests on. It is fixed, so that chunk sizes cannot sway the outcome.
pub(crate) const WINDOW_BYTES: usize = 64 << 10;

/// In order of preference, where the text fits several equally.
const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// The first rows of a text, read with the delimiter that fits them best.
pub struct Sample {
    /// The delimiter.
    pub delimiter: u8,
    /// The header.
    pub header: Row,
    /// How many of its cells are known.
    pub known: usize,
    /// The rows above it that are not blank.
    pub above: Vec<Row>,
    /// The first rows below it that are not blank.
    pub below: Vec<Row>,
    /// How many rows could not be read.
    pub damaged: usize,
    /// The bytes of the text that the header takes.
    pub(crate) header_span: std::ops::Range<usize>,
}

impl Sample {
    /// There is none if `text` has no row that can be read.
    pub fn of(text: &str, known: Known) -> Option<Self> {
        Self::with_delimiter(text, None, known)
    }

    pub(crate) fn with_delimiter(text: &str, requested: Option<u8>, known: Known) -> Option<Self> {
        let text = &text[..text.floor_char_boundary(WINDOW_BYTES)];
        let (declared, start) = declaration(text).unzip();
        let read = |delimiter| Self::read(text, start.unwrap_or(0), delimiter, known);
        match requested.or(declared) {
            Some(delimiter) => read(delimiter),
            None => DELIMITERS.into_iter().rev().filter_map(read).max_by_key(Self::fit),
        }
    }

    /// How many of the rows [`below`](Self::below) are as wide as the header.
    pub fn regular_rows(&self) -> usize {
        let widths = self.header.used_width()..=self.header.width() + 1;
        self.below.iter().filter(|row| widths.contains(&row.width())).count()
    }

    fn fit(&self) -> (usize, usize, usize) {
        let width = self.header.width();
        (self.known, if width > 1 { self.regular_rows() + 1 } else { 0 }, width)
    }

    fn read(text: &str, mut at: usize, delimiter: u8, known: Known) -> Option<Self> {
        let (mut rows, mut spans, mut damaged) = (Vec::new(), Vec::new(), 0);
        while at < text.len() && rows.len() + damaged < SEARCH_ROWS {
            let mut row = Row::default();
            at += match delimited::parse(&text[at..], delimiter, true, &mut row) {
                Parsed::Row(length) if row.is_blank() => length,
                Parsed::Row(length) => {
                    rows.push(row);
                    spans.push(at..at + length);
                    length
                }
                Parsed::Damaged(length, _) => {
                    damaged += 1;
                    length
                }
                Parsed::Incomplete => break,
            };
        }
        let position = header::find(rows.iter(), known)?;
        let below = rows.split_off(position + 1);
        let header = rows.pop()?;
        let (known, header_span) =
            (header::known_cells(&header, known), spans.swap_remove(position));
        Some(Self { delimiter, header, known, above: rows, below, damaged, header_span })
    }
}

/// The delimiter that a first line such as Excel's `sep=;` names, and that line's length.
fn declaration(text: &str) -> Option<(u8, usize)> {
    let line = text.split(['\r', '\n']).next()?;
    let (name, rest) = line.trim_matches('"').split_once('=')?;
    let delimiter = rest.bytes().next().filter(|byte| byte.is_ascii() && *byte != b'"')?;
    name.eq_ignore_ascii_case("sep").then_some((delimiter, line.len()))
}
