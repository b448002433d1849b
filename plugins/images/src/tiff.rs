//! The pages of a TIFF, which are a chain of directories.

use std::collections::HashSet;
use std::ops::Range;

use processor_common::counted;
use stationer_sdk::{Error, Result};

/// Where the pointer to each page's directory lies. The chain ends at damage, or where it loops.
pub(crate) fn page_pointers(file: &[u8]) -> Vec<Range<usize>> {
    let is_big_tiff = file.get(2..4).is_some_and(|version| version.contains(&43));
    let (pointer_bytes, count_bytes, entry_bytes) =
        if is_big_tiff { (8, 8, 20) } else { (4, 2, 12) };
    let number = |at: usize, length: usize| {
        let bytes = file.get(at..at.checked_add(length)?)?.iter();
        let append = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
        let number =
            if file[0] == b'M' { bytes.fold(0, append) } else { bytes.rev().fold(0, append) };
        usize::try_from(number).ok()
    };
    let (mut at, mut seen) = (pointer_bytes, HashSet::new());
    let next = || {
        let directory = number(at, pointer_bytes).filter(|&it| it != 0 && seen.insert(it))?;
        let entries = number(directory, count_bytes)?.checked_mul(entry_bytes)?;
        let pointer = at..at + pointer_bytes;
        at = (directory + count_bytes).checked_add(entries)?;
        Some(pointer)
    };
    std::iter::from_fn(next).collect()
}

/// Makes `page` the first, which is the only one that the decoder reads. Gives the number of pages.
pub(crate) fn turn_to(file: &mut [u8], page: u32) -> Result<usize> {
    let pointers = page_pointers(file);
    let first = pointers.first().ok_or_else(|| Error::new("the TIFF is damaged or cut short"))?;
    let chosen =
        pointers.get(page as usize - 1).ok_or_else(|| no_such_page(page, pointers.len()))?;
    file.copy_within(chosen.clone(), first.start);
    Ok(pointers.len())
}

pub(crate) fn no_such_page(page: u32, pages: usize) -> Error {
    Error::new(format!("there is no page {page}: the image has {}", counted(pages, "page")))
}
