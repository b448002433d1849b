//! Cuts a file into entries.
//!
//! An original is the entry as written, with line feeds. One that uses `@string`, `crossref` or
//! `xdata` is written afresh with those resolved.

use stationer_sdk::format::{Pieces, Place, Source, Splitter};
use stationer_sdk::text::{Decoder, MAX_RECORD_BYTES};
use stationer_sdk::{Error, Result};

use super::inherit::{Parents, parents_of};
use super::parse::{self, Abbreviations, Parsed};
use crate::lines::{Lines, too_large};

/// How much is held back for parents that are yet to come, and how much `@string` may define.
const MAX_HELD_BYTES: usize = 16 << 20;

pub struct Entries {
    lines: Lines,
    /// From one line that opens an entry up to the next, where reading resumes after any damage.
    /// It stops growing once it is over the limit.
    block: String,
    /// Where each of the block's lines that has an `@` starts, in the block and in the file.
    places: Vec<(usize, Place)>,
    abbreviations: Abbreviations,
    abbreviation_bytes: usize,
    parents: Parents,
    orphans: Vec<(String, Place)>,
    orphan_bytes: usize,
}

impl Entries {
    pub fn new(source: &Source<'_>) -> Result<Self> {
        Ok(Self {
            lines: Lines::new(Decoder::new(source.options)?.with_declaration(declared_encoding)),
            block: String::new(),
            places: Vec::new(),
            abbreviations: Abbreviations::new(),
            abbreviation_bytes: 0,
            parents: Parents::default(),
            orphans: Vec::new(),
            orphan_bytes: 0,
        })
    }

    fn end_block(&mut self, pieces: &mut Pieces) {
        let (block, places) = (std::mem::take(&mut self.block), std::mem::take(&mut self.places));
        let place_of = |at| {
            let lines_before = places.partition_point(|(start, _)| *start <= at);
            places[..lines_before].last().map_or(Place::default(), |(_, place)| *place)
        };
        if block.len() > MAX_RECORD_BYTES {
            return pieces.skip(place_of(0), &too_large("the entry"));
        }
        let mut next = next_entry(&block, 0);
        while let Some(start) = next {
            let parsed = match parse::entry(&block[start..], &self.abbreviations) {
                Ok(parsed) => parsed,
                Err(error) => {
                    pieces.skip(place_of(start), &error);
                    next = next_entry(&block, start + 1);
                    continue;
                }
            };
            let end = start + parsed.length;
            next = next_entry(&block, end);
            if !parsed.entry.fields.is_empty()
                && has_fields(&block[end..next.unwrap_or(block.len())])
            {
                let message = "fields after an entry's end were left out; is a brace closed twice?";
                pieces.warn(message, &parsed.entry.key);
            }
            self.take(parsed, &block[start..end], place_of(start), pieces);
        }
    }

    fn take(&mut self, parsed: Parsed, text: &str, place: Place, pieces: &mut Pieces) {
        let Parsed { mut entry, is_standalone, undefined, .. } = parsed;
        for name in undefined {
            pieces.warn("an abbreviation has no @string before it, and was read as its name", name);
        }
        match entry.kind.as_str() {
            "comment" | "preamble" => {}
            "string" if self.abbreviation_bytes > MAX_HELD_BYTES => {
                let limit = MAX_HELD_BYTES >> 20;
                pieces.skip(place, &Error::new(format!("@string defines more than {limit} MiB")));
            }
            "string" => {
                for field in entry.fields {
                    self.abbreviation_bytes += text.len() + field.latex.len();
                    self.abbreviations.insert(field.name.clone(), field.value().to_owned());
                }
            }
            "xdata" => self.parents.remember(&entry.key, &entry.to_string()),
            _ => {
                let original = if is_standalone { text.to_owned() } else { entry.to_string() };
                self.parents.remember(&entry.key, &original);
                if parents_of(&entry).is_empty() {
                    pieces.push(original.as_bytes(), place);
                } else if self.parents.resolve(&mut entry).is_empty() {
                    pieces.push(entry.to_string().as_bytes(), place);
                } else {
                    self.orphan_bytes += original.len();
                    self.orphans.push((original, place));
                }
            }
        }
        if self.orphan_bytes > MAX_HELD_BYTES {
            self.release_orphans(pieces);
        }
    }

    fn release_orphans(&mut self, pieces: &mut Pieces) {
        self.orphan_bytes = 0;
        for (original, place) in std::mem::take(&mut self.orphans) {
            match parse::original(&original) {
                Ok(mut entry) => {
                    for key in self.parents.resolve(&mut entry) {
                        pieces.warn("an entry inherits from one that was not found", key);
                    }
                    pieces.push(entry.to_string().as_bytes(), place);
                }
                Err(error) => pieces.skip(place, &error),
            }
        }
    }
}

impl Splitter for Entries {
    fn feed(&mut self, chunk: &[u8], last: bool, pieces: &mut Pieces) -> Result<()> {
        self.lines.feed(chunk, last)?;
        while let Some((line, place)) = self.lines.next(pieces)? {
            if parse::opening(line.trim_start()).is_some() {
                self.end_block(pieces);
            }
            if self.block.len() <= MAX_RECORD_BYTES {
                self.places.extend(line.contains('@').then_some((self.block.len(), place)));
                self.block.extend([&line, "\n"]);
            }
        }
        if last {
            self.end_block(pieces);
            self.release_orphans(pieces);
        }
        Ok(())
    }
}

/// Where the next entry starts, outside `%` comments. A line such as `@book key,` is one that has
/// lost its brace; any other `@` without one is prose.
fn next_entry(block: &str, mut from: usize) -> Option<usize> {
    loop {
        let at = from + block[from..].find(['@', '%'])?;
        let rest = &block[at..];
        if rest.starts_with('%') {
            from = at + rest.find('\n')?;
            continue;
        }
        let starts_line = at == 0 || block[..at].ends_with('\n');
        let is_damaged = || rest.lines().next().is_some_and(|line| line.trim_end().ends_with(','));
        if parse::opening(rest).is_some() || starts_line && is_damaged() {
            return Some(at);
        }
        from = at + 1;
    }
}

/// Whether a line of `text` starts like `year = `.
fn has_fields(text: &str) -> bool {
    text.lines().filter_map(|line| line.split_once('=')).any(|(name, _)| {
        let name = name.trim_matches([' ', '\t', ',']);
        !name.is_empty() && name.chars().all(|char| char.is_ascii_alphabetic())
    })
}

/// JabRef's `% Encoding:` line, which has Java's names for encodings.
fn declared_encoding(head: &[u8]) -> Option<&str> {
    let mut lines = head.utf8_chunks().next()?.valid().split(['\n', '\r']);
    Some(match lines.find_map(|line| line.strip_prefix("% Encoding:"))?.trim() {
        "ISO8859_1" => "iso-8859-1",
        "ISO8859_2" => "iso-8859-2",
        "ISO8859_15" | "ISO8859_15_FDIS" => "iso-8859-15",
        "MacRoman" | "x-MacRoman" => "macintosh",
        label => label,
    })
}
