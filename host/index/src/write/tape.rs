//! Carries terms that are already analysed to tantivy, which accepts only text and a tokenizer.
//!
//! For each value, a tape holds the text that starts its terms, the text that ends them, its first
//! position and the number of its words; then each word after its place in the value. A text has
//! its length before it. A number is six bits to a character, so that a tape is valid UTF-8.

use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

use crate::layout::SEPARATOR;

const DIGIT_BITS: u32 = 6;
/// Set in each character of a number but its last.
const MORE: u8 = 1 << DIGIT_BITS;

/// What stands around each word of a value in its terms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame<'a> {
    pub family: Option<&'a str>,
    pub word_end: char,
    pub label: &'a str,
}

#[derive(Debug, Default)]
pub(super) struct Tape(String);

impl Tape {
    /// Records the terms of one value, given its words with their places in it.
    pub fn record<'a>(
        &mut self,
        frame: Frame<'_>,
        first_position: u32,
        words: impl ExactSizeIterator<Item = (u32, &'a str)>,
    ) {
        self.number(frame.family.map_or(0, |family| family.len() + SEPARATOR.len_utf8()));
        if let Some(family) = frame.family {
            self.0.push_str(family);
            self.0.push(SEPARATOR);
        }
        self.number(frame.word_end.len_utf8() + frame.label.len());
        self.0.push(frame.word_end);
        self.0.push_str(frame.label);
        self.number(first_position as usize);
        self.number(words.len());
        for (position, word) in words {
            self.number(position as usize);
            self.number(word.len());
            self.0.push_str(word);
        }
    }

    /// Hands over what has been recorded, and keeps the memory.
    pub fn take(&mut self) -> String {
        let recorded = self.0.clone();
        self.0.clear();
        recorded
    }

    #[inline]
    fn number(&mut self, mut number: usize) {
        while number >= usize::from(MORE) {
            self.0.push(char::from(number as u8 % MORE + MORE));
            number >>= DIGIT_BITS;
        }
        self.0.push(char::from(number as u8 % MORE));
    }
}

/// The tokenizer that plays a tape back.
#[derive(Clone, Debug, Default)]
pub(crate) struct Player(Token);

impl Tokenizer for Player {
    type TokenStream<'a> = Playback<'a>;

    fn token_stream<'a>(&'a mut self, tape: &'a str) -> Playback<'a> {
        let token = &mut self.0;
        Playback { tape, token, before: 0, after: "", first_position: 0, words_left: 0 }
    }
}

pub(crate) struct Playback<'a> {
    tape: &'a str,
    token: &'a mut Token,
    /// How much of the token's text all terms of the current value start with.
    before: usize,
    after: &'a str,
    first_position: usize,
    words_left: usize,
}

impl<'a> Playback<'a> {
    #[inline]
    fn number(&mut self) -> usize {
        let mut number = 0;
        for (at, byte) in self.tape.bytes().enumerate() {
            number |= usize::from(byte % MORE) << (DIGIT_BITS * at as u32);
            if byte < MORE {
                self.tape = &self.tape[at + 1..];
                break;
            }
        }
        number
    }

    #[inline]
    fn text(&mut self) -> &'a str {
        let length = self.number();
        let text;
        (text, self.tape) = self.tape.split_at(length);
        text
    }
}

impl TokenStream for Playback<'_> {
    #[inline]
    fn advance(&mut self) -> bool {
        while self.words_left == 0 {
            if self.tape.is_empty() {
                return false;
            }
            let before = self.text();
            before.clone_into(&mut self.token.text);
            self.before = before.len();
            self.after = self.text();
            self.first_position = self.number();
            self.words_left = self.number();
        }
        self.words_left -= 1;
        self.token.position = self.first_position + self.number();
        let word = self.text();
        self.token.text.truncate(self.before);
        self.token.text.push_str(word);
        self.token.text.push_str(self.after);
        true
    }

    fn token(&self) -> &Token {
        self.token
    }

    fn token_mut(&mut self) -> &mut Token {
        self.token
    }
}
