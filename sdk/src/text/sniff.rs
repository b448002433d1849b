//! What a file's first bytes say about its encoding.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::{Error, Result};

/// How many bytes a decision rests on. It is fixed, so that chunk sizes cannot sway the outcome.
pub(super) const WINDOW_BYTES: usize = 1024;

/// The encoding that the WHATWG Encoding Standard calls `label`.
pub(super) fn labelled(label: &str) -> Option<&'static Encoding> {
    let spellings = [label.to_owned(), label.replace('_', "-"), label.replace(['-', '_'], "")];
    spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
}

/// The encoding that a byte-order mark names, and the mark's length.
pub(super) fn marked(head: &[u8]) -> Result<Option<(&'static Encoding, usize)>> {
    if head.starts_with(b"\xFF\xFE\0\0") || head.starts_with(b"\0\0\xFE\xFF") {
        return Err(Error::unsupported("UTF-32 cannot be read; save the file as UTF-8"));
    }
    Ok(Encoding::for_bom(head))
}

/// Recognises UTF-16 without a mark. The high bytes of Latin, Greek, Cyrillic, Hebrew and Arabic
/// letters are control characters that 8-bit text has no use for.
pub(super) fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let controls = |side: usize| head.chunks_exact(2).filter(|unit| unit[side] < b'\t').count();
    let is_high = |side| controls(side) * 8 > head.len() && controls(side) > 4 * controls(1 - side);
    [UTF_16BE, UTF_16LE].into_iter().enumerate().find(|&(side, _)| is_high(side)).map(|(_, it)| it)
}

/// Whether `window` is UTF-8, perhaps cut in the middle of its last character.
pub(super) fn is_utf8(window: &[u8]) -> bool {
    match std::str::from_utf8(window) {
        Ok(_) => true,
        Err(error) => error.error_len().is_none() && window.len() == WINDOW_BYTES,
    }
}
