//! Decides a record's character set from its bytes, since leaders are often wrong.

use std::borrow::Cow;

use super::marc8::{self, ESCAPE};
use super::{Charset, Decoded, latin1};
use crate::field::{Field, Tag};
use crate::iso2709::Frame;
use crate::record::Flavour;
use crate::warnings::Warnings;

pub const UNDECODABLE: &str =
    "some bytes could not be decoded and are shown as \u{fffd}; name the encoding with --encoding";
const ODD_ACCENTS: &str =
    "accents fall on unlikely characters; if the text is wrong, name the encoding with --encoding";
const PERHAPS_LATIN_1: &str = "the accents make sense both as MARC-8 and as Latin-1; read as MARC-8 \
    (choose with --encoding marc8 or --encoding latin1)";
const REALLY_UTF_8: &str =
    "the leader says MARC-8 but the bytes are UTF-8; read as UTF-8 (override with --encoding)";
const REALLY_MARC_8: &str =
    "the leader says UTF-8 but the bytes are MARC-8; read as MARC-8 (override with --encoding)";
const STRAY_ESCAPES: &str = "MARC-8 escapes are left in UTF-8 text; kept as they are";
const DOUBLY_ENCODED: &str = "the text seems to have been encoded as UTF-8 twice; kept as it is";

/// Decodes every field of `frame`, in `charset` if one is given.
pub fn decode_fields<'a>(
    frame: &Frame<'a>,
    flavour: Flavour,
    charset: Option<Charset>,
    warnings: &mut Warnings,
) -> Vec<Field<'a>> {
    if let Some(charset) = charset {
        return Attempt::new(frame, charset).accept(warnings);
    }
    let says_marc8 = flavour == Flavour::Marc21 && !frame.leader.declares_unicode();
    let says_utf8 = flavour == Flavour::Marc21 && !says_marc8;

    if let Ok(text) = std::str::from_utf8(frame.data) {
        if says_marc8 && !marc8::is_plain(frame.data) {
            // Accents are almost never valid UTF-8, but escapes and references always are.
            let attempt = Attempt::new(frame, Charset::Marc8);
            let escaped = frame.data.contains(&ESCAPE);
            if text.is_ascii() || (escaped && attempt.is_convincing()) {
                return attempt.accept(warnings);
            }
            warnings.add(REALLY_UTF_8, "");
        }
        return borrow_fields(frame, text, warnings);
    }

    if is_mostly_utf8(frame.data) {
        if says_marc8 {
            warnings.add(REALLY_UTF_8, "");
        }
        return Attempt::new(frame, Charset::UTF_8).accept(warnings);
    }
    let legacy = if flavour == Flavour::Marc21 { Charset::Marc8 } else { Charset::Iso5426 };
    let attempt = Attempt::new(frame, legacy);
    if says_utf8 {
        if !attempt.is_convincing() {
            return Attempt::new(frame, Charset::UTF_8).accept(warnings);
        }
        warnings.add(REALLY_MARC_8, "");
    } else if attempt.is_convincing() && latin1::is_plausible(frame.data) {
        let accented = frame.bodies().find(|(_, body)| !body.is_ascii());
        accented.into_iter().for_each(|(tag, _)| warnings.add(PERHAPS_LATIN_1, tag));
    }
    attempt.accept(warnings)
}

/// The usual case, which copies nothing.
fn borrow_fields<'a>(frame: &Frame<'a>, text: &'a str, warnings: &mut Warnings) -> Vec<Field<'a>> {
    // 0xC2 and 0xC3 lead the characters up to U+00FF, which are all that double encoding yields.
    let suspect = memchr::memchr3(ESCAPE, 0xc2, 0xc3, frame.data).is_some();
    let fields = frame.fields.iter().map(|(tag, range)| {
        let body = &text[range.clone()];
        let body = if suspect { inspect(*tag, body, warnings) } else { body.into() };
        Field::parse(*tag, body, warnings)
    });
    fields.collect()
}

/// Looks for the traces of a conversion to UTF-8 that was done by half, or twice.
fn inspect<'a>(tag: Tag, body: &'a str, warnings: &mut Warnings) -> Cow<'a, str> {
    if body.as_bytes().contains(&ESCAPE) {
        let decoded = marc8::decode(body.as_bytes());
        if body.is_ascii() && !decoded.damaged {
            warnings.add(REALLY_MARC_8, tag);
            return decoded.text;
        }
        warnings.add(STRAY_ESCAPES, tag);
    } else if !body.is_ascii() {
        let latin1: Result<Vec<_>, _> = body.chars().map(u8::try_from).collect();
        if latin1.is_ok_and(|bytes| std::str::from_utf8(&bytes).is_ok()) {
            warnings.add(DOUBLY_ENCODED, tag);
        }
    }
    body.into()
}

/// Whether well-formed sequences outnumber the faults, which does not happen by chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut sequences, mut faults) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sequences += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        faults += usize::from(!chunk.invalid().is_empty());
    }
    sequences > faults
}

/// A record's fields in one character set.
struct Attempt<'a>(Vec<(Tag, Decoded<'a>)>);

impl<'a> Attempt<'a> {
    fn new(frame: &Frame<'a>, charset: Charset) -> Self {
        Self(frame.bodies().map(|(tag, body)| (tag, charset.decode(body))).collect())
    }

    fn doubt(&self) -> Option<(&'static str, Tag)> {
        if let Some((tag, _)) = self.0.iter().find(|(_, decoded)| decoded.damaged) {
            return Some((UNDECODABLE, *tag));
        }
        let (tag, _) = self.0.iter().find(|(_, decoded)| decoded.accents.odd > 0)?;
        let (usual, odd) = self.0.iter().fold((0, 0), |(usual, odd), (_, decoded)| {
            (usual + decoded.accents.usual, odd + decoded.accents.odd)
        });
        (odd * 3 >= usual).then_some((ODD_ACCENTS, *tag))
    }

    fn is_convincing(&self) -> bool {
        self.doubt().is_none()
    }

    fn accept(self, warnings: &mut Warnings) -> Vec<Field<'a>> {
        if let Some((cause, tag)) = self.doubt() {
            warnings.add(cause, tag);
        }
        self.0.into_iter().map(|(tag, decoded)| Field::parse(tag, decoded.text, warnings)).collect()
    }
}
