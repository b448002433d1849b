//! A search term's escapes, masks and anchors.

use crate::syntax::Word;
use crate::{Code, Result};

#[derive(Clone, Debug, Default)]
pub struct Term {
    /// Without escapes or anchors.
    pub text: String,
    /// The same in the syntax of a wildcard filter.
    pub pattern: String,
    pub is_masked: bool,
    /// Where in `text` each `^` stood.
    pub anchors: Vec<usize>,
}

impl Term {
    /// `*`, `?` and `^` are special unless a backslash releases them.
    pub fn masked(word: &Word) -> Result<Self> {
        let (mut term, mut chars) = (Self::default(), word.text.chars());
        while let Some(char) = chars.next() {
            match char {
                '\\' => {
                    let released = chars.next().filter(|&it| "*?^\"\\".contains(it));
                    let predicate =
                        "has a backslash before none of `*?^\"\\`; write `\\\\` for one";
                    term.push(released.ok_or_else(|| word.refused(Code::Escape, predicate))?);
                }
                '*' | '?' => {
                    term.text.push(char);
                    term.pattern.push(char);
                    term.is_masked = true;
                }
                '^' => term.anchors.push(term.text.len()),
                _ => term.push(char),
            }
        }
        Ok(term)
    }

    /// Nothing is special, but for the backslash that releases a quote.
    pub fn unmasked(word: &Word) -> Self {
        let mut term = Self::default();
        word.text.replace("\\\"", "\"").chars().for_each(|char| term.push(char));
        term
    }

    fn push(&mut self, char: char) {
        if matches!(char, '*' | '?' | '\\') {
            self.pattern.push('\\');
        }
        self.pattern.push(char);
        self.text.push(char);
    }

    /// Its parts between spaces, without their anchors.
    pub fn parts(&self) -> impl Iterator<Item = Self> {
        let parts = self.text.split_whitespace().zip(self.pattern.split_whitespace());
        parts.map(|(text, pattern)| {
            let unescaped = pattern.replace("\\\\", "").replace("\\*", "").replace("\\?", "");
            let is_masked = unescaped.contains(['*', '?']);
            Self { text: text.into(), pattern: pattern.into(), is_masked, anchors: Vec::new() }
        })
    }

    /// Whether it is more than punctuation, which no index holds.
    pub fn has_words(&self) -> bool {
        self.is_masked || self.text.contains(char::is_alphanumeric)
    }

    /// Whether it is nothing but `*`.
    pub fn fits_anything(&self) -> bool {
        self.is_masked && self.pattern.trim().bytes().all(|byte| byte == b'*')
    }

    /// Whether each anchor is at an end.
    pub fn is_anchored_outside(&self) -> bool {
        self.anchors.iter().all(|&at| at == 0 || at == self.text.len())
    }
}
