//! Bytes in any encoding, read as UTF-8.

use std::io::{self, BufRead, Read};

use stationer_sdk::text::Decoder;
use stationer_sdk::{Options, Result};

const CHUNK_BYTES: usize = 64 << 10;

/// Decodes `source` a chunk at a time, by the rules of [`Decoder`].
pub(crate) struct Utf8<R> {
    source: R,
    decoder: Decoder,
    chunk: Vec<u8>,
    /// How many bytes of the decoder's text have been handed on.
    taken: usize,
    is_last: bool,
}

impl<R: Read> Utf8<R> {
    pub(crate) fn new(source: R, decoder: Decoder) -> Self {
        Self { source, decoder, chunk: vec![0; CHUNK_BYTES], taken: 0, is_last: false }
    }

    /// The next stretch of whole characters, or none at the end.
    pub(crate) fn next_text(&mut self) -> io::Result<Option<&str>> {
        self.fill_buf()?;
        let text = self.decoder.text();
        let start = std::mem::replace(&mut self.taken, text.len());
        Ok(text.get(start..).filter(|text| !text.is_empty()))
    }
}

impl<R: Read> BufRead for Utf8<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.taken == self.decoder.text().len() && !self.is_last {
            self.decoder.consume(std::mem::take(&mut self.taken));
            let length = self.source.read(&mut self.chunk)?;
            self.is_last = length == 0;
            let fed = self.decoder.feed(&self.chunk[..length], self.is_last);
            fed.map_err(|error| io::Error::other(error.to_string()))?;
        }
        Ok(&self.decoder.text().as_bytes()[self.taken..])
    }

    fn consume(&mut self, amount: usize) {
        self.taken += amount;
    }
}

impl<R: Read> Read for Utf8<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

/// The decoder for a whole file, with a warning if its encoding has to be guessed.
///
/// The `declared` encoding counts unless the option `encoding` is given, it is unknown, or the file is
/// plainly UTF-8.
pub(crate) fn choose(
    bytes: &[u8],
    options: &Options,
    declared: Option<&str>,
) -> Result<(Decoder, Option<String>)> {
    let is_utf8 = std::str::from_utf8(bytes).is_ok();
    let is_given = options.get("encoding").is_some();
    let declared = declared
        .filter(|label| !is_given && !label.starts_with("utf") && (!is_utf8 || bytes.is_ascii()))
        .and_then(|label| Decoder::new(&[("encoding", label)].into_iter().collect()).ok());
    if let Some(decoder) = declared {
        return Ok((decoder, None));
    }
    let is_utf16 = matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..])
        || bytes.iter().take(1024).any(|&byte| byte == 0);
    let guess = "the file is not UTF-8 and was read as Windows-1252; \
        if letters look wrong, name its encoding with the option `encoding`";
    Ok((Decoder::new(options)?, (!is_utf8 && !is_utf16 && !is_given).then(|| guess.into())))
}
