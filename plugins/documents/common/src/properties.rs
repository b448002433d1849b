//! What a file says about itself, without what its program filled in unasked.

use stationer_sdk::process::Output;
use stationer_sdk::{date, dc};

use crate::tidy;

/// Longer values are data that a program has parked in a field, and are left out.
const MAX_VALUE_BYTES: usize = 16 << 10;

/// How many values a file may give; further ones are left out.
const MAX_VALUES: usize = 1024;

/// What programs and cameras write where nobody typed anything.
const PLACEHOLDERS: [&str; 22] = [
    "(anonymous)",
    "(unspecified)",
    "admin",
    "administrator",
    "anonymous",
    "microsoft office user",
    "no title",
    "none",
    "olympus digital camera",
    "ohne titel",
    "owner",
    "powerpoint presentation",
    "sans titre",
    "sin título",
    "sony dsc",
    "unbenannt",
    "unknown",
    "unspecified",
    "untitled",
    "untitled document",
    "user",
    "windows user",
];

/// A title that ends so is the name of the file that the document was printed from.
const SOURCE_EXTENSIONS: [&str; 14] = [
    "doc", "docx", "dvi", "indd", "odt", "pdf", "ppt", "pptx", "ps", "qxd", "rtf", "tex", "tmp",
    "txt",
];

/// Field names with their values, in the order given and without repeats.
#[derive(Debug, Default)]
pub struct Properties(Vec<(String, String)>);

impl Properties {
    /// Adds `value` on one line, unless it is empty or a placeholder. A `dc:date` is put in ISO 8601,
    /// and left out where that would take a guess.
    pub fn add(&mut self, name: &str, value: &str) {
        if value.len() > MAX_VALUE_BYTES || self.0.len() == MAX_VALUES {
            return;
        }
        let value = tidy(value).split_whitespace().collect::<Vec<_>>().join(" ");
        let value = if name == dc::DATE { real_date(&value) } else { Some(value) };
        if let Some(value) = value.filter(|value| !value.is_empty() && !is_junk(name, value)) {
            let property = (name.to_owned(), value);
            if !self.0.contains(&property) {
                self.0.push(property);
            }
        }
    }

    /// As [`add`](Self::add), unless the field already has a value.
    pub fn fill(&mut self, name: &str, value: &str) {
        if !self.has(name) {
            self.add(name, value);
        }
    }

    /// Adds each of a list of keywords as a subject. Where semicolons divide them, commas do not.
    pub fn add_keywords(&mut self, keywords: &str) {
        let separator = if keywords.contains(';') { ';' } else { ',' };
        for keyword in keywords.split([separator, '\n', '\r']) {
            self.add(dc::SUBJECT, keyword);
        }
    }

    /// Adds each of a list of names. Only semicolons divide them, since `Halley, Edmond` is one.
    pub fn add_creators(&mut self, names: &str) {
        for name in names.split(';') {
            self.add(dc::CREATOR, name);
        }
    }

    /// Whether the field has a value.
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(present, _)| present == name)
    }
}

impl From<Properties> for Output {
    fn from(properties: Properties) -> Self {
        Self::Properties(properties.0)
    }
}

/// `1 page`, `12 pages`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Programs write the start of their calendar for a date that is not set.
fn real_date(text: &str) -> Option<String> {
    let unset = ["0000", "0001-01-01", "0101-01-01", "1601-01-01T", "1970-01-01T00:00:00"];
    date::normalise(text).filter(|date| !unset.iter().any(|start| date.starts_with(start)))
}

fn is_junk(name: &str, value: &str) -> bool {
    let value = value.to_lowercase();
    let unnumbered =
        value.trim_end_matches(|char: char| char.is_ascii_digit() || " -".contains(char));
    match name {
        dc::TITLE => {
            let extension = value.rsplit_once('.').map_or("", |(_, extension)| extension);
            PLACEHOLDERS.contains(&unnumbered)
                || unnumbered == "document"
                || value.starts_with("microsoft word - ")
                || SOURCE_EXTENSIONS.contains(&extension)
        }
        dc::CREATOR | dc::DESCRIPTION => PLACEHOLDERS.contains(&unnumbered),
        dc::LANGUAGE => ["und", "x-default", "x-none", "x-unknown"].contains(&value.as_str()),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(properties: &Properties) -> Vec<&str> {
        properties.0.iter().map(|(_, value)| value.as_str()).collect()
    }

    #[test]
    fn placeholders_and_file_names_are_not_titles() {
        let mut properties = Properties::default();
        for title in ["Untitled-1", "Document2", "Microsoft Word - ch3", "flyer.indd", " ", "1984"]
        {
            properties.add(dc::TITLE, title);
        }
        assert_eq!(values(&properties), ["1984"]);
    }

    #[test]
    fn dates_are_iso_and_unset_ones_are_left_out() {
        let mut properties = Properties::default();
        for date in ["0101-01-01T00:00:00+00:00", "soon", "March 3, 2020"] {
            properties.add(dc::DATE, date);
        }
        assert_eq!(values(&properties), ["2020-03-03"]);
    }

    #[test]
    fn an_inverted_name_stays_whole() {
        let mut properties = Properties::default();
        properties.add_creators("Halley, Edmond");
        properties.add_keywords("Newton, Isaac; comets; comets");
        assert_eq!(values(&properties), ["Halley, Edmond", "Newton, Isaac", "comets"]);
    }
}
