//! The character sets that MARC records come in.

mod detect;
mod iso5426;
mod latin1;
pub mod marc8;
mod marc8_encoder;
mod spelling;
mod table;

use std::borrow::Cow;

pub use detect::{UNDECODABLE, decode_fields};
use encoding_rs::Encoding;
pub use marc8_encoder::encode as encode_marc8;
use stationer_sdk::{Error, Options, Result};

/// A way of turning a field's bytes into text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    Marc8,
    Iso5426,
    /// One of the WHATWG Encoding Standard, which has UTF-8 and the code pages.
    Standard(&'static Encoding),
}

impl Charset {
    pub const UTF_8: Self = Self::Standard(&encoding_rs::UTF_8_INIT);

    /// The character set that the option `encoding` names, if it is given.
    pub fn from_options(options: &Options) -> Result<Option<Self>> {
        let Some(label) = options.get("encoding") else { return Ok(None) };
        let charset = match label.to_ascii_lowercase().replace(['-', '_', ' '], "").as_str() {
            "marc8" | "ansel" => Self::Marc8,
            "iso5426" => Self::Iso5426,
            _ => Encoding::for_label_no_replacement(label.as_bytes())
                .map(Self::Standard)
                .ok_or_else(|| {
                    Error::new(format!(
                        "unknown encoding \"{label}\"; use marc8, iso5426, or a label such as \
                         utf-8, windows-1251 or ibm866"
                    ))
                })?,
        };
        Ok(Some(charset))
    }

    /// Decodes one field. Subfield delimiters pass through.
    pub fn decode(self, bytes: &[u8]) -> Decoded<'_> {
        match self {
            Self::Marc8 => marc8::decode(bytes),
            Self::Iso5426 => iso5426::decode(bytes),
            Self::Standard(encoding) => {
                let (text, damaged) = encoding.decode_without_bom_handling(bytes);
                Decoded { text, damaged, accents: Accents::default() }
            }
        }
    }
}

/// Text, and the evidence on whether it was decoded with the right character set.
#[derive(Debug)]
pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// Whether some bytes had no meaning. U+FFFD stands in for them.
    pub damaged: bool,
    pub accents: Accents,
}

/// A count of accents. A code page's letters, misread as accents, land on characters that no
/// language puts them on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Accents {
    pub usual: usize,
    pub odd: usize,
}
