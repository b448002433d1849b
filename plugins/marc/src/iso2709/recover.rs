//! Matches terminated fields to tags when the directory's numbers are wrong.

use std::cmp::Ordering;
use std::ops::Range;

use memchr::memchr_iter;
use stationer_sdk::{Error, Result};

use super::{ENTRY_BYTES, FIELD_TERMINATOR, number};
use crate::field::Tag;
use crate::warnings::Warnings;

/// How far a length may be off, beyond a tenth, for fields still to be matched to it.
const SLACK_BYTES: usize = 3;

/// A directory entry, with zeros for numbers that cannot be read.
struct Entry<'a> {
    tag: &'a [u8],
    length: usize,
    start: usize,
}

/// Each terminated field's tag and place in `data`.
pub fn follow_terminators(
    directory: &[u8],
    data: &[u8],
    warnings: &mut Warnings,
) -> Result<Vec<(Tag, Range<usize>)>> {
    let entries: Vec<_> = directory
        .chunks_exact(ENTRY_BYTES)
        .map(|entry| Entry {
            tag: &entry[..3],
            length: number(&entry[3..7]).unwrap_or_default(),
            start: number(&entry[7..]).unwrap_or_default(),
        })
        .collect();
    let mut start = 0;
    let mut ranges: Vec<_> = memchr_iter(FIELD_TERMINATOR, data)
        .map(|end| std::mem::replace(&mut start, end + 1)..end)
        .collect();
    // Some systems let the record terminator end the last field too.
    let rest = data.len() - start;
    if rest > 0
        && ranges.len() < entries.len()
        && entries.last().is_some_and(|last| rest + 1 >= last.length)
    {
        ranges.push(start..data.len());
    }

    let counts = format!("{} fields for {} entries", ranges.len(), entries.len());
    let owned = match ranges.len().cmp(&entries.len()) {
        Ordering::Less => Err("the record is cut short"),
        Ordering::Equal => Ok(one_each(&entries, &ranges, data)),
        Ordering::Greater => several_each(&entries, &ranges, data)
            .ok_or("the record has more fields than its directory lists"),
    };
    let owned = owned.map_err(|cause| Error::new(cause).with_detail(counts))?;
    let tagged =
        |(entry, range): Owned| Some((Tag::parse_or_warn(entries[entry].tag, warnings)?, range));
    Ok(owned.into_iter().filter_map(tagged).collect())
}

/// A field's place in the data, with the number of its entry.
type Owned = (usize, Range<usize>);

/// Gives the nth field to the nth entry.
///
/// Starts that are wrong by a few bytes still give the order. They are believed only if they chain
/// up with the lengths, which starts that are garbled or have overflowed do not.
fn one_each(entries: &[Entry<'_>], ranges: &[Range<usize>], data: &[u8]) -> Vec<Owned> {
    let mut order: Vec<_> = (0..entries.len()).collect();
    order.sort_unstable_by_key(|&at| (entries[at].start, at));
    let chained = order.windows(2).all(|pair| {
        let (before, after) = (&entries[pair[0]], &entries[pair[1]]);
        (before.start + before.length).abs_diff(after.start) <= 1
    });
    let mut owned: Vec<_> = ranges.iter().cloned().enumerate().collect();
    if chained && data.len() < 100_000 {
        for (entry, range) in order.into_iter().zip(ranges) {
            owned[entry].1 = range.clone();
        }
    }
    owned
}

/// Gives each entry as many fields as make up its length, for exports that list repeated fields
/// as one. There is no guessing: a length that cannot be made up fails the record.
fn several_each(entries: &[Entry<'_>], ranges: &[Range<usize>], data: &[u8]) -> Option<Vec<Owned>> {
    // Such directories often count characters instead of bytes.
    let chars = |bytes: &[u8]| bytes.iter().filter(|byte| !matches!(byte, 0x80..0xc0)).count();
    let listed: usize = entries.iter().map(|entry| entry.length).sum();
    let counts_chars = listed.abs_diff(chars(data)) < listed.abs_diff(data.len());
    let length = |range: &Range<usize>| {
        1 + if counts_chars { chars(&data[range.clone()]) } else { range.len() }
    };

    let mut unowned = ranges.iter().filter(|range| !range.is_empty()).peekable();
    let mut owned = Vec::with_capacity(ranges.len());
    for (index, entry) in entries.iter().enumerate() {
        let mut sum = 0;
        while let Some(range) = unowned.next_if(|next| sum + length(next) / 2 < entry.length) {
            sum += length(range);
            owned.push((index, range.clone()));
        }
        if sum.abs_diff(entry.length) > SLACK_BYTES + entry.length / 10 {
            return None;
        }
    }
    unowned.next().is_none().then_some(owned)
}
