//! Cuts up delimited text as it arrives, with memory for about one row.

use stationer_sdk::format::{self, Pieces, Place};
use stationer_sdk::text::{Decoder, MAX_RECORD_BYTES};
use stationer_sdk::{Error, Options, Result};

use crate::delimited::{self, Parsed};
use crate::sample::WINDOW_BYTES;
use crate::table::Table;
use crate::{Layout, Row, Sample};

pub(crate) struct Splitter {
    layout: Layout,
    decoder: Decoder,
    requested: Option<u8>,
    /// With the file's delimiter, once the header is found.
    table: Option<(Table, u8)>,
    row: Row,
    /// How much text must be at hand before it is looked at again. It doubles while a row is
    /// unfinished, which keeps the work linear however small the chunks are.
    awaited_bytes: usize,
}

impl Splitter {
    pub(crate) fn new(options: &Options, layout: Layout) -> Result<Self> {
        Ok(Self {
            layout,
            decoder: Decoder::new(options)?,
            requested: options.get("delimiter").map(delimiter_named).transpose()?,
            table: None,
            row: Row::default(),
            awaited_bytes: WINDOW_BYTES,
        })
    }

    fn read_header(&mut self, pieces: &mut Pieces) -> Result<()> {
        let text = self.decoder.text();
        let sample = Sample::with_delimiter(text, self.requested, self.layout.known)
            .filter(|sample| sample.header_span.end < WINDOW_BYTES - char::MAX.len_utf8());
        let Some(Sample { header, above, delimiter, header_span, .. }) = sample else {
            return Err(Error::new("there is no header row in the first 64 KiB"));
        };
        if text[..header_span.start].matches('"').count() % 2 == 1 {
            pieces.warn("a quote is not closed above the row that was taken for the header", "");
        }
        self.table = Some((Table::new(header, &above, self.layout, pieces)?, delimiter));
        self.decoder.consume(header_span.end);
        Ok(())
    }
}

impl format::Splitter for Splitter {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.decoder.feed(chunk, last)?;
        if !last && self.decoder.text().len() < self.awaited_bytes {
            return Ok(());
        }
        if self.table.is_none() {
            self.read_header(pieces)?;
        }
        let Self { decoder, table: Some((table, delimiter)), row, .. } = self else {
            return Ok(());
        };
        while !decoder.text().is_empty() {
            let (text, place) = (decoder.text(), decoder.place());
            let window = &text[..text.floor_char_boundary(MAX_RECORD_BYTES)];
            let is_cut = window.len() < text.len();
            match delimited::parse(window, *delimiter, last && !is_cut, row) {
                Parsed::Row(length) if row.is_blank() => decoder.consume(length),
                Parsed::Row(length) => {
                    decoder.consume(length);
                    decoder.report(pieces);
                    deliver(table, row, place, pieces);
                }
                Parsed::Damaged(length, error) => {
                    decoder.consume(length);
                    pieces.skip(place, &error.with_detail(format_args!("line {}", place.line)));
                }
                Parsed::Incomplete if is_cut => {
                    let message = "a quote is not closed, or a row is over the limit of 16 MiB";
                    return Err(Error::new(message).with_detail(format!("line {}", place.line)));
                }
                Parsed::Incomplete => break,
            }
        }
        self.awaited_bytes = (self.decoder.text().len() * 2).min(MAX_RECORD_BYTES + 1);
        Ok(())
    }
}

/// A delimiter too many or too few moves every cell after it into the wrong column.
fn deliver(table: &mut Table, row: &Row, place: Place, pieces: &mut Pieces) {
    let (width, expected) = (row.width(), table.header.width());
    let detail = || format!("line {}: {width} for {expected}", place.line);
    if row.used_width() > expected {
        let message = "the row has more cells than the header; \
            put quotes around a cell that holds the delimiter";
        return pieces.skip(place, &Error::new(message).with_detail(detail()));
    }
    if width > expected {
        pieces.warn("the row has more cells than the header, though the last are empty", detail());
    } else if width < table.header.used_width() {
        pieces.warn("the row has fewer cells than the header", detail());
    }
    table.push(row, place, pieces);
}

fn delimiter_named(name: &str) -> Result<u8> {
    match name.as_bytes() {
        b"tab" | b"\\t" | b"\t" => Ok(b'\t'),
        &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(byte),
        _ => {
            Err(Error::new("the delimiter must be `tab` or one mark, such as ;").with_detail(name))
        }
    }
}
