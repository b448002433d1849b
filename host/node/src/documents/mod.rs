//! Documents: the files that records describe, and what processors derive from them.

mod attach;
mod describe;
mod passages;
mod process;
mod processing;
mod retrieve;
mod selection;
mod texts;
mod twins;

pub use attach::Attach;
pub(crate) use describe::{Examined, Stored, extract_text, fields};
pub(crate) use passages::{FullText, Passage};
pub use process::{Process, Processed, Subject};
pub(crate) use processing::{Processor, TEXT, count_pages, process};
pub(crate) use retrieve::{Source, choose_file, read_part, write_file};
pub(crate) use selection::{FILE, PAGE};
pub(crate) use texts::{HeldTexts, Texts};
pub(crate) use twins::Twins;

crate::operations![Attach, Process];
