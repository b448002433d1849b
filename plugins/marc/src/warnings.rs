//! Damage that a record survived.

use std::fmt::Display;

/// One record's warnings. Each cause is kept once, with the first place that it was seen.
#[derive(Debug, Default)]
pub struct Warnings(Vec<(&'static str, String)>);

impl Warnings {
    pub fn add(&mut self, cause: &'static str, detail: impl Display) {
        if self.0.iter().all(|(known, _)| *known != cause) {
            self.0.push((cause, detail.to_string()));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.0.iter().map(|(cause, detail)| (*cause, detail.as_str()))
    }
}
