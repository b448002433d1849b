//! How a field's subfields become values.

use super::punctuation::{self, is_blank, push_printable};
use super::{Origin, Shown, Term, identifier};
use crate::field::Field;

/// Stands before a subdivision of a heading.
pub const SUBDIVISION: &str = " -- ";

/// Subfield codes, each with the punctuation that introduces it.
pub type Marks = &'static [(char, &'static str)];

/// How the subfields that a rule takes are combined and cleaned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Joined into one value, without the closing punctuation.
    Phrase,
    /// Joined into one value, which keeps its full stop.
    Sentence,
    /// Like a sentence, but each `$a` starts another value.
    CallNumber,
    /// A value each, without the closing punctuation.
    Each,
    /// A value each, as it stands.
    Verbatim,
    /// A value each: the bare ISBN, ISSN or DOI.
    Number,
}

/// The mapping of one tag.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub term: Term,
    pub shape: Shape,
    /// The subfields taken. A new value goes into the first.
    codes: &'static str,
    /// What stands before a subfield where the cataloguer put nothing. The default is a space.
    pub marks: Marks,
}

impl Rule {
    pub const fn new(term: Term, shape: Shape, codes: &'static str) -> Self {
        Self { term, shape, codes, marks: &[] }
    }

    #[must_use]
    pub const fn marked(self, marks: Marks) -> Self {
        Self { marks, ..self }
    }

    pub fn takes(&self, code: char) -> bool {
        self.codes.bytes().any(|taken| char::from(taken) == code)
    }

    pub fn main_code(&self) -> char {
        self.codes.chars().next().unwrap_or('a')
    }

    /// Adds the values of `field`, which is at `index` in its record.
    pub(super) fn apply(&self, field: &Field<'_>, index: usize, shown: &mut Shown) {
        let mut value = std::mem::take(&mut shown.scratch);
        let (mut first, mut last, mut code_of_first) = (0, 0, ' ');
        // A subfield that is not taken may still end in the next one's mark, as in `$h [map] = $b`.
        let mut passed = "";
        for (position, (code, text)) in field.subfields().enumerate() {
            if !self.takes(code) {
                passed = text;
                continue;
            }
            let text = text.trim_matches(is_blank);
            if text.is_empty() {
                continue;
            }
            if !value.is_empty() && self.starts_value(code) {
                self.finish(&value, code_of_first, Origin::Field { index, first, last }, shown);
                value.clear();
            }
            if value.is_empty() {
                (first, code_of_first) = (position, code);
            } else if text.starts_with('(') && code == 'd' {
                value.push(' ');
            } else if !text.starts_with(',') {
                self.join(&mut value, code, passed);
            }
            push_printable(&mut value, text);
            (last, passed) = (position, "");
        }
        self.finish(&value, code_of_first, Origin::Field { index, first, last }, shown);
        value.clear();
        shown.scratch = value;
    }

    fn starts_value(&self, code: char) -> bool {
        match self.shape {
            Shape::Phrase | Shape::Sentence => false,
            Shape::CallNumber => code == 'a',
            Shape::Each | Shape::Verbatim | Shape::Number => true,
        }
    }

    /// Ends `value` with what should stand before the subfield `code`.
    fn join(&self, value: &mut String, code: char, passed: &str) {
        let Some(&(_, mark)) = self.marks.iter().find(|(marked, _)| *marked == code) else {
            return value.push(' ');
        };
        let bare = punctuation::strip(value).len();
        if mark == SUBDIVISION {
            value.truncate(bare);
            value.push_str(mark);
        } else if bare < value.len() || (mark == ". " && value.ends_with(['.', '?', '!'])) {
            value.push(' ');
        } else if let Some(passed @ (':' | ';' | '=')) = passed.trim_end().chars().next_back() {
            value.extend([' ', passed, ' ']);
        } else {
            value.push_str(mark);
        }
    }

    fn finish(&self, value: &str, code: char, origin: Origin, shown: &mut Shown) {
        let text = match self.shape {
            Shape::Phrase | Shape::Each => punctuation::strip(value),
            Shape::Sentence | Shape::CallNumber => punctuation::strip_separators(value),
            Shape::Verbatim => value,
            Shape::Number => return self.finish_number(value, code == 'a', origin, shown),
        };
        shown.add(self.term, origin, text);
        if self.term == Term::Identifier
            && let Some(doi) = identifier::doi(text)
        {
            shown.add(Term::Doi, Origin::Derived, doi);
        }
    }

    /// A cancelled or misprinted number is searchable, but does not identify the resource.
    fn finish_number(&self, value: &str, current: bool, origin: Origin, shown: &mut Shown) {
        let (number, scheme, well_formed): (_, _, fn(&str) -> bool) = match self.term {
            Term::Isbn => (identifier::isbn(value), "urn:isbn:", |n| matches!(n.len(), 10 | 13)),
            Term::Issn => (identifier::issn(value), "urn:issn:", |n| n.contains('-')),
            _ => {
                let doi = identifier::doi(value).unwrap_or(value);
                (doi.to_owned(), "https://doi.org/", |n| n.starts_with("10."))
            }
        };
        shown.add(self.term, origin, &number);
        if current && well_formed(&number) {
            shown.add_joined(Term::Identifier, Origin::Derived, scheme, &number);
        }
    }
}
