//! CSV and TSV.

use grid::{cell, delimited};
use stationer_sdk::Result;
use stationer_sdk::format::Output;

use super::Sheet;

pub struct Text {
    delimiter: u8,
    pending: String,
}

impl Text {
    /// The file starts with a byte-order mark, without which Excel misreads UTF-8.
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, pending: '\u{FEFF}'.into() }
    }
}

impl Sheet for Text {
    fn row(&mut self, cells: &[String], out: &mut Output) -> Result<()> {
        delimited::write(cells.iter().map(|it| cell::guard(it)), self.delimiter, &mut self.pending);
        out.push(&self.pending);
        out.push("\r\n");
        self.pending.clear();
        Ok(())
    }
}
