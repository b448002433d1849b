//! What went wrong with records, counted by cause.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::records::Caution;

/// Each place is also logged at the `info` level, so none is lost.
const MAX_PLACES: usize = 20;
const MAX_CAUSES: usize = 200;
const SHOWN_PLACES: usize = 3;

/// Where a problem was met.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    /// The file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// The record's number in the file, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub record: Option<u64>,
    /// Bytes before the record, once decompressed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub byte: Option<u64>,
    /// The line that it starts on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u64>,
    /// Its source identifier, where there is no file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_id: Option<String>,
    /// What is particular to this place.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub detail: String,
}

impl Place {
    pub(crate) fn file(label: &str) -> Self {
        Self { file: Some(label.into()), ..Self::default() }
    }

    pub(crate) fn stored(source_id: &str) -> Self {
        Self { source_id: Some(source_id.into()), ..Self::default() }
    }

    pub(crate) fn with_detail(self, detail: impl Into<String>) -> Self {
        Self { detail: detail.into(), ..self }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let record = self
            .record
            .map(|number| number.to_string())
            .or(self.source_id.clone())
            .map(|name| format!("record {name}"));
        f.write_str(&crate::error::listed([self.file.clone(), record].into_iter().flatten()))?;
        match (self.line, self.byte) {
            (Some(line), _) => write!(f, " (line {line})"),
            (None, Some(byte)) => write!(f, " (byte {byte})"),
            (None, None) => Ok(()),
        }
    }
}

/// One cause, however many records it befell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Problem {
    /// Whether they were given up. Otherwise this is a warning.
    pub skipped: bool,
    /// The cause.
    pub message: String,
    /// How often it was met.
    pub count: u64,
    /// The first places.
    pub places: Vec<Place>,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let detail = |place: &Place| {
            if place.detail.is_empty() { String::new() } else { format!(" ({})", place.detail) }
        };
        if let (1, [place]) = (self.count, self.places.as_slice()) {
            return write!(f, "{place}: {}{}", self.message, detail(place));
        }
        let first: Vec<_> = self
            .places
            .iter()
            .take(SHOWN_PLACES)
            .map(|place| format!("{place}{}", detail(place)))
            .collect();
        write!(f, "{} times: {}; first at {}", self.count, self.message, first.join("; "))
    }
}

/// All that went wrong in one operation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Problems {
    /// How many records, and files or ends of files, were given up.
    pub skipped: u64,
    /// How many warnings there were.
    pub warnings: u64,
    /// The causes of both.
    pub problems: Vec<Problem>,
}

/// Gathers [`Problems`].
#[derive(Debug, Default)]
pub(crate) struct Log(Problems);

impl Log {
    pub(crate) fn skip(&mut self, place: Place, message: impl fmt::Display) {
        self.note(true, place, &message.to_string());
    }

    pub(crate) fn warn(&mut self, place: Place, message: &str) {
        self.note(false, place, message);
    }

    pub(crate) fn caution(&mut self, place: &Place, cautions: impl IntoIterator<Item = Caution>) {
        for Caution { message, detail } in cautions {
            self.warn(place.clone().with_detail(detail), message);
        }
    }

    pub(crate) fn note(&mut self, skipped: bool, place: Place, message: &str) {
        tracing::info!(skipped, detail = place.detail, "{place}: {message}");
        let Problems { skipped: skips, warnings, problems } = &mut self.0;
        *(if skipped { skips } else { warnings }) += 1;
        let position = |problems: &[Problem], message| {
            problems.iter().position(|known| known.skipped == skipped && known.message == message)
        };
        let (place, message) = match position(problems, message) {
            None if problems.len() >= MAX_CAUSES => (place.with_detail(message), "other causes"),
            _ => (place, message),
        };
        let at = position(problems, message).unwrap_or_else(|| {
            problems.push(Problem {
                skipped,
                message: message.into(),
                count: 0,
                places: Vec::new(),
            });
            problems.len() - 1
        });
        problems[at].count += 1;
        if problems[at].places.len() < MAX_PLACES {
            problems[at].places.push(place);
        }
    }

    pub(crate) fn skipped(&self) -> u64 {
        self.0.skipped
    }

    pub(crate) fn finish(self) -> Problems {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(record: u64) -> Place {
        Place { record: Some(record), byte: Some(record * 100), ..Place::file("a.mrc") }
    }

    #[test]
    fn a_repeated_warning_is_one_line_with_a_count_and_the_first_places() {
        let mut log = Log::default();
        (1..=10_000).for_each(|record| log.warn(at(record), "odd leader"));
        log.skip(at(7).with_detail("245"), "cut short");
        let lines: Vec<_> = log.finish().problems.iter().map(ToString::to_string).collect();
        let first =
            "a.mrc, record 1 (byte 100); a.mrc, record 2 (byte 200); a.mrc, record 3 (byte 300)";
        assert_eq!(
            lines,
            [
                format!("10000 times: odd leader; first at {first}"),
                "a.mrc, record 7 (byte 700): cut short (245)".into()
            ]
        );
    }

    #[test]
    fn endless_distinct_causes_are_counted_but_not_kept() {
        let mut log = Log::default();
        (1..=1000).for_each(|record| log.warn(at(record), &format!("cause {record}")));
        let report = log.finish();
        assert_eq!((report.warnings, report.problems.len()), (1000, MAX_CAUSES + 1));
        assert_eq!(report.problems[MAX_CAUSES].count, 800);
    }
}
