//! Small text files, however an editor saved them.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use stationer_node::{Error, Result};

/// The text of a file of at most `limit` bytes; `-` is standard input.
pub fn read_text(path: &Path, limit: usize) -> Result<String> {
    let read = || {
        let file: Box<dyn Read> =
            if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
        let mut bytes = Vec::new();
        file.take(limit as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    };
    let text = read().map_err(|cause| cause.to_string()).and_then(|bytes| match bytes.len() {
        length if length > limit => {
            Err(format!("it is larger than the limit of {} KiB", limit >> 10))
        }
        _ => decode(&bytes),
    });
    text.map_err(|cause| Error::invalid(cause).during(path.display()))
}

/// UTF-8, or UTF-16 with a byte-order mark.
fn decode(bytes: &[u8]) -> Result<String, String> {
    let utf16 = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, rest) = units.as_chunks();
        let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>();
        text.ok().filter(|_| rest.is_empty())
    };
    let text = match bytes {
        [0xFF, 0xFE, units @ ..] => utf16(units, u16::from_le_bytes),
        [0xFE, 0xFF, units @ ..] => utf16(units, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => String::from_utf8(rest.into()).ok(),
    };
    text.filter(|text: &String| !text.contains('\0'))
        .ok_or_else(|| "its encoding cannot be read; save it as UTF-8".into())
}
