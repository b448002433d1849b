//! Glyphs into lines of words. A PDF need not contain spaces, so words are told by their gaps.
//!
//! Lines keep the order in which they are drawn, which follows columns in nearly all files.

use super::marks::Glyph;
use super::{accents, direction};

/// Kerning stays below this many ems, and the tightest justified space above it.
const WORD_GAP_EMS: f64 = 0.12;

/// A glyph that starts this far behind the end of the last belongs to another word.
const BACKWARD_EMS: f64 = 1.0;

/// Superscripts and accents stay within this distance of the baseline.
const LINE_SHIFT_EMS: f64 = 0.6;

/// Letters spaced more widely than this cannot be told from cells of a table.
const MAX_TRACKING_EMS: f64 = 0.45;

pub(super) fn of(mut glyphs: Vec<Glyph>) -> Vec<String> {
    let lines = glyphs.chunk_by_mut(share_a_line).map(|line| {
        let is_mixed = line.iter().any(|glyph| direction::is_right_to_left(&glyph.text));
        if is_mixed {
            direction::sort_from_left(line);
        } else {
            accents::attach(line);
        }
        let mut pieces = spaced(line);
        if is_mixed {
            direction::restore_reading_order(&mut pieces);
        }
        pieces.concat().split_whitespace().collect::<Vec<_>>().join(" ")
    });
    lines.filter(|line| !line.is_empty()).collect()
}

fn share_a_line(last: &Glyph, next: &Glyph) -> bool {
    let shift = last.direction.cross(next.start - last.start).abs();
    last.direction.dot(next.direction) > 0.9 && shift < LINE_SHIFT_EMS * last.size.max(next.size)
}

/// The text of each glyph, with a space wherever a word ends.
fn spaced(line: &[Glyph]) -> Vec<&str> {
    let word_gap = WORD_GAP_EMS + tracking(line);
    let mut pieces = Vec::with_capacity(line.len());
    let mut last: Option<&Glyph> = None;
    for glyph in line {
        if !accents::is_mark(&glyph.text) {
            if last.is_some_and(|last| !(-BACKWARD_EMS..word_gap).contains(&gap(last, glyph))) {
                pieces.push(" ");
            }
            last = Some(glyph);
        }
        // A glyph that cannot be read must not make one word of its neighbours.
        pieces.push(if glyph.text.is_empty() { " " } else { &glyph.text });
    }
    pieces
}

/// In ems.
fn gap(last: &Glyph, next: &Glyph) -> f64 {
    last.direction.dot(next.start - last.end) / last.size.max(next.size)
}

/// The room that a letter-spaced line, such as a heading, leaves between all its letters.
fn tracking(line: &[Glyph]) -> f64 {
    let is_letter = |glyph: &Glyph| glyph.text.starts_with(char::is_alphabetic);
    let letters = line.windows(2).filter(|pair| pair.iter().all(is_letter));
    let mut gaps: Vec<_> = letters.map(|pair| gap(&pair[0], &pair[1])).collect();
    if gaps.len() < 3 {
        return 0.0;
    }
    let quartile = gaps.len() / 4;
    let usual = *gaps.select_nth_unstable_by(quartile, f64::total_cmp).1;
    if (0.0..MAX_TRACKING_EMS).contains(&usual) { usual } else { 0.0 }
}
