//! Merging text, line by line.

use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

/// Larger files are not compared line by line.
pub const MAX_TEXT_BYTES: u64 = 8 << 20;

/// After this a comparison settles for coarser hunks, which can only add conflicts.
pub(crate) const PATIENCE: Duration = Duration::from_secs(5);

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// A text in any encoding that extends ASCII, and how its editor saved it.
pub(crate) struct Text<'a> {
    pub(crate) lines: Vec<&'a [u8]>,
    has_mark: bool,
    has_crlf: bool,
    has_last_break: bool,
}

impl<'a> Text<'a> {
    /// `None` for bytes that are not text. A PDF can be all ASCII, but has offsets in it.
    pub(crate) fn of(bytes: &'a [u8]) -> Option<Self> {
        let is_control = |byte: &u8| *byte < b' ' && !b"\t\n\x0c\r\x1b".contains(byte);
        if bytes.iter().any(is_control) || bytes.starts_with(b"%PDF-") {
            return None;
        }
        let body = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes);
        let without_break = |line: &'a [u8]| {
            line.strip_suffix(b"\r\n").or_else(|| line.strip_suffix(b"\n")).unwrap_or(line)
        };
        Some(Self {
            lines: body.split_inclusive(|byte| *byte == b'\n').map(without_break).collect(),
            has_mark: body.len() < bytes.len(),
            has_crlf: body.windows(2).any(|pair| pair == b"\r\n"),
            has_last_break: body.ends_with(b"\n"),
        })
    }

    fn is_utf8(&self) -> bool {
        self.lines.iter().all(|line| std::str::from_utf8(line).is_ok())
    }

    fn is_ascii(&self) -> bool {
        self.lines.iter().all(|line| line.is_ascii())
    }
}

/// Some lines of the base, and what one side has in their place.
#[derive(PartialEq)]
struct Hunk<'a> {
    old: Range<usize>,
    new: &'a [&'a [u8]],
}

fn hunks<'a>(base: &Text<'a>, side: &'a Text<'a>) -> Vec<Hunk<'a>> {
    let deadline = Some(Instant::now() + PATIENCE);
    let steps =
        capture_diff_slices_deadline(Algorithm::Patience, &base.lines, &side.lines, deadline);
    // Each hunk is what lies between two runs of equal lines.
    let equal = steps.iter().filter(|step| step.tag() == DiffTag::Equal);
    let end = |text: &Text<'_>| text.lines.len()..text.lines.len();
    let runs = equal.map(|it| (it.old_range(), it.new_range())).chain([(end(base), end(side))]);
    let (mut hunks, mut from) = (Vec::new(), (0, 0));
    for (old, new) in runs {
        if from != (old.start, new.start) {
            hunks.push(Hunk { old: from.0..old.start, new: &side.lines[from.1..new.start] });
        }
        from = (old.end, new.end);
    }
    hunks
}

/// The base with both sides' changes. `None` if one of the three is not text, or if the sides
/// changed the same line, or added different lines at the same place.
///
/// Line ends and a byte-order mark are no part of a line, so saving in another editor clashes
/// with nothing.
pub fn merge_lines(sides: [&[u8]; 3]) -> Option<Vec<u8>> {
    let [base, ours, theirs] = sides.map(Text::of);
    let (base, ours, theirs) = (base?, ours?, theirs?);
    if ours.is_utf8() != theirs.is_utf8() && !ours.is_ascii() && !theirs.is_ascii() {
        return None;
    }
    let mut all: Vec<_> = hunks(&base, &ours).into_iter().chain(hunks(&base, &theirs)).collect();
    all.sort_by_key(|hunk| (hunk.old.start, hunk.old.end));
    all.dedup();
    let clash = |[a, b]: &[Hunk<'_>; 2]| b.old.start < a.old.end || a.old == b.old;
    if all.array_windows().any(clash) {
        return None;
    }
    let (mut lines, mut next) = (Vec::<&[u8]>::new(), 0);
    for hunk in &all {
        lines.extend(&base.lines[next..hunk.old.start]);
        lines.extend(hunk.new);
        next = hunk.old.end;
    }
    lines.extend(&base.lines[next..]);

    let style =
        |of: fn(&Text<'_>) -> bool| if of(&ours) == of(&base) { of(&theirs) } else { of(&ours) };
    let line_break: &[u8] = if style(|it| it.has_crlf) { b"\r\n" } else { b"\n" };
    let start = if style(|it| it.has_mark) { BYTE_ORDER_MARK } else { b"" };
    let end = if style(|it| it.has_last_break) && !lines.is_empty() { line_break } else { b"" };
    Some([start, &lines.join(line_break), end].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn merged(sides: [&str; 3]) -> Option<String> {
        merge_lines(sides.map(str::as_bytes)).map(|bytes| String::from_utf8(bytes).unwrap())
    }

    #[test]
    fn changes_to_different_lines_combine_even_side_by_side() {
        assert_eq!(merged(["a\nb\nc\n", "A\nb\nc\n", "a\nB\nc\nd\n"]).unwrap(), "A\nB\nc\nd\n");
        assert_eq!(merged(["a\nb\nc\n", "A\nb\n", "A\nb\nc\n"]).unwrap(), "A\nb\n");
    }

    #[test]
    fn changes_to_one_place_do_not() {
        assert_eq!(merged(["a\nb\n", "a\nX\n", "a\nY\n"]), None);
        assert_eq!(merged(["a\nb\n", "a\n", "a\nY\n"]), None);
        assert_eq!(merged(["a\n", "a\nX\n", "a\nY\n"]), None);
    }

    #[test]
    fn another_editors_line_ends_clash_with_nothing() {
        let windows = "\u{feff}A\r\nb\r\nc";
        assert_eq!(merged(["a\nb\nc\n", windows, "a\nb\nC\n"]).unwrap(), "\u{feff}A\r\nb\r\nC");
    }

    #[test]
    fn binary_files_and_mixed_encodings_are_not_merged() {
        assert_eq!(merged(["a\n\0\nb", "A\n\0\nb", "a\n\0\nB"]), None);
        assert_eq!(merge_lines([b"a\nb\n", b"\xe9\nb\n", "a\né\n".as_bytes()]), None);
    }
}
