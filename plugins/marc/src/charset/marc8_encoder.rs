//! Writes MARC-8, by the Library of Congress's lossless technique: what the sets lack becomes a
//! numeric character reference.

use unicode_normalization::char::{compose, decompose_canonical};

use super::marc8::{self, ESCAPE};
use super::table::{self, ANSEL, ASCII, EACC, Entry, Set};
use crate::record::nfc;

/// Appends one value, starting and ending in the default sets.
pub fn encode(text: &str, out: &mut Vec<u8>) {
    if marc8::is_plain(text.as_bytes()) {
        return out.extend_from_slice(text.as_bytes());
    }
    let text = split_ties(&nfc(text));
    let mut encoder = Encoder { out, set: ASCII };
    let mut chars = text.char_indices().peekable();
    while let Some((at, char)) = chars.next() {
        let (letter, mut accents) = take_apart(char).unwrap_or((char, Vec::new()));
        while let Some(accent) = chars.peek().and_then(|&(_, next)| accent(next)) {
            accents.push(accent);
            chars.next();
        }
        accents.into_iter().for_each(|accent| encoder.entry(accent));
        if letter == '&' && marc8::reference(&text.as_bytes()[at + 1..]).is_some() {
            encoder.reference(letter);
        } else {
            encoder.letter(letter);
        }
    }
    encoder.select(ASCII);
}

/// MARC-8 has a tie over two letters only as a half over each.
fn split_ties(text: &str) -> String {
    let mut split = String::with_capacity(text.len());
    let mut second_half = None;
    for char in text.chars() {
        let halves = match char {
            '\u{361}' => Some(('\u{fe20}', '\u{fe21}')),
            '\u{360}' => Some(('\u{fe22}', '\u{fe23}')),
            _ => None,
        };
        split.push(halves.map_or(char, |(first, _)| first));
        match halves {
            Some((_, second)) => second_half = Some(second),
            None if accent(char).is_none() => split.extend(second_half.take()),
            None => {}
        }
    }
    split
}

fn accent(char: char) -> Option<Entry> {
    if char.is_ascii() { None } else { table::marc8_for(char).filter(|entry| entry.combining) }
}

fn letter(char: char) -> Option<Entry> {
    table::marc8_for(char).filter(|entry| !entry.combining)
}

/// Divides `char` into a letter and accents, if MARC-8 has them all but not the whole.
fn take_apart(char: char) -> Option<(char, Vec<Entry>)> {
    if char.is_ascii() || letter(char).is_some() {
        return None;
    }
    let mut parts = Vec::new();
    decompose_canonical(char, |part| parts.push(part));
    let (&(mut base), marks) = parts.split_first()?;
    let mut accents = Vec::new();
    for &mark in marks {
        // The horn of `ớ` exists only as part of `ơ`.
        match accent(mark) {
            Some(entry) => accents.push(entry),
            None => base = compose(base, mark)?,
        }
    }
    letter(base).map(|_| (base, accents))
}

struct Encoder<'a> {
    out: &'a mut Vec<u8>,
    /// The set of the lower half. The upper half is always ANSEL.
    set: Set,
}

impl Encoder<'_> {
    fn letter(&mut self, char: char) {
        if char == ' ' && self.set != EACC && !is_short(self.set) {
            self.out.push(b' ');
        } else if char.is_ascii() && char != char::from(ESCAPE) {
            self.select(ASCII);
            self.out.push(char as u8);
        } else if let Some(entry) = letter(char) {
            self.entry(entry);
        } else {
            self.reference(char);
        }
    }

    fn entry(&mut self, entry: Entry) {
        if entry.set() == ANSEL {
            // Few readers expect a single byte between East Asian characters.
            if self.set == EACC {
                self.select(ASCII);
            }
            self.out.extend(entry.bytes().iter().map(|byte| byte | 0x80));
        } else {
            self.select(entry.set());
            self.out.extend(entry.bytes());
        }
    }

    fn reference(&mut self, char: char) {
        self.select(ASCII);
        self.out.extend(format!("&#x{:04X};", u32::from(char)).bytes());
    }

    fn select(&mut self, set: Set) {
        if set != self.set && is_short(self.set) {
            self.out.extend([ESCAPE, b's']);
            self.set = ASCII;
        }
        match set {
            _ if set == self.set => {}
            _ if is_short(set) => self.out.extend([ESCAPE, set]),
            EACC => self.out.extend([ESCAPE, b'$', set]),
            _ => self.out.extend([ESCAPE, b'(', set]),
        }
        self.set = set;
    }
}

/// Whether `set` is subscripts, superscripts or Greek symbols, whose escapes have two bytes.
fn is_short(set: Set) -> bool {
    set.is_ascii_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(text: &str) -> Vec<u8> {
        let mut bytes = Vec::new();
        encode(text, &mut bytes);
        bytes
    }

    #[test]
    fn accents_precede_their_letter() {
        assert_eq!(encoded("Dvořák ớ"), b"Dvo\xe9r\xe2ak \xe2\xbc");
        assert_eq!(encoded("t\u{361}s"), b"\xebt\xecs");
    }

    #[test]
    fn a_value_ends_in_the_default_sets() {
        assert_eq!(encoded("H₂"), b"H\x1bb2\x1bs");
        assert_eq!(encoded("Мир"), b"\x1b(NmIR\x1b(B");
    }

    #[test]
    fn what_the_sets_lack_becomes_a_reference() {
        assert_eq!(encoded("ก &#x41;"), b"&#x0E01; &#x0026;#x41;");
    }
}
