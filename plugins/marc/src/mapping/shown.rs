//! The values of a record's shared fields, each with the place that it came from.

use std::collections::BTreeSet;
use std::ops::Range;

use stationer_sdk::{RecordBuilder, Value};

use super::Term;

/// Up to this many values of one field are compared pairwise, which allocates nothing.
const FEW_VALUES: usize = 32;

/// Where a value came from, and so where an edit of it goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// The field at `index`, from its subfield at position `first` to that at `last`.
    Field { index: usize, first: usize, last: usize },
    /// Fixed positions of the leader or a control field.
    Coded,
    /// Another value, as `urn:isbn:…` comes from an ISBN.
    Derived,
}

#[derive(Debug)]
struct Item {
    term: Term,
    origin: Origin,
    text: Range<usize>,
}

/// Values in one buffer, repeats included.
#[derive(Debug)]
pub struct Shown {
    text: String,
    items: Vec<Item>,
    /// Empty between uses; lent out so that building a value allocates nothing.
    pub(super) scratch: String,
}

impl Default for Shown {
    fn default() -> Self {
        Self {
            text: String::with_capacity(2048),
            items: Vec::with_capacity(48),
            scratch: String::with_capacity(512),
        }
    }
}

impl Shown {
    pub(super) fn add(&mut self, term: Term, origin: Origin, text: &str) {
        self.add_joined(term, origin, "", text);
    }

    pub(super) fn add_joined(&mut self, term: Term, origin: Origin, prefix: &str, text: &str) {
        let start = self.text.len();
        self.text.extend([prefix, text]);
        if !text.is_empty() {
            self.items.push(Item { term, origin, text: start..self.text.len() });
        }
    }

    pub fn values(&self, term: Term) -> impl Iterator<Item = (&str, Origin)> {
        let items = self.items.iter().filter(move |item| item.term == term);
        items.map(|item| (&self.text[item.text.clone()], item.origin))
    }

    /// Adds the values field by field, each only once.
    pub(super) fn add_to(mut self, out: &mut RecordBuilder<'_>) {
        self.items.sort_unstable_by_key(|item| (item.term, item.text.start));
        let text = |item: &Item| &self.text[item.text.clone()];
        for items in self.items.chunk_by(|a, b| a.term == b.term) {
            let mut seen = BTreeSet::new();
            for (index, item) in items.iter().enumerate() {
                let value = text(item);
                let is_new = if items.len() <= FEW_VALUES {
                    items[..index].iter().all(|earlier| text(earlier) != value)
                } else {
                    seen.insert(value)
                };
                if is_new {
                    let is_iri = item.term == Term::Identifier && super::identifier::is_iri(value);
                    let value = if is_iri { Value::iri(value) } else { Value::new(value) };
                    out.add(item.term.name(), value);
                }
            }
        }
    }
}
