use std::collections::VecDeque;
use std::fmt::Display;

use crate::Error;
use crate::bindings::format::exports::stationer::plugin::format as wit;
use crate::bindings::types::{Problem, Span};

/// A splitter that holds a whole file back hands it over in parts of about this size.
const PART_BYTES: usize = 4 << 20;

/// Where a record starts in its file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// Bytes before it.
    pub offset: u64,
    /// Its line, from 1; 0 in a binary format.
    pub line: u64,
}

/// One thing that a [`Splitter`](super::Splitter) found.
#[derive(Debug)]
pub enum Found<'a> {
    /// A record.
    Original(&'a [u8]),
    /// A record that is too damaged to cut out.
    Skipped(Error),
    /// Damage in or before the next record.
    Warning(Error),
}

/// Receives what a [`Splitter`](super::Splitter) finds.
#[derive(Debug, Default)]
pub struct Pieces(VecDeque<wit::Pieces>);

impl Pieces {
    /// Hands over one record's original.
    pub fn push(&mut self, original: &[u8], place: Place) {
        let part = self.open_part();
        let start = part.originals.len();
        part.originals.extend_from_slice(original);
        let original = Span::of(start..part.originals.len());
        part.pieces.push(wit::Piece { original, offset: place.offset, line: place.line });
    }

    /// Reports a record that is too damaged to cut out.
    pub fn skip(&mut self, place: Place, error: &Error) {
        let part = self.open_part();
        part.problems.push(Problem::skipped(part.pieces.len(), error));
        self.push(&[], place);
    }

    /// Reports damage in or before the piece that is pushed next. See [`RecordBuilder::warn`].
    ///
    /// [`RecordBuilder::warn`]: crate::RecordBuilder::warn
    pub fn warn(&mut self, message: &str, detail: impl Display) {
        let part = self.open_part();
        part.problems.push(Problem::warning(part.pieces.len(), message, detail));
    }

    /// Takes out all that was found, in order, for a component that drives a splitter itself.
    pub fn drain(&mut self, mut visit: impl FnMut(Found<'_>)) {
        for part in self.0.drain(..) {
            let mut problems = part.problems.iter().peekable();
            for item in 0..=part.pieces.len() {
                while let Some(problem) = problems.next_if(|it| it.item as usize == item) {
                    let cause = Error::new(&problem.message).with_detail(&problem.detail);
                    visit(if problem.skipped {
                        Found::Skipped(cause)
                    } else {
                        Found::Warning(cause)
                    });
                }
                if let Some(piece) = part.pieces.get(item).filter(|it| it.original.length > 0) {
                    visit(Found::Original(&part.originals[piece.original.range()]));
                }
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn take_part(&mut self) -> wit::Pieces {
        let part = self.0.pop_front().unwrap_or_else(empty_part);
        wit::Pieces { more: !self.is_empty(), ..part }
    }

    fn open_part(&mut self) -> &mut wit::Pieces {
        let size =
            |part: &wit::Pieces| part.originals.len() + part.pieces.len() * size_of::<wit::Piece>();
        // A part never closes between a problem and its piece.
        let awaits_piece = |part: &wit::Pieces| {
            part.problems.last().is_some_and(|problem| problem.item as usize == part.pieces.len())
        };
        if self.0.back().is_none_or(|part| size(part) >= PART_BYTES && !awaits_piece(part)) {
            self.0.push_back(empty_part());
        }
        let last = self.0.len() - 1;
        &mut self.0[last]
    }
}

fn empty_part() -> wit::Pieces {
    wit::Pieces { originals: Vec::new(), pieces: Vec::new(), problems: Vec::new(), more: false }
}
