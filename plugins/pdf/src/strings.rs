//! Text strings outside a page's content (ISO 32000-2, 7.9.2).

use hayro::hayro_syntax::object::{self, Dict};

/// Where PDFDocEncoding differs from Latin-1: from 0x18, and from 0x80.
const ACCENTS: [char; 8] = ['˘', 'ˇ', 'ˆ', '˙', '˝', '˛', '˚', '˜'];
const SIGNS: &str = "•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž\u{FFFD}€";

/// The string under `key`, decoded.
pub(crate) fn entry(dictionary: &Dict<'_>, key: &str) -> Option<String> {
    dictionary.get::<object::String<'_>>(key).map(|string| decode(string.as_bytes()))
}

/// Besides what the standard allows, reads the little-endian UTF-16 and the unmarked UTF-8 that
/// programs write.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        without_language_marks(&String::from_utf16_lossy(&units))
    };
    match bytes {
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        _ => match std::str::from_utf8(bytes) {
            Ok(text) if !text.is_ascii() => text.trim_start_matches('\u{FEFF}').to_owned(),
            _ => bytes.iter().copied().map(document_encoding).collect(),
        },
    }
}

/// A language code may stand between two escape characters.
fn without_language_marks(text: &str) -> String {
    text.split('\u{1B}').step_by(2).collect()
}

fn document_encoding(byte: u8) -> char {
    let special = match byte {
        0x18..=0x1F => Some(ACCENTS[usize::from(byte - 0x18)]),
        0x80.. => SIGNS.chars().nth(usize::from(byte - 0x80)),
        _ => None,
    };
    special.unwrap_or(char::from(byte))
}
