//! Mappings of tables.

use grid::{Layout, Row, Sample, cell, delimited};
use stationer_mapping::{Column, Mapping, Rules};
use stationer_sdk::format::Source;
use stationer_sdk::{Error, RecordBuilder, Result, text};

use crate::Fit;
use crate::fields::{self, Found};

const DELIMITER: u8 = b',';

pub fn fit(rules: &Rules<Column>, head: &[u8]) -> Option<Fit> {
    let header = if grid::is_workbook(head) {
        grid::first_header(head, is_known)?
    } else {
        Sample::of(&text::head(head), is_known)?.header
    };
    match missing(rules, &header) {
        None => Some(Fit::Whole),
        Some(_) => (header.filled().filter(|it| is_known(it)).count() >= 2).then_some(Fit::Partial),
    }
}

pub fn splitter(source: &Source<'_>) -> grid::Splitter {
    grid::Splitter::new(source, Layout { known: is_known, check, delimiter: DELIMITER })
}

pub fn read(rules: &Rules<Column>, original: &str, record: &mut RecordBuilder<'_>) -> Result<()> {
    let (header, rest) = delimited::first_row(original, DELIMITER)?;
    let (row, _) = delimited::first_row(rest, DELIMITER)?;
    let find = |column: &Column| {
        (header.cells().zip(row.cells()))
            .filter(|(label, cell)| !cell.is_empty() && is_label_of(column, label))
            .map(|(_, cell)| Found { text: cell::unguard(cell).into(), language: None })
            .collect()
    };
    fields::describe(rules, find, record)
}

/// Case and spaces do not count. Marks do, since a column may be called `#` or `%`.
fn is_label_of(column: &Column, label: &str) -> bool {
    fn folded(text: &str) -> impl Iterator<Item = char> {
        text.chars().filter(|char| !char.is_whitespace()).flat_map(char::to_lowercase)
    }
    folded(&column.name).eq(folded(cell::unguard(label)))
}

fn missing<'a>(rules: &'a Rules<Column>, header: &Row) -> Option<&'a Column> {
    let is_present = |column| header.filled().any(|label| is_label_of(column, label));
    rules.places().find(|column| !column.is_optional && !is_present(column))
}

fn rules() -> Option<&'static Rules<Column>> {
    match crate::mapping() {
        Ok(Mapping::Table(rules)) => Some(rules),
        _ => None,
    }
}

fn is_known(label: &str) -> bool {
    rules().is_some_and(|rules| rules.places().any(|column| is_label_of(column, label)))
}

fn check(header: &Row) -> Result<()> {
    let Some(Column { name, line, .. }) = rules().and_then(|rules| missing(rules, header)) else {
        return Ok(());
    };
    let message =
        format!("the header has no column `{name}`, which line {line} of the mapping needs");
    let labels: Vec<_> = header.filled().take(30).collect();
    Err(Error::new(message).with_detail(format_args!("it has {}", labels.join(", "))))
}
