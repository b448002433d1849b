//! Reduces a message of any size to its outline: all but what is inside the Body's elements.
//!
//! Only the outline is parsed. The rest is passed over tag by tag, so that nothing can hide after
//! a large element.

use std::borrow::Cow;

use stationer_sdk::{Error, Result};

const MAX_OUTLINE_BYTES: usize = 2 << 20;
/// How many elements are open inside an element of the Body.
const PAYLOAD_DEPTH: usize = 3;

/// How much of a message to look at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Up to the start of the Body's first element.
    Head,
    Whole,
}

/// The outline, as a document of its own. `charset` is that of the content type.
pub fn outline(message: &[u8], charset: &[&str], extent: Extent) -> Result<String> {
    let decoded = decode(message, charset)?;
    let mut rest = decoded.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&decoded);
    if rest.starts_with(b"<?xml") {
        let declaration;
        (declaration, rest) = rest.split_at(through(rest, 0, b"?>")?);
        let declaration = String::from_utf8_lossy(declaration);
        let label =
            declaration.split_once("encoding").and_then(|it| it.1.split(['"', '\'']).nth(1));
        label.map_or(Ok(()), check_charset)?;
    }

    let (mut kept, mut open, mut depth) = (Vec::new(), Vec::<&[u8]>::new(), 0);
    while !rest.is_empty() {
        let token;
        (token, rest) = rest.split_at(token_length(rest)?);
        let is_in_body = open.get(1).is_some_and(|it| *it == b"Body" || it.ends_with(b":Body"));
        let is_start = matches!(token, [b'<', next, ..] if !b"/!".contains(next));
        if token.starts_with(b"</") {
            depth = usize::saturating_sub(depth, 1);
            open.truncate(depth);
        }
        if is_in_body && depth >= PAYLOAD_DEPTH {
            depth += usize::from(is_start && !token.ends_with(b"/>"));
            continue;
        }
        kept.extend_from_slice(token);
        if is_start && !token.ends_with(b"/>") {
            open.extend(token[1..].split(|it| it.is_ascii_whitespace() || *it == b'>').next());
            depth += 1;
        }
        if kept.len() > MAX_OUTLINE_BYTES {
            let limit = MAX_OUTLINE_BYTES >> 20;
            return Err(Error::limit(format!(
                "it has over {limit} MiB outside the Body's elements"
            )));
        } else if is_in_body && is_start && extent == Extent::Head {
            kept.extend(open.iter().rev().flat_map(|name| [b"</", *name, b">"].concat()));
            break;
        }
    }
    Ok(String::from_utf8(kept)
        .unwrap_or_else(|latin| latin.as_bytes().iter().copied().map(char::from).collect()))
}

/// The message in an encoding that writes markup as ASCII does.
fn decode<'a>(message: &'a [u8], charset: &[&str]) -> Result<Cow<'a, [u8]>> {
    charset.iter().copied().try_for_each(check_charset)?;
    let unit: fn([u8; 2]) -> u16 = match message {
        [0xFF, 0xFE, ..] | [b'<', 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, b'<', ..] => u16::from_be_bytes,
        _ if message.contains(&0) => return Err(Error::new("it holds a null character")),
        _ => return Ok(message.into()),
    };
    let units = message.as_chunks().0.iter().copied().map(unit);
    Ok(char::decode_utf16(units).collect::<Result<String, _>>()?.into_bytes().into())
}

/// In other encodings the endpoint could see markup where there seems to be none.
fn check_charset(label: &str) -> Result<()> {
    let name = label.to_ascii_lowercase().replace(['-', '_'], "");
    let families = ["utf8", "utf16", "usascii", "ascii", "latin", "iso8859", "windows125", "cp125"];
    if families.iter().any(|family| name.starts_with(family)) {
        return Ok(());
    }
    Err(Error::unsupported(format!("the encoding {label:.40} is not supported; send UTF-8")))
}

fn token_length(rest: &[u8]) -> Result<usize> {
    match rest {
        _ if rest.starts_with(b"<!--") => through(rest, 4, b"-->"),
        _ if rest.starts_with(b"<![CDATA[") => through(rest, 9, b"]]>"),
        [b'<', b'!' | b'?', ..] => {
            Err(Error::new("SOAP allows no DTD and no processing instruction"))
        }
        [b'<', ..] => {
            let mut quote = None;
            let end = rest.iter().position(|&byte| {
                match quote {
                    None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
                    Some(opening) if opening == byte => quote = None,
                    _ => {}
                }
                byte == b'>' && quote.is_none()
            });
            end.map(|at| at + 1).ok_or_else(cut_short)
        }
        _ => Ok(rest.iter().position(|&byte| byte == b'<').unwrap_or(rest.len())),
    }
}

/// The length of `bytes` to the end of the first `ending` after `from`.
fn through(bytes: &[u8], from: usize, ending: &[u8]) -> Result<usize> {
    let at = bytes[from..].windows(ending.len()).position(|it| it == ending);
    at.map(|at| from + at + ending.len()).ok_or_else(cut_short)
}

fn cut_short() -> Error {
    Error::new("it ends in the middle of a tag")
}
