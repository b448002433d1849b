//! From a header and rows to originals.

use stationer_sdk::Result;
use stationer_sdk::format::{Pieces, Place};

use crate::{Layout, Row, delimited, header};

const TOTALS: [&str; 5] = ["total", "total:", "totals", "subtotal", "grand total"];

pub(crate) struct Table {
    pub(crate) header: Row,
    /// The header's, without empty cells at its end.
    width: usize,
    delimiter: u8,
    /// The header's line, and after it the latest row's.
    original: String,
    header_bytes: usize,
}

impl Table {
    pub(crate) fn new(
        header: Row,
        above: &[Row],
        layout: Layout,
        out: &mut Pieces,
    ) -> Result<Self> {
        (layout.check)(&header)?;
        let shown = |row: &Row| row.filled().take(4).collect::<Vec<_>>().join(", ");
        if header::known_cells(&header, layout.known) == 0 {
            let message = "no column has a known name; if the row that was taken for the header \
                is a record, put a header above it";
            out.warn(message, shown(&header));
        }
        // A title has one cell. Anything fuller may be a record.
        for row in above.iter().filter(|row| row.filled().count() > 1) {
            out.warn("a row above the header was left out", shown(row));
        }
        let mut original = String::new();
        write(&header, 0, layout.delimiter, &mut original);
        let (width, header_bytes) = (header.used_width(), original.len());
        Ok(Self { header, width, delimiter: layout.delimiter, original, header_bytes })
    }

    /// Pushes the original of `row` and returns its size, unless the row is the header over again.
    pub(crate) fn push(&mut self, row: &Row, place: Place, out: &mut Pieces) -> usize {
        self.original.truncate(self.header_bytes);
        write(row, self.width, self.delimiter, &mut self.original);
        let (header, line) = self.original.split_at(self.header_bytes);
        if header == line {
            out.warn("a repeat of the header was left out", format_args!("line {}", place.line));
            return 0;
        }
        let is_total = |cell: &str| TOTALS.iter().any(|it| cell.eq_ignore_ascii_case(it));
        if row.filled().next().is_some_and(is_total) {
            out.warn("the row looks like a total, and was kept; delete it if it is no record", "");
        }
        out.push(self.original.as_bytes(), place);
        self.original.len()
    }
}

fn write(row: &Row, least_width: usize, delimiter: u8, out: &mut String) {
    let cells = row.cells().chain(std::iter::repeat("")).take(row.used_width().max(least_width));
    delimited::write(cells, delimiter, out);
    out.push('\n');
}
