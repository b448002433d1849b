//! Wildcard patterns, matched in time linear in the text whatever the pattern.

use super::Recogniser;
use crate::Result;
use crate::error::at_most;
use crate::limits::MAX_PATTERN_BYTES;

/// A set of places in a pattern. Bit `n` is the place after `n` literal bytes and question marks.
type Places = u128;

/// A nondeterministic automaton, run on all its states at once by shifting bits.
#[derive(Debug, PartialEq)]
pub(crate) struct Pattern {
    /// For each literal byte, the places that it leads on from.
    literals: Vec<(u8, Places)>,
    /// The places before a `?`.
    questions: Places,
    /// The places of a `*`.
    stars: Places,
    end: Places,
}

impl Pattern {
    /// `*` is any run of characters, `?` is one, and `\` escapes.
    pub fn new(text: &str) -> Result<Self> {
        at_most("the bytes of a wildcard word", text.len(), MAX_PATTERN_BYTES)?;
        let mut pattern = Self { literals: Vec::new(), questions: 0, stars: 0, end: 1 };
        let mut bytes = text.bytes();
        while let Some(byte) = bytes.next() {
            match byte {
                b'*' => pattern.stars |= pattern.end,
                b'?' => pattern.questions |= pattern.end,
                b'\\' => pattern.add_literal(bytes.next().unwrap_or(byte)),
                _ => pattern.add_literal(byte),
            }
            pattern.end <<= u8::from(byte != b'*');
        }
        Ok(pattern)
    }

    pub fn fits(&self, text: &str) -> bool {
        self.edits(text.as_bytes()).is_some()
    }

    /// The bytes with which every text that fits begins.
    pub fn prefix(&self) -> impl Iterator<Item = u8> {
        (0..Places::BITS).map(|at| 1 << at).map_while(|place: Places| {
            let literal = self.literals.iter().find(|(_, places)| places & place != 0);
            literal.filter(|_| self.stars & place == 0).map(|(byte, _)| *byte)
        })
    }

    fn add_literal(&mut self, byte: u8) {
        match self.literals.iter_mut().find(|(known, _)| *known == byte) {
            Some((_, places)) => *places |= self.end,
            None => self.literals.push((byte, self.end)),
        }
    }
}

impl Recogniser for Pattern {
    type State = Places;

    fn start(&self) -> Places {
        1
    }

    fn step(&self, places: Places, byte: u8) -> Option<Places> {
        let literal = self.literals.iter().find(|(known, _)| *known == byte).map_or(0, |it| it.1);
        // A question mark passes on a character's first byte, and then waits out the others.
        let (passing, waiting) = match byte {
            0x80..0xc0 => (literal, self.stars | (self.questions << 1)),
            _ => (literal | self.questions, self.stars),
        };
        Some(((places & passing) << 1) | (places & waiting)).filter(|&next| next != 0)
    }

    fn end(&self, places: Places) -> Option<u8> {
        (places & self.end != 0).then_some(0)
    }
}
