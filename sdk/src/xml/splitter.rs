use super::Path;
use super::cutter::{Cut, Cutter};
use super::head::declared_encoding;
use super::lexer::{Kind, Token};
use crate::Result;
use crate::format::{self, Pieces, Place, Source};
use crate::text::{Decoder, MAX_RECORD_BYTES};

/// Each comment or section without an end costs a long search for one.
const MAX_UNCLOSED: usize = 16;

type Sink = Box<dyn FnMut(&str, Place, &mut Pieces)>;

/// Cuts chosen elements out of a stream, in linear time and with memory for about one record.
///
/// An original is the element as written, in UTF-8 and without a declaration. Its start tag gains
/// the namespace declarations, `xml:lang` and `xml:base` that it inherits, and the DTD's entities
/// are expanded. Characters that XML forbids are removed, with a warning.
///
/// A record with bad tags or references is skipped, and the next one is read. Faults of names and
/// attributes are left for [`Element::parse`](super::Element::parse) to find.
pub struct Splitter {
    decoder: Decoder,
    cutter: Cutter,
    sink: Sink,
    /// How much text must be at hand before an unfinished token is looked at again. It doubles
    /// each time, which keeps the work linear however small the chunks are.
    awaited_bytes: usize,
    unclosed: usize,
}

impl Splitter {
    /// Makes a record of each element that `pick` chooses.
    ///
    /// Inside a record, `pick` is asked only about elements with the record's own name. Choosing
    /// one means that the record lacks its end tag and the next has begun; so where records do
    /// nest, choose only the outermost.
    pub fn new(source: &Source<'_>, pick: impl Fn(Path<'_>) -> bool + 'static) -> Result<Self> {
        Ok(Self {
            decoder: Decoder::new(source.options)?.with_declaration(declared_encoding),
            cutter: Cutter::new(Box::new(pick)),
            sink: Box::new(|original, place, pieces| pieces.push(original.as_bytes(), place)),
            awaited_bytes: 0,
            unclosed: 0,
        })
    }

    /// Hands each original to `sink` instead of pushing it, for a format in which only an
    /// element's content shows whether it is a record, or how many.
    #[must_use]
    pub fn with_sink(self, sink: impl FnMut(&str, Place, &mut Pieces) + 'static) -> Self {
        Self { sink: Box::new(sink), ..self }
    }

    fn deliver(&mut self, cut: Cut, pieces: &mut Pieces) {
        self.decoder.report(pieces);
        if cut.cleaned {
            pieces.warn("characters that XML forbids were removed", "");
        }
        match cut.original {
            Ok(original) => (self.sink)(&original, cut.place, pieces),
            Err(error) => pieces.skip(cut.place, &error),
        }
    }
}

impl format::Splitter for Splitter {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.decoder.feed(chunk, last)?;
        if !last && self.decoder.text().len() < self.awaited_bytes {
            return Ok(());
        }
        loop {
            let text = self.decoder.text();
            let window = &text[..text.floor_char_boundary(MAX_RECORD_BYTES)];
            let Some(token) = Token::first(window, last || window.len() < text.len()) else {
                break;
            };
            self.unclosed += usize::from(token.kind == Kind::Unclosed);
            if self.unclosed > MAX_UNCLOSED {
                return Err(token
                    .misplaced()
                    .with_detail(format!("line {}", self.decoder.place().line)));
            }
            let step = self.cutter.take(token, self.decoder.place(), pieces)?;
            if step.used_token {
                self.decoder.consume(token.text.len());
            }
            if let Some(cut) = step.cut {
                self.deliver(cut, pieces);
            }
        }
        self.awaited_bytes = (self.decoder.text().len() * 2).min(MAX_RECORD_BYTES + 1);
        if last && let Some(cut) = self.cutter.finish(self.decoder.place(), pieces) {
            self.deliver(cut, pieces);
        }
        Ok(())
    }
}
