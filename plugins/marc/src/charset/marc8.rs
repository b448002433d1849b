//! Reads MARC-8: ISO 2022 escapes over a dozen character sets, and `&#xXXXX;` for the rest.

use super::Decoded;
use super::spelling::Spelling;
use super::table::{self, ANSEL, ASCII, EACC, Set};
use crate::field::is_separator;

pub const ESCAPE: u8 = 0x1b;

/// The sets that bytes below and above 0x80 are read in.
type Sets = [Set; 2];

/// Each subfield starts afresh, so a forgotten escape garbles no more than one.
const DEFAULT_SETS: Sets = [ASCII, ANSEL];

/// Decodes one field into Normalization Form C.
pub fn decode(mut bytes: &[u8]) -> Decoded<'static> {
    let (mut spelling, mut sets) = (Spelling::default(), DEFAULT_SETS);
    while let [byte, rest @ ..] = bytes {
        let set = sets[usize::from(byte >> 7)];
        let mut next = rest;
        match *byte {
            0x1f => {
                spelling.delimiter();
                sets = DEFAULT_SETS;
            }
            ESCAPE => match designate(rest, &mut sets) {
                Some(after) => next = after,
                None => spelling.fault(),
            },
            0..=b' ' => spelling.char(char::from(*byte)),
            0x80..=0xa0 => spelling.entry(table::marc8(ANSEL, *byte)),
            _ if set == EACC => match *rest {
                [_, _, ref after @ ..] if let Some(char) = vendor_punctuation(&bytes[..3]) => {
                    spelling.char(char);
                    next = after;
                }
                [second @ b' '..=0xff, third @ b' '..=0xff, ref after @ ..] => {
                    spelling.entry(table::eacc([*byte, second, third]));
                    next = after;
                }
                _ => spelling.fault(),
            },
            b'&' if set == ASCII => {
                let char;
                (char, next) = reference(rest).unwrap_or(('&', rest));
                spelling.char(char);
            }
            _ if set == ASCII => spelling.char(char::from(byte & 0x7f)),
            _ => spelling.entry(table::marc8(set, *byte)),
        }
        bytes = next;
    }
    spelling.finish()
}

/// The codes that Innovative Interfaces' systems add to the East Asian set.
fn vendor_punctuation(code: &[u8]) -> Option<char> {
    match code {
        [0x21, 0x20, 0x3d] => Some('…'),
        [0x21, 0x20, 0x40] => Some('“'),
        [0x7f, 0x20, 0x14] => Some('—'),
        [0x7f, 0x20, 0x19] => Some('’'),
        [0x7f, 0x20, 0x20] => Some('”'),
        [0x7f, 0x21, 0x22] => Some('™'),
        _ => None,
    }
}

/// Whether `bytes` mean the same in MARC-8 as in ASCII.
pub fn is_plain(bytes: &[u8]) -> bool {
    bytes.is_ascii()
        && memchr::memchr2_iter(ESCAPE, b'&', bytes)
            .all(|at| bytes[at] == b'&' && reference(&bytes[at + 1..]).is_none())
}

/// Obeys the sequence that follows an escape, and returns what comes after it.
fn designate<'a>(sequence: &'a [u8], sets: &mut Sets) -> Option<&'a [u8]> {
    let (half, rest) = match sequence {
        [b's', rest @ ..] => {
            sets[0] = ASCII;
            return Some(rest);
        }
        [b'$', b')' | b'-', rest @ ..] | [b')' | b'-', rest @ ..] => (1, rest),
        [b'$', b'(' | b',', rest @ ..] | [b'(' | b',' | b'$', rest @ ..] => (0, rest),
        [b'g' | b'b' | b'p', ..] => (0, sequence),
        _ => return None,
    };
    let (set, rest) = rest.strip_prefix(b"!").unwrap_or(rest).split_first()?;
    b"1234BENQSbgp".contains(set).then(|| {
        sets[half] = *set;
        rest
    })
}

/// Reads a numeric character reference from just after its `&`.
pub fn reference(bytes: &[u8]) -> Option<(char, &[u8])> {
    let hex = bytes.strip_prefix(b"#x").or_else(|| bytes.strip_prefix(b"#X"))?;
    let length = hex.iter().take(6).take_while(|byte| byte.is_ascii_hexdigit()).count();
    let (digits, rest) = hex.split_at(length);
    // One widespread converter leaves its format string's `%x` before the semicolon.
    let rest = rest.strip_prefix(b";").or_else(|| rest.strip_prefix(b"%x;"))?;
    let scalar = u32::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok()?;
    char::from_u32(scalar).filter(|&char| !is_separator(char)).map(|char| (char, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(bytes: &[u8]) -> String {
        let decoded = decode(bytes);
        assert!(!decoded.damaged, "{}", decoded.text);
        decoded.text.into_owned()
    }

    #[test]
    fn a_set_may_be_designated_to_either_half() {
        assert_eq!(text(b"\x1b(NmIR\x1b(B!"), "Мир!");
        assert_eq!(text(b"\x1b)N\xed\xc9\xd2 \x1b)!E\xe2e"), "Мир é");
        assert_eq!(text(b"\x1b$1!04 !BX\x1b(B"), "中 文");
        assert_eq!(text(b"\x1b$)1\xa1\xb0\xb4a"), "中a");
    }

    #[test]
    fn a_forgotten_escape_ends_with_its_subfield() {
        assert_eq!(text(b"\x1fa\x1b(NmIR\x1fbpeace"), "\x1faМир\x1fbpeace");
    }

    #[test]
    fn a_stranded_accent_leaves_subfield_codes_alone() {
        assert_eq!(text(b"\x1fa\xe2\x1feok"), "\x1fa\u{301}\x1feok");
    }

    #[test]
    fn a_reference_cannot_forge_a_delimiter() {
        assert_eq!(text(b"&#x1F;&#xD800;&#x;&#x41;"), "&#x1F;&#xD800;&#x;A");
    }

    #[test]
    fn unknown_escapes_and_broken_characters_are_reported() {
        for bytes in [&b"\x1b(Zx"[..], b"\x1b", b"\x1b$1!0\x1b(B", b"\xff"] {
            assert!(decode(bytes).damaged, "{}", bytes.escape_ascii());
        }
    }
}
