//! Gives the ways of writing an ISBN or an ISSN a form in common.
//!
//! A valid ISBN becomes one word, its ISBN-13. Anything else of the shape of an ISBN or an ISSN
//! might be a misprint or might be a span of years, so it keeps its words and gains a variant
//! without the hyphens.

use std::mem;
use std::ops::RangeInclusive;

use super::words::{Span, Words};

const HYPHENS: [char; 7] = ['-', '‐', '‑', '‒', '–', '−', '－'];
const ISBN_10_DIGITS: usize = 10;
/// The lengths of an ISBN, give or take a digit.
const ISBN_LIKE_DIGITS: RangeInclusive<usize> = 9..=14;
const ISSN_GROUP_DIGITS: usize = 4;

impl Words {
    pub(super) fn join_standard_numbers(&mut self, source: &str) {
        let mut numeric = (0..self.spans.len())
            .filter(|&at| self.folded.as_bytes()[self.spans[at].folded.start].is_ascii_digit());
        if numeric.all(|at| self.groups_of_number(&self.spans[at..], source) == 0) {
            return;
        }
        let spans = mem::take(&mut self.spans);
        let mut rest = spans.as_slice();
        while let [first, ..] = rest {
            let groups = &rest[..self.groups_of_number(rest, source)];
            let taken = self.push_number(groups);
            if taken == 0 {
                self.spans.push(first.clone());
            }
            rest = &rest[taken.max(1)..];
        }
    }

    /// The variant that stands for all the words, if they are one hyphenated number.
    pub(crate) fn as_one_number(&self) -> Option<&str> {
        let [_, variant, .., last] = self.spans.as_slice() else { return None };
        (variant.is_variant && !last.is_variant && variant.source.end == last.source.end)
            .then(|| &self.folded[variant.folded.clone()])
            .filter(|text| is_group(text))
    }

    /// How many of `spans`, from the first, have the shape of a standard number.
    #[inline]
    fn groups_of_number(&self, spans: &[Span], source: &str) -> usize {
        let [first, rest @ ..] = spans else { return 0 };
        let text = |span: &Span| &self.folded[span.folded.clone()];
        let starts_with_digit = self.folded.as_bytes()[first.folded.start].is_ascii_digit();
        if !starts_with_digit || first.is_variant || !is_group(text(first)) {
            return 0;
        }
        let (mut groups, mut digits, mut last) = (1, first.folded.len(), first);
        for next in rest.iter().take(*ISBN_LIKE_DIGITS.end()) {
            let between = source.get(last.source.end..next.source.start);
            let is_hyphenated = between.and_then(|text| text.strip_prefix(HYPHENS)) == Some("");
            if !is_hyphenated || !is_group(text(next)) || text(last).ends_with('x') {
                break;
            }
            (groups, digits, last) = (groups + 1, digits + next.folded.len(), next);
        }
        let is_issn = [first, last].iter().all(|span| span.folded.len() == ISSN_GROUP_DIGITS);
        match groups {
            2 if is_issn => groups,
            2.. if ISBN_LIKE_DIGITS.contains(&digits) => groups,
            _ => usize::from(first.folded.len() == ISBN_10_DIGITS),
        }
    }

    /// Adds the words for a number, and returns how many of its `groups` they replace.
    fn push_number(&mut self, groups: &[Span]) -> usize {
        let (Some(first), Some(last)) = (groups.first(), groups.last()) else { return 0 };
        let source = first.source.start..last.source.end;
        let mut written = self.folded.len()..self.folded.len();
        groups.iter().for_each(|group| self.folded.extend_from_within(group.folded.clone()));
        written.end = self.folded.len();
        let span = |folded, is_variant| Span { folded, source: source.clone(), is_variant };
        match isbn_13(self.folded[written.clone()].as_bytes()) {
            Some(_) if written.len() != ISBN_10_DIGITS => self.spans.push(span(written, false)),
            Some(isbn) => {
                let start = self.folded.len();
                self.folded.extend(isbn.map(char::from));
                self.spans.extend([span(start..self.folded.len(), false), span(written, true)]);
            }
            None if groups.len() == 1 => return 0,
            None => {
                self.spans.extend([first.clone(), span(written, true)]);
                self.spans.extend_from_slice(&groups[1..]);
            }
        }
        groups.len()
    }
}

/// Whether `word` is digits, a check character `x`, or the one and then the other.
fn is_group(word: &str) -> bool {
    word.strip_suffix('x').unwrap_or(word).bytes().all(|byte| byte.is_ascii_digit())
}

/// The ISBN-13 that `written` is or corresponds to, if its check digit is right.
pub(crate) fn isbn_13(written: &[u8]) -> Option<[u8; 13]> {
    let value = |digit: &u8| if *digit == b'x' { 10 } else { u32::from(digit - b'0') };
    let check_digit = |isbn: &[u8; 13]| {
        let weighted = isbn[..12].iter().zip([1, 3].iter().cycle());
        let sum: u32 = weighted.map(|(digit, weight)| value(digit) * weight).sum();
        b'0' + ((10 - sum % 10) % 10) as u8
    };
    if written.len() == ISBN_10_DIGITS {
        let sum: u32 = written.iter().zip(1..).map(|(digit, weight)| value(digit) * weight).sum();
        let mut isbn = *b"9780000000000";
        isbn[3..12].copy_from_slice(&written[..9]);
        isbn[12] = check_digit(&isbn);
        sum.is_multiple_of(11).then_some(isbn)
    } else {
        let isbn: [u8; 13] = written.try_into().ok()?;
        (matches!(isbn, [b'9', b'7', b'8' | b'9', ..]) && isbn[12] == check_digit(&isbn))
            .then_some(isbn)
    }
}
