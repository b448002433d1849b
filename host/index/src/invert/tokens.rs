use std::ops::Range;

use super::table::HEAD_BYTES;
use crate::analysis::Words;

/// The words of a record's ordinary values, or of its details.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tokens {
    /// Each value's field name and folded text.
    text: String,
    values: Vec<Value>,
    tokens: Vec<Token>,
}

#[derive(Clone, Debug)]
struct Value {
    name: Range<usize>,
    tokens: Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    start: usize,
    length: u32,
    pub position: u32,
}

impl Tokens {
    /// Adds a value of the field `name`. One without words gets an empty word if `must_show`.
    pub fn push(&mut self, name: &str, words: &Words, first_position: u32, must_show: bool) {
        let (name_start, first_token) = (self.text.len(), self.tokens.len());
        self.text.push_str(name);
        let start = self.text.len();
        self.text.push_str(words.folded());
        self.tokens.extend(words.places().map(|(word, position)| Token {
            start: start + word.start,
            length: word.len() as u32,
            position: first_position + position,
        }));
        if must_show && self.tokens.len() == first_token {
            self.tokens.push(Token { start, length: 0, position: first_position });
        }
        self.values.push(Value { name: name_start..start, tokens: first_token..self.tokens.len() });
    }

    /// Hands over the tokens, and keeps the memory.
    pub fn take(&mut self) -> Self {
        // The padding lets every word's head be read in one move.
        self.text.extend(['\0'; HEAD_BYTES]);
        let taken = self.clone();
        self.text.clear();
        self.values.clear();
        self.tokens.clear();
        taken
    }

    /// Roughly the memory that they take.
    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.values[..]) + size_of_val(&self.tokens[..])
    }

    /// Each value's field name and tokens.
    pub(super) fn values(&self) -> impl Iterator<Item = (&str, &[Token])> {
        self.values.iter().map(|it| (&self.text[it.name.clone()], &self.tokens[it.tokens.clone()]))
    }

    /// A token's first bytes, filled up with zeros, and the rest of it.
    #[inline]
    pub(super) fn split(&self, token: Token) -> ([u8; HEAD_BYTES], &[u8]) {
        let (text, length) = (&self.text.as_bytes()[token.start..], token.length as usize);
        let head = u128::from_le_bytes(text.first_chunk().copied().unwrap_or_default());
        let beyond = u128::MAX.unbounded_shl(8 * token.length);
        ((head & !beyond).to_le_bytes(), text.get(HEAD_BYTES..length).unwrap_or_default())
    }
}
