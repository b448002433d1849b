//! A set of whole values, of which a record is to have any.

use std::collections::BTreeSet;

use super::{Matcher, Scope, Text};
use crate::analysis::Words;
use crate::layout::listed;

/// So many of a value's first words nearly always tell it from the others.
const PHRASE_WORDS: usize = 24;

#[derive(Debug)]
pub(crate) struct Choice {
    /// As the columns hold them.
    pub listed: BTreeSet<String>,
    written: Vec<String>,
}

impl Choice {
    pub fn new(values: &[String]) -> Self {
        Self {
            listed: values.iter().map(|value| listed(value).into()).collect(),
            written: values.into(),
        }
    }

    /// For each value, a phrase that it holds; `None` for one that has no words.
    pub fn phrases<'a>(&'a self, scope: &'a Scope) -> impl Iterator<Item = Option<Text>> + 'a {
        self.written.iter().map(|value| {
            let words: Vec<_> =
                Words::of(value).plain().take(PHRASE_WORDS).map(Matcher::word).collect();
            (!words.is_empty()).then(|| Text::unscored(scope.clone(), words, 0))
        })
    }
}
