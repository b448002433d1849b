//! Mappings: what `plugin build` checks and the `mapping` component follows. Both use this parser,
//! so a mapping that builds also runs. See `docs/formats/mappings.md`.

mod file;
pub mod path;
pub mod slot;

use std::collections::BTreeMap;
use std::fmt;

use path::Path;
use serde::Deserialize;

/// A mapping without mistakes.
#[derive(Debug)]
pub enum Mapping {
    /// A record is a row of delimited text or of a workbook.
    Table(Rules<Column>),
    /// A record is an element.
    Xml(Document, Rules<Path>),
}

impl Mapping {
    /// Reads the text of a `mapping.toml`.
    pub fn parse(text: &str) -> Result<Self, Mistake> {
        file::parse(text)
    }
}

/// How to know an XML vocabulary and its records. Names have no prefix.
#[derive(Debug)]
pub struct Document {
    /// The root element's name.
    pub root: String,
    /// The root element's namespace, if that matters.
    pub namespace: Option<String>,
    /// The name of a record's element.
    pub record: String,
}

/// A column that a mapping reads.
#[derive(Debug)]
pub struct Column {
    /// Its name in the header.
    pub name: String,
    /// Whether a table may lack it.
    pub is_optional: bool,
    /// The line of the mapping that names it.
    pub line: usize,
}

/// How to make a record of the places `P` in a row or an element.
#[derive(Debug)]
pub struct Rules<P> {
    /// The source identifier's place.
    pub identifier: Option<P>,
    /// How to read `01/02/2024`.
    pub dates: Option<DateOrder>,
    /// In the order that their values take in the record.
    pub fields: Vec<Field<P>>,
}

/// Which number of a date comes first.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// As in Britain.
    DayFirst,
    /// As in the United States.
    MonthFirst,
}

/// One source of a field's values. Its steps apply in the order of these members.
#[derive(Debug)]
pub struct Field<P> {
    /// The field's name.
    pub name: String,
    /// Where its text comes from.
    pub origin: Origin<P>,
    /// What parts several values.
    pub separator: Option<String>,
    /// What to put for whole values, such as codes.
    pub replacements: BTreeMap<String, String>,
    /// Whether to put values in ISO 8601.
    pub is_date: bool,
    /// What to put before each value.
    pub prefix: String,
    /// The language of values that state none.
    pub language: String,
    /// Whether values are IRIs.
    pub is_link: bool,
    /// Whether values are kept out of keyword searches.
    pub is_detail: bool,
}

/// Where a field's text comes from.
#[derive(Debug)]
pub enum Origin<P> {
    /// The record.
    Place(P),
    /// The mapping, for every record.
    Constant(String),
}

impl<P> Rules<P> {
    /// Every place that is read.
    pub fn places(&self) -> impl Iterator<Item = &P> {
        let fields = self.fields.iter().filter_map(|field| match &field.origin {
            Origin::Place(place) => Some(place),
            Origin::Constant(_) => None,
        });
        self.identifier.iter().chain(fields)
    }
}

/// What is wrong with a mapping, and where.
#[derive(Debug)]
pub struct Mistake {
    /// From 1.
    pub line: usize,
    /// The cause.
    pub message: String,
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for Mistake {}
