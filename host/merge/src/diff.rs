//! Comparing two texts, line by line.

use std::borrow::Cow;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use similar::{Algorithm, capture_diff_slices_deadline, group_diff_ops};

use crate::lines::{PATIENCE, Text};

/// How many unchanged lines are shown on either side of a change.
const CONTEXT_LINES: usize = 3;

/// A line that only one of two texts has, or that stands near such a line.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct DiffLine {
    /// Its number in the first text, from 1. Absent if it was added.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub before: Option<usize>,
    /// Its number in the second. Absent if it was removed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<usize>,
    /// The line, without its end.
    pub text: String,
}

/// The first `limit` lines that show how two texts differ; `None` if one is not text. As in
/// merging, line ends and a byte-order mark make no difference.
pub fn diff_lines(sides: [&[u8]; 2], limit: usize) -> Option<Vec<DiffLine>> {
    let [before, after] = sides.map(without_utf16);
    let (before, after) = (Text::of(&before)?.lines, Text::of(&after)?.lines);
    let deadline = Some(Instant::now() + PATIENCE);
    let steps = capture_diff_slices_deadline(Algorithm::Patience, &before, &after, deadline);
    let steps = group_diff_ops(steps, CONTEXT_LINES).concat();
    let changes = steps.iter().flat_map(|step| step.iter_changes(&before, &after));
    let lines = changes.take(limit).map(|change| DiffLine {
        before: change.old_index().map(|at| at + 1),
        after: change.new_index().map(|at| at + 1),
        text: String::from_utf8_lossy(change.value()).into(),
    });
    Some(lines.collect())
}

fn without_utf16(bytes: &[u8]) -> Cow<'_, [u8]> {
    let (units, unit): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xFF, 0xFE, units @ ..] => (units, u16::from_le_bytes),
        [0xFE, 0xFF, units @ ..] => (units, u16::from_be_bytes),
        _ => return bytes.into(),
    };
    let units = Vec::from_iter(units.as_chunks().0.iter().copied().map(unit));
    String::from_utf16(&units).map_or(bytes.into(), |text| text.into_bytes().into())
}
