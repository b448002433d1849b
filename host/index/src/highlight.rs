//! Shows where a record's values hold the words of a filter.

use std::ops::Range;

use stationer_model::plan::Filter;
use stationer_model::{Field, Fields, Flags};

use crate::analysis::Words;
use crate::layout::Place;
use crate::limits::{MAX_FRAGMENT_BYTES, MAX_HIGHLIGHTED_BYTES, MAX_HIGHLIGHTS};
use crate::query::{Clause, Text};
use crate::search::occurrences;

/// How much of a fragment comes before its first match, at most.
const LEAD_BYTES: usize = MAX_FRAGMENT_BYTES / 4;

/// A value in which a filter's words occur.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Highlight {
    /// The name of its field.
    pub field: String,
    /// The value, or a fragment of a long one. It holds no markup.
    pub text: String,
    /// The bytes of `text` that match, in order. None touches another.
    pub matches: Vec<Range<usize>>,
}

/// Finds a filter's words, phrases, wildcards and fuzzy words in records. Needs no index.
#[derive(Debug)]
pub struct Highlighter(Clause);

/// A value, with what has been found in it.
struct Value<'a> {
    field: Field<'a>,
    place: Place<'a>,
    /// Read when a clause first covers the value.
    words: Option<Words>,
    matches: Vec<Range<usize>>,
}

impl Highlighter {
    /// Negated clauses highlight nothing, and neither does a filter that a search would refuse.
    pub fn new(filter: &Filter) -> Self {
        Self(Clause::compile(filter).unwrap_or(Clause::Nothing))
    }

    /// The first values that hold a match, in the record's order.
    pub fn highlight(&self, fields: &Fields) -> Vec<Highlight> {
        let texts = self.0.scoring();
        if texts.is_empty() {
            return Vec::new();
        }
        let mut budget = MAX_HIGHLIGHTED_BYTES;
        let values = fields.iter().map(|mut field| {
            let place = Place::of(field.name);
            field.value = &field.value[..field.value.floor_char_boundary(budget)];
            let value = Value { field, place, words: None, matches: Vec::new() };
            let is_wanted = texts.iter().any(|text| value.is_in_scope(text));
            budget -= if is_wanted { field.value.len() } else { 0 };
            value
        });
        let mut values: Vec<Value<'_>> = values.collect();
        let mut highlights = Vec::new();
        for run in values.chunk_by_mut(|before, value| value.continues(before)) {
            texts.iter().for_each(|text| mark(text, run));
            highlights.extend(run.iter_mut().filter_map(Value::highlight));
            if highlights.len() >= MAX_HIGHLIGHTS {
                break;
            }
        }
        highlights.truncate(MAX_HIGHLIGHTS);
        highlights
    }
}

/// Marks the occurrences of `text` in a `run` of values, each of which continues the one before.
fn mark(text: &Text, run: &mut [Value<'_>]) {
    if !run.iter().any(|value| value.is_in_scope(text)) {
        return;
    }
    // For each word of the text, its positions in the run, and the value and bytes of each.
    let mut found = vec![(Vec::new(), Vec::new()); text.words.len()];
    let mut first_position = 0;
    for (index, value) in run.iter_mut().enumerate() {
        let is_in_scope = value.is_in_scope(text);
        let words = value.words.get_or_insert_with(|| Words::of(value.field.value));
        for word in words.iter().filter(|_| is_in_scope) {
            for (matcher, (positions, sources)) in text.words.iter().zip(&mut found) {
                if matcher.accepts(word.text) {
                    positions.push(first_position + word.position);
                    sources.push((index, word.source.clone()));
                }
            }
        }
        first_position += words.length();
    }
    let positions: Vec<&[u32]> = found.iter().map(|(positions, _)| positions.as_slice()).collect();
    occurrences(&text.phrase, &positions, text.slop, &mut Vec::new(), |placed, _| {
        for (&word, position) in text.phrase.iter().zip(placed) {
            let (positions, sources) = &found[word];
            let (index, source) = &sources[positions.partition_point(|other| other < position)];
            run[*index].matches.push(source.clone());
        }
    });
}

impl Value<'_> {
    fn is_detail(&self) -> bool {
        self.field.flags.contains(Flags::DETAIL)
    }

    fn is_in_scope(&self, text: &Text) -> bool {
        text.scope.covers(&self.place, self.is_detail())
    }

    fn continues(&self, before: &Self) -> bool {
        self.field.flags.contains(Flags::CONTINUES)
            && self.is_detail() == before.is_detail()
            && self.place.family() == before.place.family()
    }

    fn highlight(&mut self) -> Option<Highlight> {
        self.matches.sort_by_key(|range| range.start);
        let Range { start, end } = fragment(self.field.value, self.matches.first()?);
        let mut matches: Vec<Range<usize>> = Vec::new();
        for range in self.matches.iter().take_while(|range| range.start < end) {
            let range = range.start - start..range.end.min(end) - start;
            match matches.last_mut() {
                Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
                _ => matches.push(range),
            }
        }
        let text = self.field.value[start..end].to_owned();
        Some(Highlight { field: self.field.name.to_owned(), text, matches })
    }
}

/// The part of `value` to show for its `first` match, cut between words where there are spaces.
fn fragment(value: &str, first: &Range<usize>) -> Range<usize> {
    if value.len() <= MAX_FRAGMENT_BYTES {
        return 0..value.len();
    }
    let mut start = value.ceil_char_boundary(first.start.saturating_sub(LEAD_BYTES));
    if start > 0 {
        start += value[start..first.start].find(' ').map_or(0, |space| space + 1);
    }
    let end = value.floor_char_boundary(start + MAX_FRAGMENT_BYTES);
    let tail = value.get(first.end..end).filter(|_| end < value.len());
    start..tail.and_then(|tail| tail.rfind(' ')).map_or(end, |space| first.end + space)
}
