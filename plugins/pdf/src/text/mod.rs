//! The text layer. A page's [`Marks`] are gathered into lines, and the lines into prose.

mod accents;
mod direction;
mod gaps;
mod hyphens;
mod lines;
mod marks;

use hayro::hayro_interpret::InterpreterCache;
use hayro::hayro_syntax::Pdf;
use processor_common::tidy;
use stationer_sdk::Result;
use stationer_sdk::process::Output;

use self::gaps::Gaps;
pub(crate) use self::marks::Marks;

/// How many pages share parsed fonts. A file joined from many has new fonts on every page.
const PAGES_PER_CACHE: usize = 32;

self_cell::self_cell!(
    struct Reader {
        owner: Pdf,
        #[not_covariant]
        dependent: InterpreterCache,
    }
);

/// The text of each page, read when it is asked for, and then warnings of what was left out.
///
/// A page without text gives an empty text, so that no call has to read more than one page.
pub(crate) struct Pages {
    reader: Reader,
    done: usize,
    gaps: Gaps,
}

impl Pages {
    pub(crate) fn new(document: Pdf) -> Self {
        let reader = Reader::new(document, |_| InterpreterCache::new());
        Self { reader, done: 0, gaps: Gaps::default() }
    }
}

impl Iterator for Pages {
    type Item = Result<Output>;

    fn next(&mut self) -> Option<Self::Item> {
        let marks = self.reader.with_dependent_mut(|document, cache| {
            if self.done.is_multiple_of(PAGES_PER_CACHE) {
                *cache = InterpreterCache::new();
            }
            Some(Marks::of(document.pages().get(self.done)?, cache))
        });
        let Some(marks) = marks else {
            return self.gaps.next_warning().map(|warning| Ok(Output::Warning(warning)));
        };
        self.done += 1;
        let part = self.done as u32;
        self.gaps.note(part, &marks);
        let lines = marks.map(|marks| lines::of(marks.glyphs)).unwrap_or_default();
        Some(Ok(Output::Text { part, text: tidy(&hyphens::join(&lines)) }))
    }
}
