//! Recognising and opening a file.

use hayro::hayro_syntax::{DecryptionError, LoadPdfError, Pdf};
use stationer_sdk::{Error, Result};

/// How far into a file viewers look for the header.
const HEADER_WINDOW_BYTES: usize = 1024;

/// Whether the file starts as a PDF does, perhaps after a web server's or a mail's headers. An
/// archive that holds a PDF and a text that mentions the header do not.
pub(crate) fn has_header(head: &[u8]) -> bool {
    let window = &head[..head.len().min(HEADER_WINDOW_BYTES)];
    let is_header = |bytes: &[u8]| bytes.starts_with(b"%PDF-") && bytes[5].is_ascii_digit();
    window.windows(6).position(is_header).is_some_and(|at| {
        let before = window[..at].strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&window[..at]);
        let is_text = !before.contains(&0) && before.ends_with(b"\n");
        before.trim_ascii().is_empty() || is_text && head.windows(4).any(|word| word == b" obj")
    })
}

/// Opens a file that needs no password to be viewed. It has at least one page.
pub(crate) fn open(bytes: Vec<u8>) -> Result<Pdf> {
    let damaged = || Error::new("the PDF is damaged or cut short: no pages can be found in it");
    let document = Pdf::new(bytes).map_err(|error| match error {
        LoadPdfError::Decryption(DecryptionError::PasswordProtected) => Error::unsupported(
            "the PDF is encrypted and needs a password to open; save a copy without one",
        ),
        LoadPdfError::Decryption(_) => Error::unsupported(
            "the PDF is encrypted in a way that cannot be read; save a copy without encryption",
        ),
        LoadPdfError::Invalid => damaged(),
    })?;
    if document.pages().is_empty() { Err(damaged()) } else { Ok(document) }
}
