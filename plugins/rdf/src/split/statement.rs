//! Finds where a statement ends without parsing it, so that damage inside it does not spread.

/// The length of the white space and whole comments that `text` starts with.
pub fn padding(text: &str) -> usize {
    // DOS programs end a file with U+001A, and joining files leaves byte-order marks between them.
    let is_blank = |char: char| char.is_whitespace() || matches!(char, '\u{1A}' | '\u{FEFF}');
    let mut rest = text.trim_start_matches(is_blank);
    while rest.starts_with('#')
        && let Some(end) = line_end(rest)
    {
        rest = rest[end..].trim_start_matches(is_blank);
    }
    text.len() - rest.len()
}

/// The length of the first line, if `text` holds all of it.
pub fn line_end(text: &str) -> Option<usize> {
    text.find(['\n', '\r'])
}

/// The length of the first Turtle statement with its full stop, if `text` holds all of it.
pub fn turtle_end(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    loop {
        at += match bytes.get(at..)? {
            [] => return None,
            [b'.', b' ' | b'\t' | b'\n' | b'\r' | b'#', ..] => return Some(at + 1),
            [b'#', ..] => line_end(&text[at..])?,
            [b'\\', ..] => 2,
            [b'<', rest @ ..] => 1 + enclosed(rest, b">")?,
            [b'"', b'"', b'"', rest @ ..] => 3 + enclosed(rest, b"\"\"\"")?,
            [b'\'', b'\'', b'\'', rest @ ..] => 3 + enclosed(rest, b"'''")?,
            [quote @ (b'"' | b'\''), rest @ ..] => 1 + enclosed(rest, &[*quote])?,
            _ => 1,
        };
    }
}

/// The length of an IRI or string up to and including `close`.
///
/// Only a long string may span lines. Any other that is still open at the end of its line stops
/// before that line's full stop, if it has one.
fn enclosed(bytes: &[u8], close: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += match bytes.get(at..)? {
            [] => return None,
            rest if rest.starts_with(close) => return Some(at + close.len()),
            [b'\n' | b'\r', ..] if close.len() == 1 => {
                return Some(
                    bytes[..at].trim_ascii_end().strip_suffix(b".").map_or(at, <[u8]>::len),
                );
            }
            [b'\\', ..] => 2,
            _ => 1,
        };
    }
}
