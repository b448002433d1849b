//! What could not be read, summed up over the pages.

use std::collections::BTreeMap;

use processor_common::counted;
use stationer_sdk::Result;

use super::Marks;

/// How many page numbers a warning lists.
const LISTED_PAGES: usize = 8;

#[derive(Default)]
pub(super) struct Gaps {
    has_text_layer: bool,
    is_verdict_given: bool,
    /// Pages with an image and no text.
    pictures: Vec<u32>,
    unmapped_glyphs: usize,
    unmapped_pages: Vec<u32>,
    /// Pages that could not be read, by cause.
    failures: BTreeMap<String, Vec<u32>>,
}

impl Gaps {
    pub(super) fn note(&mut self, page: u32, marks: &Result<Marks>) {
        let marks = match marks {
            Ok(marks) => marks,
            Err(cause) => return self.failures.entry(cause.to_string()).or_default().push(page),
        };
        if marks.unmapped > 0 || marks.glyphs.iter().any(|glyph| !glyph.is_blank()) {
            self.has_text_layer = true;
        } else if marks.largest_image_pixels > 0 {
            self.pictures.push(page);
        }
        if marks.unmapped > 0 {
            self.unmapped_glyphs += marks.unmapped;
            self.unmapped_pages.push(page);
        }
    }

    /// Gives each warning once, after the last page.
    pub(super) fn next_warning(&mut self) -> Option<String> {
        if !std::mem::replace(&mut self.is_verdict_given, true) {
            if !self.has_text_layer && self.failures.is_empty() {
                return Some("the PDF has no text layer; if it is a scan, run OCR on it".into());
            }
            if !self.pictures.is_empty() {
                return Some(format!("there is no text layer on {}", listed(&self.pictures)));
            }
        }
        if let Some((cause, pages)) = self.failures.pop_first() {
            return Some(format!("no text was read from {}: {cause}", listed(&pages)));
        }
        let glyphs = Some(std::mem::take(&mut self.unmapped_glyphs)).filter(|&count| count > 0)?;
        Some(format!(
            "the text lacks {} on {}, for which the font names no character",
            counted(glyphs, "glyph"),
            listed(&self.unmapped_pages)
        ))
    }
}

fn listed(pages: &[u32]) -> String {
    let first: Vec<_> = pages.iter().take(LISTED_PAGES).map(u32::to_string).collect();
    match pages.len() {
        1 => format!("page {}", first.concat()),
        ..=LISTED_PAGES => format!("pages {}", first.join(", ")),
        count => format!("pages {} and {} more", first.join(", "), count - LISTED_PAGES),
    }
}
