//! Cuts delimited text and workbooks into rows under a header. What a column means is left to the
//! caller, so that the `tables` and `mapping` components read the same files in the same way.
//!
//! An original is two rows of delimited UTF-8: the header, and the record's own. It does not depend
//! on the encoding, delimiter, line ends or padding of its file.

pub mod cell;
pub mod dates;
pub mod delimited;
mod header;
mod row;
mod sample;
mod table;
mod text;
mod workbook;

pub use header::{Known, key};
pub use row::Row;
pub use sample::Sample;
use stationer_sdk::format::{self, Pieces, Source};
use stationer_sdk::{Options, Result};
pub use workbook::{first_header, is_workbook};

/// Cuts up text or a workbook, whichever the first bytes show the file to be.
pub struct Splitter {
    layout: Layout,
    options: Options,
    start: Vec<u8>,
    inner: Option<Box<dyn format::Splitter>>,
}

/// What a caller decides about its tables.
#[derive(Clone, Copy)]
pub struct Layout {
    /// Finds the header.
    pub known: Known,
    /// Refuses a header that the caller cannot work with.
    pub check: fn(&Row) -> Result<()>,
    /// The delimiter of originals.
    pub delimiter: u8,
}

impl Splitter {
    /// Honours the options `encoding`, `delimiter` and `sheet`.
    pub fn new(source: &Source<'_>, layout: Layout) -> Self {
        Self { layout, options: source.options.clone(), start: Vec::new(), inner: None }
    }
}

impl format::Splitter for Splitter {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        if let Some(inner) = &mut self.inner {
            return inner.feed(chunk, last, pieces);
        }
        self.start.extend_from_slice(chunk);
        if self.start.len() < workbook::SIGNATURE_BYTES && !last {
            return Ok(());
        }
        let start = std::mem::take(&mut self.start);
        let inner: Box<dyn format::Splitter> = if workbook::is_container(&start) {
            Box::new(workbook::Splitter::new(&self.options, self.layout))
        } else {
            Box::new(text::Splitter::new(&self.options, self.layout)?)
        };
        self.inner.insert(inner).feed(&start, last, pieces)
    }
}
