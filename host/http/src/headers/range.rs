//! `Range`.

use std::ops::Range;

use axum::http::{HeaderMap, header};

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// Also where the header is malformed or has several ranges, which RFC 9110 lets a server ignore.
    Whole,
    Part(Range<u64>),
    Unsatisfiable,
}

pub(crate) fn wanted(headers: &HeaderMap, size: u64) -> Wanted {
    match headers.get(header::RANGE).and_then(|line| parse(line.to_str().ok()?, size)) {
        None => Wanted::Whole,
        Some(range) if range.is_empty() => Wanted::Unsatisfiable,
        Some(range) => Wanted::Part(range),
    }
}

fn parse(line: &str, size: u64) -> Option<Range<u64>> {
    let (_, range) = line.split_once('=').filter(|(unit, _)| unit.eq_ignore_ascii_case("bytes"))?;
    match range.trim().split_once('-')? {
        ("", length) => Some(size.saturating_sub(number(length)?)..size),
        (first, "") => Some(number(first)?..size),
        (first, last) => {
            let (first, last) = (number(first)?, number(last)?);
            (first <= last).then(|| first..last.saturating_add(1).min(size))
        }
    }
}

fn number(digits: &str) -> Option<u64> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(u64::MAX))
}

#[cfg(test)]
mod tests {
    use super::Wanted::{Part, Unsatisfiable, Whole};
    use super::*;
    use crate::headers::one;

    #[test]
    fn a_range_is_cut_to_the_file() {
        for (line, expected) in [
            ("bytes=0-0", Part(0..1)),
            ("bytes=4-", Part(4..10)),
            ("bytes=-3", Part(7..10)),
            ("bytes=-30", Part(0..10)),
            ("Bytes=9-99999999999999999999999", Part(9..10)),
            ("bytes=10-", Unsatisfiable),
            ("bytes=-0", Unsatisfiable),
            ("bytes=5-2", Whole),
            ("bytes=0-1,4-5", Whole),
            ("bytes=-", Whole),
            ("pages=1-2", Whole),
        ] {
            assert_eq!(wanted(&one(header::RANGE, line), 10), expected, "{line}");
        }
    }
}
