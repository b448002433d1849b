//! Solutions in aligned columns.

use std::iter::repeat_n;

use oxrdf::{Term, Variable};
use unicode_width::UnicodeWidthStr;

use crate::terms;

/// A longer cell is written whole, but does not widen its column.
const MAX_COLUMN_WIDTH: usize = 60;
const GAP: usize = 2;

pub(super) struct Columns {
    widths: Vec<usize>,
    rows: Vec<Vec<String>>,
}

impl Columns {
    pub fn new(variables: &[Variable]) -> Self {
        let mut columns = Self { widths: vec![0; variables.len()], rows: Vec::new() };
        columns.add(variables.iter().map(|variable| printable(variable.as_str())).collect());
        columns
    }

    pub fn push(&mut self, row: &[Option<Term>]) {
        let cell = |term: &Term| printable(&terms::text(term.as_ref()));
        self.add(row.iter().map(|term| term.as_ref().map(cell).unwrap_or_default()).collect());
    }

    pub fn finish(mut self) -> String {
        self.rows.insert(1, self.widths.iter().map(|&width| "-".repeat(width)).collect());
        let mut text = String::new();
        for row in self.rows {
            let mut padding = 0;
            for (cell, width) in row.iter().zip(&self.widths) {
                if !cell.is_empty() {
                    text.extend(repeat_n(' ', std::mem::take(&mut padding)));
                    text.push_str(cell);
                }
                padding += width.saturating_sub(cell.width()) + GAP;
            }
            text.push('\n');
        }
        text
    }

    fn add(&mut self, row: Vec<String>) {
        for (width, cell) in self.widths.iter_mut().zip(&row) {
            *width = cell.width().clamp(*width, MAX_COLUMN_WIDTH);
        }
        self.rows.push(row);
    }
}

/// `text` with escapes for whatever would move the cursor or reorder the line.
fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for char in text.chars() {
        if char.is_control() || matches!(char, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            printable.extend(char.escape_default());
        } else {
            printable.push(char);
        }
    }
    printable
}
