//! One entry, with its abbreviations expanded and its LaTeX still as written.

use std::fmt;

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

#[derive(Clone, Default)]
pub struct Entry {
    /// In lower case.
    pub kind: String,
    /// May be empty.
    pub key: String,
    pub fields: Vec<Field>,
}

#[derive(Clone)]
pub struct Field {
    /// In lower case.
    pub name: String,
    /// Its braces are balanced.
    pub latex: String,
    /// Whether `latex` is the name of an abbreviation that is left to the style, such as `oct`.
    pub is_abbreviation: bool,
}

impl Entry {
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }
}

impl Field {
    pub fn new(name: &str, latex: impl Into<String>) -> Self {
        Self { name: name.into(), latex: latex.into(), is_abbreviation: false }
    }

    /// The LaTeX, with a month's abbreviation expanded.
    pub fn value(&self) -> &str {
        month(&self.latex).filter(|_| self.is_abbreviation).unwrap_or(&self.latex)
    }
}

/// The month that every style defines `abbreviation` as.
pub fn month(abbreviation: &str) -> Option<&'static str> {
    MONTHS.into_iter().find(|month| month[..3].eq_ignore_ascii_case(abbreviation))
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "@{}{{{},", self.kind, self.key)?;
        for Field { name, latex, is_abbreviation } in &self.fields {
            if *is_abbreviation {
                writeln!(f, "  {name} = {latex},")?;
            } else {
                writeln!(f, "  {name} = {{{latex}}},")?;
            }
        }
        write!(f, "}}")
    }
}
