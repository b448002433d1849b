//! Names in braces for MARC-8 bytes, such as `{acute}` and `{dollar}`.

use crate::charset::marc8::{self, ESCAPE};
use crate::field::is_separator;
use crate::warnings::Warnings;

/// MARCMaker's names, and the MARC-8 that each stands for.
#[rustfmt::skip]
const NAMES: &[(&str, &[u8])] = &[
    ("dollar", b"$"), ("bsol", b"\\"), ("lcub", b"{"), ("rcub", b"}"), ("amp", b"&#x26;"),
    ("esc", b"\x1b"), ("joiner", b"\x8d"), ("nonjoin", b"\x8e"),
    ("Lstrok", b"\xa1"), ("Ostrok", b"\xa2"), ("Dstrok", b"\xa3"), ("THORN", b"\xa4"),
    ("AElig", b"\xa5"), ("OElig", b"\xa6"), ("softsign", b"\xa7"), ("middot", b"\xa8"),
    ("flat", b"\xa9"), ("reg", b"\xaa"), ("plusmn", b"\xab"), ("Ohorn", b"\xac"),
    ("Uhorn", b"\xad"), ("mlrhring", b"\xae"), ("mllhring", b"\xb0"), ("lstrok", b"\xb1"),
    ("ostrok", b"\xb2"), ("dstrok", b"\xb3"), ("thorn", b"\xb4"), ("aelig", b"\xb5"),
    ("oelig", b"\xb6"), ("hardsign", b"\xb7"), ("inodot", b"\xb8"), ("pound", b"\xb9"),
    ("eth", b"\xba"), ("ohorn", b"\xbc"), ("uhorn", b"\xbd"), ("deg", b"\xc0"),
    ("scriptl", b"\xc1"), ("phono", b"\xc2"), ("copy", b"\xc3"), ("sharp", b"\xc4"),
    ("iquest", b"\xc5"), ("iexcl", b"\xc6"), ("szlig", b"\xc7"), ("eszett", b"\xc7"),
    ("euro", b"\xc8"), ("Oslash", b"\xa2"), ("oslash", b"\xb2"),
    ("hooka", b"\xe0"), ("grave", b"\xe1"), ("acute", b"\xe2"), ("circ", b"\xe3"),
    ("tilde", b"\xe4"), ("macr", b"\xe5"), ("breve", b"\xe6"), ("dot", b"\xe7"),
    ("uml", b"\xe8"), ("diaer", b"\xe8"), ("caron", b"\xe9"), ("ring", b"\xea"),
    ("llig", b"\xeb"), ("rlig", b"\xec"), ("rcommaa", b"\xed"), ("dblac", b"\xee"),
    ("candra", b"\xef"), ("cedil", b"\xf0"), ("ogon", b"\xf1"), ("dotb", b"\xf2"),
    ("dbldotb", b"\xf3"), ("ringb", b"\xf4"), ("dblunder", b"\xf5"), ("under", b"\xf6"),
    ("commab", b"\xf7"), ("rcedil", b"\xf8"), ("breveb", b"\xf9"), ("ldbltil", b"\xfa"),
    ("rdbltil", b"\xfb"), ("commaa", b"\xfe"),
];

/// The bytes from here up are accents.
const FIRST_ACCENT: u8 = 0xe0;
const LONGEST_NAME: usize = 10;

/// What `&#xXXXX;` means, which depends on whether the record is MARC-8 underneath.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum References {
    Expanded,
    Literal,
}

/// Expands a code and its value separately, so that an accent cannot fall on the code.
pub fn expand_subfield(text: &str, references: References, warnings: &mut Warnings) -> String {
    let first_char = text.chars().next().map_or(0, char::len_utf8);
    let length = braced(text).map_or(first_char, |name| name.len() + 2);
    let (code, value) = text.split_at(length);
    expand(code, references, warnings) + &expand(value, references, warnings)
}

/// Replaces mnemonics. Text without any keeps its normalization form.
pub fn expand(text: &str, references: References, warnings: &mut Warnings) -> String {
    let text = text.replace(is_separator, " ");
    if !text.contains('{') && (references == References::Literal || !text.contains("&#")) {
        return text;
    }
    // Everything is put into MARC-8, whose decoder knows where accents go.
    let mut bytes = Vec::with_capacity(text.len());
    let mut rest = text.as_str();
    while let Some(char) = rest.chars().next() {
        if let Some(name) = braced(rest) {
            if push_named(name, &mut bytes).is_some() {
                rest = &rest[name.len() + 2..];
                continue;
            }
            warnings.add("a name in braces is not a known mnemonic; kept as it is", name);
        }
        if !char.is_ascii() || (char == '&' && references == References::Literal) {
            bytes.extend(format!("&#x{:X};", u32::from(char)).bytes());
        } else {
            bytes.push(char as u8);
        }
        rest = &rest[char.len_utf8()..];
    }
    let decoded = marc8::decode(&bytes);
    if decoded.damaged {
        warnings.add("mnemonics spell bytes that MARC-8 lacks; shown as \u{fffd}", "");
    }
    decoded.text.into_owned()
}

/// The name in the braces that open `text`.
fn braced(text: &str) -> Option<&str> {
    let inner = text.strip_prefix('{')?;
    let length = inner.bytes().take(LONGEST_NAME + 1).position(|byte| byte == b'}')?;
    let is_name = inner.bytes().take(length).all(|b| b.is_ascii_alphanumeric() || b == b'+');
    (is_name && length > 1).then(|| &inner[..length])
}

/// Appends a named byte, a letter with a named accent (`eacute`), a byte in hexadecimal (`E2`), or
/// a code point (`U+0E01`).
fn push_named(name: &str, bytes: &mut Vec<u8>) -> Option<()> {
    let find = |name| NAMES.iter().find(|(known, _)| *known == name).map(|(_, bytes)| *bytes);
    if let Some(named) = find(name) {
        bytes.extend(named);
    } else if let Some(&[accent @ FIRST_ACCENT..=u8::MAX]) = find(&name[1..]) {
        bytes.extend([accent, name.as_bytes()[0]]);
    } else if let Some(hex) = name.strip_prefix("U+") {
        bytes.extend(format!("&#x{:X};", u32::from_str_radix(hex, 16).ok()?).bytes());
    } else {
        let byte = u8::from_str_radix(name, 16).ok().filter(|_| name.len() == 2)?;
        bytes.push(if is_separator(byte.into()) { b' ' } else { byte });
    }
    Some(())
}

/// Protects the characters that would otherwise be read as syntax.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for (at, char) in text.char_indices() {
        match char {
            '$' => escaped.push_str("{dollar}"),
            '\\' => escaped.push_str("{bsol}"),
            '{' => escaped.push_str("{lcub}"),
            '}' => escaped.push_str("{rcub}"),
            '&' if marc8::reference(&text.as_bytes()[at + 1..]).is_some() => {
                escaped.push_str("{amp}");
            }
            _ if char == char::from(ESCAPE) => escaped.push_str("{U+001B}"),
            ..' ' => escaped.push_str(&format!("{{{:02X}}}", u32::from(char))),
            _ => escaped.push(char),
        }
    }
    escaped
}
