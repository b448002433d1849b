//! Holding records against the schemes of a collection.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use stationer_model::{Outline, Record, Scheme, Subpath, Violation};

use crate::{Error, Result};

/// The schemes of an outline, each combined once with those around it.
pub(crate) struct Rules {
    outline: Arc<Outline>,
    combined: FxHashMap<Subpath, Scheme>,
}

impl Rules {
    pub(crate) fn new(outline: Arc<Outline>) -> Self {
        Self { outline, combined: FxHashMap::default() }
    }

    /// All that holds at `path`.
    pub(crate) fn at(&mut self, path: &Subpath) -> &Scheme {
        self.combined.entry(path.clone()).or_insert_with(|| self.outline.scheme_at(path))
    }

    /// All that is wrong with a record where it is.
    pub(crate) fn violations(&mut self, record: &Record) -> Vec<Violation> {
        if self.outline.schemes.is_empty() {
            return Vec::new();
        }
        self.at(&record.within).violations(&record.fields)
    }

    /// The faults that a change leaves in a field that it touches, and those against the rules that
    /// it brings the record under. Without `before`, the record is new here.
    pub(crate) fn faults(&mut self, before: Option<&Record>, after: &Record) -> Vec<Violation> {
        let mut faults = self.violations(after);
        if let Some(before) = before.filter(|_| !faults.is_empty()) {
            let old = self.violations(before);
            let touched = self.at(&after.within).new_violations(&before.fields, &after.fields);
            faults.retain(|fault| touched.contains(fault) || !old.contains(fault));
        }
        faults
    }

    /// Refuses a change that has such [faults](Self::faults).
    pub(crate) fn check(&mut self, before: Option<&Record>, after: &Record) -> Result<()> {
        let faults = self.faults(before, after);
        if faults.is_empty() {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "the record {} would break the scheme, so nothing was changed: {}",
            after.source_id,
            Violation::join(&faults)
        )))
    }
}
