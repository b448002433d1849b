//! Cuts record objects out of a stream, whether they stand alone, in an array or one to a line.

use stationer_sdk::format::{Pieces, Place, Source, Splitter};
use stationer_sdk::text::{Decoder, MAX_RECORD_BYTES};
use stationer_sdk::{Error, Result};

use crate::syntax::too_large;

/// The keys that a record opens with. After `{` they mean a new record wherever they stand, which
/// finds the next record after a truncated one, and those inside a wrapper object.
const OPENING_KEYS: [&str; 2] = ["\"leader\"", "\"fields\""];

/// How far past a `{` to look for its first key.
const LOOKAHEAD_BYTES: usize = 128;

/// Follows JSON's strings byte by byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quoting {
    #[default]
    Outside,
    Inside,
    Escaped,
}

impl Quoting {
    /// Moves past `byte`, and says whether it is part of a string.
    pub fn step(&mut self, byte: u8) -> bool {
        let before = *self;
        *self = match (before, byte) {
            (Self::Outside, b'"') | (Self::Escaped, _) => Self::Inside,
            (Self::Inside, b'"') => Self::Outside,
            (Self::Inside, b'\\') => Self::Escaped,
            _ => before,
        };
        before != Self::Outside || *self != Self::Outside
    }
}

/// The object being gathered.
#[derive(Debug, Default)]
struct Object {
    place: Place,
    /// Stops growing once it is over the limit.
    text: String,
    depth: usize,
    quoting: Quoting,
}

/// Why a scan stopped.
enum Stop {
    Closed,
    NextRecord,
    NeedsMore,
}

impl Object {
    /// Takes as much of `text` as belongs to this object, and returns how much that is.
    fn scan(&mut self, text: &str, last: bool) -> (usize, Stop) {
        let mut end = (text.len(), Stop::NeedsMore);
        for (at, byte) in text.bytes().enumerate() {
            if byte == b'{' && self.depth > 0 {
                let ahead = &text.as_bytes()[at + 1..];
                if !last && ahead.len() < LOOKAHEAD_BYTES {
                    end = (at, Stop::NeedsMore);
                    break;
                }
                let key = ahead[..ahead.len().min(LOOKAHEAD_BYTES)].trim_ascii_start();
                if OPENING_KEYS.iter().any(|opening| key.starts_with(opening.as_bytes())) {
                    end = (at, Stop::NextRecord);
                    break;
                }
            }
            match (self.quoting.step(byte), byte) {
                (false, b'{') => self.depth += 1,
                (false, b'}') => self.depth -= 1,
                _ => {}
            }
            if self.depth == 0 {
                end = (at + 1, Stop::Closed);
                break;
            }
        }
        if self.text.len() <= MAX_RECORD_BYTES {
            self.text.push_str(&text[..end.0]);
        }
        end
    }

    /// Whether this is what precedes the records in `{"total": 2, "records": [`.
    fn is_wrapper(&self) -> bool {
        self.text.trim_end().ends_with(['[', ':'])
            && !OPENING_KEYS.iter().any(|key| self.text.contains(key))
    }
}

/// Holds back at most one unfinished record.
pub struct ObjectSplitter {
    decoder: Decoder,
    object: Option<Object>,
    /// Whether text that is no part of any record has been passed since the last one.
    passed_junk: bool,
    /// Whether a wrapper's own members may stand between and after the records.
    wrapped: bool,
}

impl ObjectSplitter {
    pub fn new(source: &Source<'_>) -> Result<Self> {
        let decoder = Decoder::new(source.options)?;
        Ok(Self { decoder, object: None, passed_junk: false, wrapped: false })
    }

    /// Moves to the next `{`, if the text so far has one.
    fn next_object(&mut self) -> Option<Object> {
        let text = self.decoder.text();
        let start = text.find('{');
        let between = &text[..start.unwrap_or(text.len())];
        let is_expected = |char: char| char.is_whitespace() || "[],\u{feff}\x1a\x1e".contains(char);
        self.passed_junk |= !self.wrapped && !between.chars().all(is_expected);
        self.decoder.consume(between.len());
        start.map(|_| Object { place: self.decoder.place(), ..Object::default() })
    }

    fn report(&mut self, pieces: &mut Pieces) {
        self.decoder.report(pieces);
        if std::mem::take(&mut self.passed_junk) {
            pieces.warn("text between records was passed over", "");
        }
    }
}

impl Splitter for ObjectSplitter {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.decoder.feed(chunk, last)?;
        while let Some(mut object) = self.object.take().or_else(|| self.next_object()) {
            let (length, stop) = object.scan(self.decoder.text(), last);
            self.decoder.consume(length);
            if matches!(stop, Stop::NeedsMore) && !last {
                self.object = Some(object);
                break;
            }
            self.report(pieces);
            match stop {
                _ if object.text.len() > MAX_RECORD_BYTES => {
                    pieces.skip(object.place, &too_large());
                }
                Stop::Closed => pieces.push(object.text.as_bytes(), object.place),
                Stop::NextRecord if object.is_wrapper() => self.wrapped = true,
                _ => pieces.skip(object.place, &Error::new("the record is cut short")),
            }
        }
        if last {
            self.report(pieces);
        }
        Ok(())
    }
}
