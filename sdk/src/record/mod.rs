//! Records as authors see them, over the flat batches that cross the sandbox.

mod build;
mod names;
mod value;
mod view;

use std::ops::Range;

pub use build::{RecordBuilder, RecordsBuilder};
pub use value::Value;
pub use view::{Record, Records};

use crate::bindings::types::Span;

impl Span {
    /// Offsets fit, since a component's memory is 32 bits wide.
    pub(crate) fn of(range: Range<usize>) -> Self {
        Self { start: range.start as u32, length: range.len() as u32 }
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.length as usize
    }
}
