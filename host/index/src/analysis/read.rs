//! Splits text into folded words.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

use super::fold::{Folded, fold};
use super::words::{Span, Words};
use crate::limits::MAX_WORD_BYTES;

/// The shortest part of a word with apostrophes that is a variant of it. `l` and `s` are not.
const MIN_PART_BYTES: usize = 2;

/// For each byte, whether it is an ASCII letter or digit, and whether it folds without a table.
const BYTE_CLASSES: [(bool, bool); 256] = {
    let mut classes = [(false, false); 256];
    let mut byte = 0_u8;
    while byte.is_ascii() {
        classes[byte as usize] = (byte.is_ascii_alphanumeric(), byte != b'\'');
        byte += 1;
    }
    classes
};

/// The word being read, which runs to the end of the folded text.
#[derive(Debug)]
pub(super) struct Open {
    start: usize,
    source: Range<usize>,
    is_unspaced: bool,
    has_marks: bool,
}

impl Words {
    /// The words of a wildcard pattern, with its unescaped `*` and `?` kept as letters.
    pub fn of_pattern(pattern: &str) -> Self {
        let mut words = Self::default();
        let mut chars = pattern.char_indices();
        while let Some((at, c)) = chars.next() {
            match c {
                '*' | '?' => words.take(Folded::Letter(c), at..at + 1),
                '\\' => chars.next().into_iter().for_each(|(at, c)| words.take_char(c, at)),
                _ => words.take_char(c, at),
            }
        }
        words.close();
        words
    }

    /// Replaces the words with those of `text`.
    pub fn read(&mut self, text: &str) {
        self.folded.clear();
        self.spans.clear();
        if !self.read_plain(text) {
            self.read_any(text);
        }
        self.folded.make_ascii_lowercase();
        self.join_standard_numbers(text);
    }

    /// Reads `text` if it is ASCII without apostrophes, as most is, with no branch per word.
    fn read_plain(&mut self, text: &str) -> bool {
        if text.len() > MAX_WORD_BYTES {
            return false;
        }
        self.edges.resize(self.edges.len().max(text.len() + 1), 0);
        let edges = &mut self.edges[..];
        let (mut count, mut is_plain, mut in_word) = (0, true, false);
        for (at, byte) in text.bytes().enumerate() {
            let (is_letter, is_simple) = BYTE_CLASSES[usize::from(byte)];
            edges[count] = at;
            count += usize::from(is_letter != in_word);
            (in_word, is_plain) = (is_letter, is_plain & is_simple);
        }
        if is_plain {
            edges[count] = text.len();
            let words = edges[..=count].as_chunks().0.iter().map(|&[start, end]| start..end);
            let span =
                |word: Range<usize>| Span { folded: word.clone(), source: word, is_variant: false };
            self.spans.extend(words.map(span));
            self.folded.push_str(text);
        }
        is_plain
    }

    fn read_any(&mut self, text: &str) {
        let bytes = text.as_bytes();
        let mut at = 0;
        while let Some(&byte) = bytes.get(at) {
            if byte.is_ascii_alphanumeric() {
                let start = at;
                at += bytes[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
                self.extend_word(start..at);
                self.folded.push_str(&text[start..at]);
            } else if byte.is_ascii() && byte != b'\'' {
                self.close();
                at += 1;
            } else if let Some(c) = text[at..].chars().next() {
                self.take_char(c, at);
                at += c.len_utf8();
            }
        }
        self.close();
    }

    fn take_char(&mut self, c: char, at: usize) {
        fold(c, |folded| self.take(folded, at..at + c.len_utf8()));
    }

    fn take(&mut self, folded: Folded, source: Range<usize>) {
        match (folded, &mut self.open) {
            (Folded::Letter(c), _) | (Folded::Mark(c), None) => {
                self.extend_word(source);
                self.folded.push(c);
            }
            (Folded::Unspaced(c), _) => {
                self.close();
                let start = self.folded.len();
                self.open = Some(Open { start, source, is_unspaced: true, has_marks: false });
                self.folded.push(c);
            }
            (Folded::Mark(c), Some(open)) => {
                (open.source.end, open.has_marks) = (source.end, true);
                self.folded.push(c);
            }
            (Folded::Ignored, Some(open)) => open.source.end = source.end,
            (Folded::Apostrophe, Some(_)) => self.apostrophes.push(self.folded.len()),
            (Folded::Separator, _) => self.close(),
            (Folded::Ignored | Folded::Apostrophe, None) => {}
        }
    }

    /// Makes the open word one that the letters at `source` can be added to.
    #[inline]
    fn extend_word(&mut self, source: Range<usize>) {
        match &mut self.open {
            Some(open) if !open.is_unspaced => open.source.end = source.end,
            _ => {
                self.close();
                let start = self.folded.len();
                self.open = Some(Open { start, source, is_unspaced: false, has_marks: false });
            }
        }
    }

    #[inline]
    fn close(&mut self) {
        let Some(open) = self.open.take() else { return };
        let folded = open.start..self.folded.len();
        if open.has_marks || !self.apostrophes.is_empty() || folded.len() > MAX_WORD_BYTES {
            self.close_unusual(open);
        } else {
            self.spans.push(Span { folded, source: open.source, is_variant: false });
        }
    }

    #[cold]
    fn close_unusual(&mut self, Open { start, source, has_marks, .. }: Open) {
        if has_marks {
            self.folded[start..].make_ascii_lowercase();
            let composed: String = self.folded[start..].nfc().collect();
            self.folded.replace_range(start.., &composed);
        }
        let end = self.folded.len();
        let span = |folded, is_variant| Span { folded, source: source.clone(), is_variant };
        let mut from = start;
        while from < end {
            let to = self.folded.floor_char_boundary(from + MAX_WORD_BYTES);
            self.spans.push(span(from..to, false));
            from = to;
        }
        // Composing has moved the apostrophes' places, and a word in pieces has no one position.
        if !has_marks && end - start <= MAX_WORD_BYTES {
            let mut from = start;
            for &to in self.apostrophes.iter().chain([&end]) {
                if (MIN_PART_BYTES..end - start).contains(&(to - from)) {
                    self.spans.push(span(from..to, true));
                }
                from = to;
            }
        }
        self.apostrophes.clear();
    }
}
