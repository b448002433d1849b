//! Nearly any text parses as CSV, so a guess needs more: known columns, a name or regularity.

use std::collections::HashSet;

use grid::Sample;
use stationer_sdk::format::Guess;
use stationer_sdk::text;

use crate::column;

/// How XML, JSON, BibTeX, Turtle, RIS, refer and MARC mnemonics start.
const OTHER_FORMATS: [&str; 10] =
    ["<", "{", "[{", "[\"", "[\n", "[\r", "@", "TY  -", "%A ", "=LDR"];

pub fn guess(head: &[u8], file_name: &str) -> Option<Guess> {
    let extension = file_name.rsplit_once('.').map(|(_, it)| it.to_ascii_lowercase());
    let is_named = |names: &[&str]| extension.as_deref().is_some_and(|it| names.contains(&it));
    if grid::is_workbook(head) {
        return Some(Guess::certain("xlsx"));
    }
    let text = text::head(head);
    let is_named_as_text = is_named(&["csv", "tsv", "tab"]);
    // A database may leave a stray NUL in a cell, but binary formats show themselves sooner.
    let lines = if is_named_as_text { 1 } else { usize::MAX };
    if text.lines().take(lines).any(|line| line.contains(['\0', '\u{1E}'])) {
        return is_named(&["xlsx", "xls"]).then(|| Guess::possible("xlsx"));
    }
    if OTHER_FORMATS.iter().any(|start| text.trim_start().starts_with(start)) {
        return None;
    }
    if !is_named_as_text && (is_named(&["md"]) || text.lines().any(is_markdown_rule)) {
        return None;
    }
    let sample = Sample::of(&text, column::is_known);
    let is_tabbed = sample.as_ref().is_some_and(|sample| sample.delimiter == b'\t');
    let format = if is_tabbed { "tsv" } else { "csv" };
    match sample {
        Some(sample) if has_known_columns(&sample, is_named_as_text) => Some(Guess::likely(format)),
        Some(sample) if is_convincing(&sample) => Some(Guess::possible(format)),
        _ => is_named_as_text.then(|| Guess::possible(format)),
    }
}

/// The line under the header of a table in prose, such as `|---|:--:|`.
fn is_markdown_rule(line: &str) -> bool {
    line.contains('|') && line.contains("--") && line.chars().all(|char| "|-: ".contains(char))
}

/// A sentence may list "title, author, date", but the lines after it do not follow suit.
fn has_known_columns(sample: &Sample, is_named_as_table: bool) -> bool {
    sample.known >= 2
        && sample.above.len() <= 10
        && (sample.regular_rows() * 2 >= sample.below.len()
            || is_named_as_table && sample.known == sample.header.width())
        && !sample.header.filled().any(|cell| cell.split(' ').count() > 12)
}

fn is_convincing(sample: &Sample) -> bool {
    let is_label = |cell: &str| {
        cell.starts_with(char::is_alphabetic)
            && !cell.ends_with('.')
            && cell.split(' ').count() <= 3
    };
    let (header, mut seen) = (&sample.header, HashSet::new());
    // The last row of a head may be cut short.
    let whole_rows = sample.below.iter().take_while(|row| row.width() == header.width()).count();
    sample.delimiter != b'|'
        && sample.above.len() <= 1
        && sample.damaged == 0
        && header.used_width() >= 3
        && header.cells().take(header.used_width()).all(|cell| is_label(cell) && seen.insert(cell))
        && whole_rows >= 3.max(sample.below.len().saturating_sub(1))
}
