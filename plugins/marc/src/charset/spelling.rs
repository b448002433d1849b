//! Turns accent-then-letter, the order of MARC-8 and ISO 5426, into Unicode's letter-then-accent.

use unicode_normalization::char::compose;

use super::table::Entry;
use super::{Accents, Decoded};
use crate::field::DELIMITER;
use crate::record::nfc;

/// Collects one field's characters.
#[derive(Debug, Default)]
pub struct Spelling {
    text: String,
    /// Where the text that is not yet normalized starts.
    value_start: usize,
    /// Accents that await their letter.
    pending: Vec<char>,
    damaged: bool,
    accents: Accents,
}

impl Spelling {
    /// Adds the outcome of a table look-up.
    pub fn entry(&mut self, entry: Option<Entry>) {
        match entry {
            Some(Entry { char, combining: true, .. }) => self.pending.push(char),
            Some(Entry { char, .. }) => self.char(char),
            None => self.fault(),
        }
    }

    pub fn char(&mut self, char: char) {
        // A subfield's code must not compose with an accent that follows it.
        let is_code = self.text.ends_with(DELIMITER);
        self.text.push(char);
        if is_code {
            self.value_start = self.text.len();
        }
        for accent in self.pending.drain(..) {
            self.accents.count(char, accent);
            self.text.push(accent);
        }
    }

    pub fn fault(&mut self) {
        self.damaged = true;
        self.char(char::REPLACEMENT_CHARACTER);
    }

    pub fn delimiter(&mut self) {
        self.end_value();
        self.text.push(DELIMITER);
        self.value_start = self.text.len();
    }

    /// The field, in Normalization Form C.
    pub fn finish(mut self) -> Decoded<'static> {
        self.end_value();
        Decoded { text: self.text.into(), damaged: self.damaged, accents: self.accents }
    }

    fn end_value(&mut self) {
        self.accents.odd += self.pending.len();
        self.text.extend(self.pending.drain(..));
        let value = &self.text[self.value_start..];
        if !value.is_ascii() {
            self.text.replace_range(self.value_start.., &nfc(value));
        }
    }
}

impl Accents {
    fn count(&mut self, letter: char, accent: char) {
        // Romanization puts ties and marks below on almost any letter.
        let everyday = matches!(accent, '\u{300}'..='\u{30c}' | '\u{328}');
        let fits = if everyday && letter.is_ascii() {
            compose(letter, accent).is_some()
        } else {
            letter.is_alphabetic()
        };
        *(if fits { &mut self.usual } else { &mut self.odd }) += 1;
    }
}
