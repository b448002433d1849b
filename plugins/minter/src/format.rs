//! Formats, such as `{year}{n:06}`.
//!
//! Within a scope every part but the number has a fixed length, so an identifier can be taken apart
//! in only one way, even once the number has outgrown its width.

use stationer_sdk::{Error, Options, Result};

pub const DEFAULT: &str = "{year}{n:06}";
const MAX_BYTES: usize = 200;
const MAX_WIDTH: usize = 20;
/// How much of the end of a peer's name stands for it.
const NODE_CHARS: usize = 8;

/// A format with all but the number filled in.
#[derive(Default)]
pub struct Series {
    /// The parts of the date that the format shows. Each period has a counter of its own.
    pub period: String,
    before: String,
    width: usize,
    after: String,
}

impl Series {
    pub fn new(format: &str, scope: &str, context: &Options) -> Result<Self> {
        let wrong = |cause: &str| Error::new(format!("the format {format:.60?} {cause}"));
        if format.len() > MAX_BYTES
            || format.contains(|it: char| it.is_whitespace() || it.is_control())
        {
            return Err(wrong(&format!("must have at most {MAX_BYTES} bytes, and no spaces")));
        }
        let (now, peer) = (context.get("@now"), context.get("@peer").unwrap_or_default());
        let (mut series, mut text, mut numbers) = (Self::default(), String::new(), 0);
        let mut rest = format;
        while let Some(at) = rest.find(['{', '}']) {
            text += &rest[..at];
            let part = rest[at..].strip_prefix('{').and_then(|it| it.split_once('}'));
            let name;
            (name, rest) = part.ok_or_else(|| wrong("has a brace without its partner"))?;
            match name {
                "year" | "month" | "day" => {
                    let digits = now.and_then(|now| date_part(now, name));
                    let digits =
                        digits.ok_or_else(|| Error::new("the node's clock is unusable"))?;
                    series.period += digits;
                    text += digits;
                }
                "node" => text += peer.get(peer.len().saturating_sub(NODE_CHARS)..).unwrap_or(peer),
                "scope" => text += scope,
                _ => {
                    series.width = width(name).ok_or_else(|| {
                        wrong(
                            "may have only {n}, {n:06}, {year}, {month}, {day}, {node} and {scope}",
                        )
                    })?;
                    series.before = std::mem::take(&mut text);
                    numbers += 1;
                }
            }
        }
        if numbers != 1 {
            return Err(wrong("must have the number once, as {n} or {n:06}"));
        }
        Ok(Self { after: text + rest, ..series })
    }

    pub fn identifier(&self, number: u64) -> String {
        let Self { before, width, after, .. } = self;
        format!("{before}{number:0width$}{after}")
    }

    /// The number of `identifier`, if it is of this series.
    pub fn number(&self, identifier: &str) -> Option<u64> {
        identifier.strip_prefix(&self.before)?.strip_suffix(&self.after)?.parse().ok()
    }
}

fn date_part<'a>(now: &'a str, name: &str) -> Option<&'a str> {
    let digits = now.get(match name {
        "year" => 0..4,
        "month" => 5..7,
        _ => 8..10,
    })?;
    digits.bytes().all(|it| it.is_ascii_digit()).then_some(digits)
}

fn width(part: &str) -> Option<usize> {
    let width = if part == "n" { 0 } else { part.strip_prefix("n:")?.parse().ok()? };
    (width <= MAX_WIDTH).then_some(width)
}
