//! Which row is the header.

use crate::Row;

/// How many rows that are not blank the header is looked for in.
pub(crate) const SEARCH_ROWS: usize = 30;

/// Says whether a cell is the name of a column that the caller knows.
pub type Known = fn(&str) -> bool;

/// A column's name without case, spaces or punctuation: `Author(s)` is `authors`.
pub fn key(name: &str) -> String {
    name.chars().filter(|char| char.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(crate) fn known_cells(row: &Row, known: Known) -> usize {
    row.filled().filter(|cell| known(cell)).count()
}

/// The position of the header among a table's first rows, none of which is blank.
///
/// It is the row with the most known names. One name alone may be data, so it counts only in a row
/// that is fuller than all above it. Failing that, it is the first row that is over half full.
pub(crate) fn find<'a>(rows: impl Iterator<Item = &'a Row>, known: Known) -> Option<usize> {
    let rows: Vec<_> = rows.map(|row| (row.filled().count(), known_cells(row, known))).collect();
    let fullest = rows.iter().map(|&(filled, _)| filled).max()?;
    let is_candidate = |&at: &usize| match rows[at] {
        (_, 0) => false,
        (filled, 1) => fullest == 1 || rows[..at].iter().all(|&(above, _)| above < filled),
        _ => true,
    };
    let named = (0..rows.len()).rev().filter(is_candidate).max_by_key(|&at| rows[at].1);
    named.or_else(|| rows.iter().position(|&(filled, _)| filled * 2 > fullest))
}
