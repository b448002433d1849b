//! Three-way merging: given what two sides started from, combine what each made of it.
//!
//! A [`Merger`] takes a record part by part. The values of a field merge as a set, and text files
//! by [`merge_lines`]. What does not combine is kept in the record as a
//! [`Conflict`](stationer_model::Conflict), until [`resolve`] is told which side to take.

mod change;
mod diff;
mod lines;
mod outline;
mod record;
mod values;

pub use change::{Choice, changed_parts, fingerprint, overlay, resolve};
pub use diff::{DiffLine, diff_lines};
pub use lines::{MAX_TEXT_BYTES, merge_lines};
pub use outline::merge_outlines;
pub use record::{FileMerger, Merger};
