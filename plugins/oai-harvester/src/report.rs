//! What a harvest did, in the shape of an import's report.

use serde::{Deserialize, Serialize};
use stationer_sdk::log::{self, Level};

use crate::brief;

const MAX_PLACES: usize = 20;
const MAX_CAUSES: usize = 50;

#[derive(Default, Serialize, Deserialize)]
pub struct Report {
    pub added: u64,
    pub updated: u64,
    pub unchanged: u64,
    pub deleted: u64,
    pub skipped: u64,
    warnings: u64,
    problems: Vec<Problem>,
}

/// One cause, however many records it befell.
#[derive(Serialize, Deserialize)]
struct Problem {
    skipped: bool,
    message: String,
    count: u64,
    places: Vec<Place>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Place {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    record: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source_id: Option<String>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    detail: String,
}

impl Place {
    pub fn page(number: u64, record: Option<u64>) -> Self {
        Self { file: Some(format!("page {number}")), record, ..Self::default() }
    }

    pub fn record(identifier: &str) -> Self {
        Self { source_id: Some(brief(identifier)), ..Self::default() }
    }

    pub fn with_detail(self, detail: &str) -> Self {
        Self { detail: brief(detail), ..self }
    }
}

impl Report {
    pub fn skip(&mut self, place: Place, message: &str) {
        self.note(true, place, message);
    }

    pub fn warn(&mut self, place: Place, message: &str) {
        self.note(false, place, message);
    }

    pub fn note(&mut self, skipped: bool, place: Place, message: &str) {
        let name = place.source_id.as_ref().or(place.file.as_ref()).map_or("", String::as_str);
        log::write(Level::Info, &format!("{name}: {message}"));
        *(if skipped { &mut self.skipped } else { &mut self.warnings }) += 1;
        let position = |problems: &[Problem], message: &str| {
            problems.iter().position(|known| known.skipped == skipped && known.message == message)
        };
        let (place, message) = match position(&self.problems, message) {
            None if self.problems.len() >= MAX_CAUSES => {
                (place.with_detail(message), "other causes")
            }
            _ => (place, message),
        };
        let at = position(&self.problems, message).unwrap_or_else(|| {
            self.problems.push(Problem {
                skipped,
                message: message.into(),
                count: 0,
                places: vec![],
            });
            self.problems.len() - 1
        });
        let problem = &mut self.problems[at];
        problem.count += 1;
        if problem.places.len() < MAX_PLACES {
            problem.places.push(place);
        }
    }

    /// Forgets what a list that starts again will meet again.
    pub fn keep_only_changes(&mut self) {
        let Self { added, updated, deleted, .. } = *self;
        *self = Self { added, updated, deleted, ..Self::default() };
    }
}
