//! A position in a query.
//!
//! There is no separate lexer, since what a character means depends on where it stands: a colon
//! ends a field's name but not a URL's scheme.

use std::ops::Range;

use stationer_sdk::{Error, Result};

/// A query's text, and how much of it has been read.
pub struct Cursor<'a> {
    text: &'a str,
    position: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, position: 0 }
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    /// The bytes from `start` to here.
    pub fn since(&self, start: usize) -> Range<usize> {
        start..self.position
    }

    /// Moves past `bytes` and returns them.
    pub fn take(&mut self, bytes: usize) -> &'a str {
        let taken = &self.rest()[..bytes];
        self.position += bytes;
        taken
    }

    pub fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest().find(|char| !keep(char)).unwrap_or(self.rest().len()))
    }

    pub fn take_char(&mut self) -> Option<char> {
        let char = self.peek()?;
        self.position += char.len_utf8();
        Some(char)
    }

    /// The character that the backslash just read escapes.
    pub fn take_escaped(&mut self) -> Result<char> {
        let message = "expected a character after the backslash";
        self.take_char().ok_or_else(|| Error::new(message).at(self.since(self.position - 1)))
    }

    pub fn skip_space(&mut self) {
        self.take_while(char::is_whitespace);
    }

    /// Moves past `mark` if it comes next.
    pub fn eat(&mut self, mark: &str) -> bool {
        let is_next = self.rest().starts_with(mark);
        self.position += if is_next { mark.len() } else { 0 };
        is_next
    }

    /// Whether `keyword` comes next, as a word of its own.
    pub fn at_keyword(&self, keyword: &str) -> bool {
        let ends = |char: char| char.is_whitespace() || is_quote(char) || matches!(char, '(' | ')');
        self.rest().strip_prefix(keyword).is_some_and(|rest| rest.chars().next().is_none_or(ends))
    }

    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.at_keyword(keyword) && self.eat(keyword)
    }

    /// An error that points at what comes next, or at the query's last word if nothing does.
    pub fn expected(&self, what: &str) -> Error {
        match self.rest().split_whitespace().next() {
            Some(found) => {
                let start = self.text.len() - self.rest().trim_start().len();
                Error::new(format!("expected {what}, but found `{found}`"))
                    .at(start..start + found.len())
            }
            None => {
                let text = self.text.trim_end();
                let last = text.split_whitespace().next_back().unwrap_or_default();
                Error::new(format!("expected {what} after `{last}`"))
                    .at(text.len() - last.len()..text.len())
            }
        }
    }
}

/// Word processors and keyboards disagree on which quote opens and which closes, so any does both.
pub fn is_quote(char: char) -> bool {
    matches!(char, '"' | '“' | '”' | '„' | '‟' | '«' | '»' | '＂')
}
