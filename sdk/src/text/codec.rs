//! Bytes to characters, once the encoding is known.

use encoding_rs::{DecoderResult, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decoded text.
#[derive(Default)]
pub(super) struct Decoded {
    pub(super) text: String,
    /// Where in `text` a character stands in for bytes that the encoding does not allow.
    pub(super) repairs: std::collections::VecDeque<usize>,
}

impl Decoded {
    fn repair(&mut self, stand_in: &str) {
        self.repairs.push_back(self.text.len());
        self.text.push_str(stand_in);
    }
}

pub(super) enum Codec {
    /// UTF-8, with each stray byte read as Windows-1252, so that files that mix the two survive.
    Utf8,
    Other(encoding_rs::Decoder),
}

impl Codec {
    pub(super) fn new(encoding: &'static Encoding) -> Self {
        if encoding == encoding_rs::UTF_8 {
            Self::Utf8
        } else {
            Self::Other(encoding.new_decoder_without_bom_handling())
        }
    }

    /// Returns how many of `bytes` it used; the rest start a character and must be offered again.
    pub(super) fn decode(&mut self, bytes: &[u8], last: bool, out: &mut Decoded) -> usize {
        match self {
            Self::Utf8 => decode_utf8(bytes, last, out),
            Self::Other(decoder) => decode_other(decoder, bytes, last, out),
        }
    }

    /// How many bytes `text` was decoded from, leaving repairs aside.
    pub(super) fn source_bytes(&self, text: &str) -> usize {
        match self {
            Self::Utf8 => text.len(),
            Self::Other(decoder) => match decoder.encoding() {
                it if it == UTF_16LE || it == UTF_16BE => text.encode_utf16().count() * 2,
                it if it.is_single_byte() => text.chars().count(),
                _ => text.chars().map(|char| char.len_utf8().min(2)).sum(),
            },
        }
    }

    /// What to tell the user about a repair.
    pub(super) fn repair_warning(&self) -> String {
        match self {
            Self::Utf8 => "bytes that are not UTF-8 were read as Windows-1252; \
                if letters look wrong, name the encoding with --encoding"
                .into(),
            Self::Other(decoder) => format!(
                "bytes that are not {} were replaced with U+FFFD; \
                if letters look wrong, name the encoding with --encoding",
                decoder.encoding().name()
            ),
        }
    }
}

fn decode_utf8(bytes: &[u8], last: bool, out: &mut Decoded) -> usize {
    // Validating the whole is several times as fast as walking it in chunks.
    if let Ok(text) = std::str::from_utf8(bytes) {
        out.text.push_str(text);
        return bytes.len();
    }
    let mut used = 0;
    for chunk in bytes.utf8_chunks() {
        out.text.push_str(chunk.valid());
        used += chunk.valid().len();
        if !last && used + chunk.invalid().len() == bytes.len() {
            break;
        }
        for byte in chunk.invalid().chunks(1) {
            out.repair(&WINDOWS_1252.decode_without_bom_handling(byte).0);
        }
        used += chunk.invalid().len();
    }
    used
}

fn decode_other(
    decoder: &mut encoding_rs::Decoder,
    bytes: &[u8],
    last: bool,
    out: &mut Decoded,
) -> usize {
    // The decoder touches all of a string's spare capacity on each call, so it gets a small one.
    let mut scratch = String::with_capacity(4096);
    let mut used = 0;
    loop {
        let (result, read) =
            decoder.decode_to_string_without_replacement(&bytes[used..], &mut scratch, last);
        used += read;
        out.text.push_str(&scratch);
        scratch.clear();
        match result {
            DecoderResult::InputEmpty => return used,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => out.repair("\u{FFFD}"),
        }
    }
}
