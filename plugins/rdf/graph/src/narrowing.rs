//! Conditions on an object that the index can approximate from above.
//!
//! The index folds text and splits it into words, so each filter here asks only for what any value
//! that meets the condition is sure to have. `docs/search.md` has the rules.

use stationer_sdk::plan::{Bound, Filter};

/// More words of one text narrow little, and a plan may have only so many.
const MAX_WORDS: usize = 3;
/// Well within the longest wildcard word, even when folding makes two letters of one.
const MAX_WORD_BYTES: usize = 48;
/// Fewer letters occur inside too many words to be worth a walk through the dictionary.
const MIN_INNER_LETTERS: usize = 3;
/// Covers the rounding of `xsd:float`.
const RELATIVE_MARGIN: f64 = 1e-6;
/// Beyond this, a float may be infinite where the index reads a finite number.
const MAX_BOUND: f64 = 1e30;

/// Something that is true of an object. Its *text* is a literal's lexical form, or an IRI.
#[derive(Clone, Debug, PartialEq)]
pub enum Narrowing {
    /// Its text is one of these.
    OneOf(Vec<String>),
    /// Its text holds `text`, in any case.
    Contains {
        /// What it holds.
        text: String,
        /// Whether it starts with that.
        at_start: bool,
        /// Whether it ends with that.
        at_end: bool,
    },
    /// It is a number from the one to the other, either of which may be infinite.
    Number(f64, f64),
    /// It is an `xsd:date` or `xsd:dateTime` from the one year and month to the other, give or take
    /// a time zone. The years are from 1 to 9998.
    Date(Option<(u16, u8)>, Option<(u16, u8)>),
    /// At least one of these is true.
    Any(Vec<Narrowing>),
}

impl Narrowing {
    /// Whether the index can make anything of it.
    pub fn is_useful(&self) -> bool {
        self.filter("").is_some()
    }

    /// Whether its filter holds only for records without details, which ranges pass over.
    pub(crate) fn is_range(&self) -> bool {
        match self {
            Self::Number(..) | Self::Date(..) => true,
            Self::Any(choices) => choices.iter().any(Self::is_range),
            Self::OneOf(_) | Self::Contains { .. } => false,
        }
    }

    /// A filter that every record with such a value in `field` meets, if there is a useful one.
    pub(crate) fn filter(&self, field: &str) -> Option<Filter> {
        match self {
            Self::OneOf(values) => Some(one_of(field, values.clone())),
            Self::Contains { text, at_start, at_end } => contains(field, text, *at_start, *at_end),
            Self::Number(least, most) => number(field, *least, *most),
            Self::Date(first, last) => Some(date(field, *first, *last)),
            Self::Any(choices) => {
                let filters: Option<Vec<_>> = choices.iter().map(|it| it.filter(field)).collect();
                filters.filter(|filters| !filters.is_empty()).map(Filter::any_of)
            }
        }
    }
}

pub(crate) fn one_of(field: &str, values: Vec<String>) -> Filter {
    Filter::OneOf { field: field.into(), values }
}

fn contains(field: &str, text: &str, at_start: bool, at_end: bool) -> Option<Filter> {
    let wildcard = |pattern| Filter::Wildcard { field: Some(field.into()), pattern };
    let or_in_isbn = |run: &str, filter| match run.bytes().all(|it| b"0123456789xX".contains(&it)) {
        true => Filter::any_of(vec![filter, any_isbn(field)]),
        false => filter,
    };
    let is_edge = |next: Option<char>, is_anchored| next.map_or(is_anchored, is_separator);
    let (mut starting, mut inner) = (Vec::new(), "");
    let mut at = 0;
    for piece in text.split_inclusive(|char| !is_letter(char)) {
        let run = piece.trim_end_matches(|char| !is_letter(char));
        let run = &run[..run.floor_char_boundary(MAX_WORD_BYTES)];
        if !run.is_empty() && is_edge(text[..at].chars().next_back(), at_start) {
            starting.push((run, is_edge(text[at + run.len()..].chars().next(), at_end)));
        } else if run.len() > inner.len() {
            inner = run;
        }
        at += piece.len();
    }
    starting.sort_by_key(|(run, _)| std::cmp::Reverse(run.len()));
    starting.truncate(MAX_WORDS);

    let longest = starting.first().map_or(0, |(run, _)| run.len());
    let mut filters: Vec<_> = (starting.into_iter())
        .map(|(run, is_whole)| match is_whole {
            true => or_in_isbn(run, Filter::words(Some(field), run)),
            false => or_in_isbn(run, wildcard(format!("{run}*"))),
        })
        .collect();
    if inner.chars().count() >= MIN_INNER_LETTERS && longest <= MIN_INNER_LETTERS {
        // A very long word is indexed in pieces, and the text may lie across two of them.
        let long_word = wildcard("?".repeat(120) + "*");
        let within = or_in_isbn(inner, wildcard(format!("*{inner}*")));
        filters.push(Filter::any_of(vec![within, long_word]));
    }
    (!filters.is_empty()).then(|| Filter::all_of(filters))
}

/// Digits that happen to make an ISBN are indexed as its ISBN-13, and not as they were written.
fn any_isbn(field: &str) -> Filter {
    Filter::Wildcard { field: Some(field.into()), pattern: "97???????????".into() }
}

/// Whether `char` and its other cases fold to the same letters, whatever stands around them.
fn is_letter(char: char) -> bool {
    char.is_ascii_alphanumeric()
        || matches!(char, 'À'..='ľ' | 'Ł'..='ň' | 'Ŋ'..='ž' | 'Ѐ'..='џ') && char.is_alphabetic()
}

fn is_separator(char: char) -> bool {
    char.is_ascii() && !char.is_ascii_alphanumeric() && char != '\''
}

fn number(field: &str, least: f64, most: f64) -> Option<Filter> {
    // With an exponent, the index cannot take a bound for a year.
    let widened = |bound: f64, way: f64| {
        let margin = (bound.abs() + 1.0) * RELATIVE_MARGIN;
        (bound.abs() < MAX_BOUND).then(|| format!("{:e}", bound + way * margin))
    };
    match (widened(least, -1.0), widened(most, 1.0)) {
        (None, None) => None,
        (lower @ Some(_), upper @ Some(_)) => Some(range(field, lower, upper)),
        (lower, upper) => {
            // The index reads no infinity as a number.
            let finite = range(field, Some(format!("{:e}", f64::MIN)), None);
            let infinite = one_of(field, ["INF", "+INF", "-INF"].map(String::from).into());
            let unread = Filter::none_of(vec![finite]);
            Some(Filter::any_of(vec![range(field, lower, upper), infinite, unread]))
        }
    }
}

/// Compares as folded text, since the index does not read a date that has a time zone and no time.
fn date(field: &str, first: Option<(u16, u8)>, last: Option<(u16, u8)>) -> Filter {
    let shifted = |(year, month): (u16, u8), months: i32| {
        let count = i32::from(year) * 12 + i32::from(month) - 1 + months;
        format!("{:04} {:02}", count / 12, count % 12 + 1)
    };
    let mut filters = vec![
        range(field, first.map(|it| shifted(it, -1)), last.map(|it| shifted(it, 2))),
        any_isbn(field),
    ];
    // Years of more digits, and negative ones, do not sort as text.
    filters.extend(first.is_none().then(|| range(field, None, Some("0001-01".into()))));
    filters.extend(last.is_none().then(|| range(field, Some("9999-01".into()), None)));
    Filter::any_of(filters)
}

fn range(field: &str, lower: Option<String>, upper: Option<String>) -> Filter {
    let bound = |value| Bound { value, inclusive: true };
    Filter::Range { field: field.into(), lower: lower.map(bound), upper: upper.map(bound) }
}
