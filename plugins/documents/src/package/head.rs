//! The first entries of a zip archive, without the directory at its end.

use std::io::Read;

use flate2::read::DeflateDecoder;

pub(crate) const SIGNATURE: &[u8; 4] = b"PK\x03\x04";

const HEADER_BYTES: usize = 30;
const MAX_SHORT_TEXT_BYTES: usize = 128;

pub(crate) struct Entry<'a> {
    pub(crate) name: &'a [u8],
    is_deflated: bool,
    /// As much of its data as the head holds.
    data: &'a [u8],
}

impl Entry<'_> {
    /// The start of the content, which is enough for a `mimetype`.
    pub(crate) fn short_text(&self) -> Option<String> {
        let mut bytes = Vec::new();
        if self.is_deflated {
            let mut content = DeflateDecoder::new(self.data).take(MAX_SHORT_TEXT_BYTES as u64);
            content.read_to_end(&mut bytes).ok()?;
        } else {
            bytes.extend(self.data.iter().take(MAX_SHORT_TEXT_BYTES));
        }
        let text = bytes.utf8_chunks().next()?.valid();
        text.split("PK\u{7}\u{8}").next().map(String::from)
    }
}

/// Steps over each entry whose size is known, so that an archive within it is not taken for this one.
pub(crate) fn entries(mut head: &[u8]) -> impl Iterator<Item = Entry<'_>> {
    let next_header = |bytes: &[u8]| bytes.windows(4).position(|window| window == SIGNATURE);
    std::iter::from_fn(move || {
        let (header, rest) = head[next_header(head)?..].split_first_chunk::<HEADER_BYTES>()?;
        let short = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));
        let (name, rest) = rest.split_at_checked(short(26))?;
        let rest = rest.get(short(28)..)?;
        let size = match short(18) | short(20) << 16 {
            // The size follows the data, or is in a Zip64 field.
            0 | 0xFFFF_FFFF => next_header(rest).unwrap_or(rest.len()),
            size => size.min(rest.len()),
        };
        let data;
        (data, head) = rest.split_at(size);
        Some(Entry { name, is_deflated: short(8) != 0, data })
    })
}
