//! From an original to fields.

use std::cell::RefCell;

use grid::dates::{self, Order, Reading};
use grid::{Row, cell, delimited};
use stationer_sdk::format::Original;
use stationer_sdk::{Error, Options, RecordBuilder, Result, bibo};

use crate::column::{self, Column, Field, MORE_FIELDS};
use crate::values;

thread_local! {
    /// Every original of a file starts with the same header, which is therefore read only once.
    static LATEST: RefCell<Option<Header>> = const { RefCell::new(None) };
}

struct Header {
    /// With its line end.
    line: String,
    delimiter: u8,
    columns: Vec<Column>,
    id_position: Option<usize>,
}

pub fn record(original: &Original<'_>, record: &mut RecordBuilder<'_>) -> Result<()> {
    let (text, delimiter) = (original.text()?, crate::delimiter(original.format));
    let order = date_order(original.options)?;
    LATEST.with_borrow_mut(|latest| {
        let fits = |it: &Header| {
            it.delimiter == delimiter && it.line.ends_with('\n') && text.starts_with(&it.line)
        };
        let header = match latest {
            Some(header) if fits(header) => header,
            _ => latest.insert(Header::read(text, delimiter)?),
        };
        let (row, _) = delimited::first_row(&text[header.line.len()..], delimiter)?;
        header.describe(&row, order, record)
    })
}

pub fn date_order(options: &Options) -> Result<Option<Order>> {
    match options.get("dates") {
        None => Ok(None),
        Some("day-first") => Ok(Some(Order::DayFirst)),
        Some("month-first") => Ok(Some(Order::MonthFirst)),
        Some(other) => {
            Err(Error::new("the option dates must be day-first or month-first").with_detail(other))
        }
    }
}

impl Header {
    fn read(text: &str, delimiter: u8) -> Result<Self> {
        let (row, rest) = delimited::first_row(text, delimiter)?;
        let columns: Vec<_> = row.cells().zip(0..).map(|(it, at)| Column::named(it, at)).collect();
        let identifies = |it: &Column| matches!(it, Column::Field(field) if field.identifies);
        let is_identifier = |it| matches!(grid::key(it).as_str(), "identifier" | "dcidentifier");
        let id_position = (columns.iter().position(|it| *it == Column::SourceId))
            .or_else(|| columns.iter().position(identifies))
            .or_else(|| row.cells().position(is_identifier));
        Ok(Self { line: text[..text.len() - rest.len()].into(), delimiter, columns, id_position })
    }

    fn describe(&self, row: &Row, order: Option<Order>, out: &mut RecordBuilder<'_>) -> Result<()> {
        let lacks_id = |at: usize| {
            self.columns[at] != Column::SourceId && row.cells().nth(at).is_none_or(str::is_empty)
        };
        if self.id_position.is_some_and(lacks_id) {
            out.warn("the row has no identifier, so a changed copy will not replace it", "");
        }
        for (position, cell) in row.cells().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            let cell = cell::unguard(cell);
            if self.id_position == Some(position) {
                out.source_id(cell);
            }
            match self.columns.get(position) {
                Some(Column::SourceId) => {}
                Some(Column::MoreFields) => add_more(cell, out)?,
                Some(Column::Field(field)) => add(field, cell, order, out),
                None => add(&Field::unnamed(position), cell, order, out),
            }
        }
        Ok(())
    }
}

fn add(field: &Field, cell: &str, order: Option<Order>, record: &mut RecordBuilder<'_>) {
    if (field.name == bibo::ISBN || field.identifies) && is_rounded(cell) {
        record.warn("a spreadsheet has rounded an identifier; format its column as text", cell);
    }
    values::each(cell, field.is_list, |text| {
        let text = match field.is_date.then(|| dates::read(text, order)) {
            None => text.into(),
            Some(Reading::Clear(date)) => date,
            Some(Reading::Ambiguous(year)) => {
                let message = "day and month could be either way round, so only the year was kept; \
                    give --option dates=day-first or dates=month-first";
                record.warn(message, text);
                year.into()
            }
        };
        let value = column::value(&text, &field.kind);
        record.add(&field.name, if field.is_detail { value.detail() } else { value });
    });
}

/// As `9.78014E+12` is.
fn is_rounded(cell: &str) -> bool {
    cell.as_bytes().get(1).is_some_and(|byte| b".,".contains(byte)) && cell.contains("E+")
}

fn add_more(cell: &str, record: &mut RecordBuilder<'_>) -> Result<()> {
    let invalid = || Error::new(format!("{MORE_FIELDS} is not a JSON list of [field, kind, text]"));
    let values: Vec<[String; 3]> =
        serde_json::from_str(cell).map_err(|cause| invalid().with_detail(cause))?;
    for [name, kind, text] in &values {
        if name.is_empty() || name.starts_with('@') {
            return Err(invalid().with_detail(name));
        }
        record.add(name, column::value(text, kind));
    }
    Ok(())
}
