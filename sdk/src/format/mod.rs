//! Format handlers: recognise a file, cut it into originals, read each, and write records out.

mod adapter;
mod output;
mod pieces;
pub mod testing;

pub use output::Output;
pub use pieces::{Found, Pieces, Place};

use crate::{Error, Options, Record, RecordBuilder, Result};

/// A handler for the formats that its `plugin.toml` lists.
pub trait Format {
    /// Says which format a file is in, given at most its first 64 KiB. `file_name` may be empty or
    /// misleading.
    fn recognise(head: &[u8], file_name: &str) -> Option<Guess>;

    /// Starts cutting a file into originals.
    fn splitter(source: &Source<'_>) -> Result<Box<dyn Splitter>>;

    /// Derives a record's fields from its original. An error skips this record only.
    fn read(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()>;

    /// Starts writing a file.
    fn writer(format: &str, _options: &Options) -> Result<Box<dyn Writer>> {
        Err(Error::unsupported(format!("{format} can be read but not written")))
    }
}

/// Exports a [`Format`] as the component.
#[macro_export]
macro_rules! export_format {
    ($component:ty) => {
        $crate::export_world!(format, export_format_world, $component);
    };
}

/// A handler's opinion of a file. The host takes the most confident one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guess {
    /// The format's name.
    pub format: &'static str,
    /// From 1 to 100.
    pub confidence: u8,
}

impl Guess {
    /// No other format looks like this.
    pub fn certain(format: &'static str) -> Self {
        Self { format, confidence: 100 }
    }

    /// It fits, though a more specific format might fit better.
    pub fn likely(format: &'static str) -> Self {
        Self { format, confidence: 60 }
    }

    /// It is worth trying if no other handler knows the file.
    pub fn possible(format: &'static str) -> Self {
        Self { format, confidence: 20 }
    }
}

/// A file about to be split.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    /// Its format, recognised or named by the user.
    pub format: &'a str,
    /// Its name, without folders; may be empty.
    pub file_name: &'a str,
    /// The user's options, such as `encoding`.
    pub options: &'a Options,
}

impl Source<'_> {
    /// Another of the files that the user gave, by its path from this file's folder, such as
    /// `types/common.xsd` or `../base.wsdl`. The host offers those whose extension is among the
    /// format's `companions` in `plugin.toml`.
    pub fn companion(&self, path: &str) -> Option<Vec<u8>> {
        let text = self.options.get(&format!("@companion.{path}"))?;
        Some(text.chars().map(|byte| byte as u8).collect())
    }
}

/// One record's bytes, as the [`Splitter`] gave them.
#[derive(Clone, Copy, Debug)]
pub struct Original<'a> {
    /// The format of the file that it came from.
    pub format: &'a str,
    /// The options that the file was split with.
    pub options: &'a Options,
    /// The bytes.
    pub bytes: &'a [u8],
}

impl<'a> Original<'a> {
    /// The bytes as UTF-8, which is what the SDK's splitters turn every encoding into.
    pub fn text(&self) -> Result<&'a str> {
        Ok(std::str::from_utf8(self.bytes)?)
    }
}

/// Cuts a stream into originals: documents of one record each, readable without the rest of the
/// file. The host stores them, so that nothing is lost whatever the mapping leaves out.
pub trait Splitter {
    /// Takes the next chunk, which may end anywhere; `last` is set on the final one, which may be
    /// empty. An error gives up the rest of the file, but not the pieces already pushed.
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()>;
}

/// Writes one file.
pub trait Writer {
    /// Writes what precedes the records.
    fn start(&mut self, _out: &mut Output) {}

    /// Writes one record, which may come from any format. An error skips this record only, and
    /// discards what was written of it.
    fn record(&mut self, record: Record<'_>, out: &mut Output) -> Result<()>;

    /// Writes what follows the records.
    fn finish(&mut self, _out: &mut Output) -> Result<()> {
        Ok(())
    }
}
