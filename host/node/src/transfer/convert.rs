//! Convert: files in, a file out, nothing stored.

use serde::{Deserialize, Serialize};
use stationer_model::Name;

use super::text::{TEXT, write_text};
use super::{Log, Reading, Sink, Source, Written};
use crate::{Io, Node, Operation, Result};

/// Writes the inputs' records to the output in another format.
#[derive(Debug, Serialize, Deserialize)]
pub struct Convert {
    /// How to read the inputs.
    pub reading: Reading,
    /// The format to write. `text` is a document's text, as a processor extracts it.
    pub to: Name,
}

impl Operation for Convert {
    type Output = Written;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Written> {
        let mut log = Log::default();
        if self.to.as_str() == TEXT {
            return Ok(Written {
                records: write_text(node, io, &self.reading.options, &mut log)?,
                problems: log.finish(),
            });
        }
        let mut sink = Sink::open(node, io, &self.to, None)?;
        Source::read_all(node, io, &self.reading, &mut log, |records, log| {
            records.into_iter().try_for_each(|(record, place)| sink.push(None, record, place, log))
        })?;
        let has_failed = sink.is_unused() && log.skipped() > 0;
        Ok(Written {
            records: if has_failed { 0 } else { sink.finish(&mut log)? },
            problems: log.finish(),
        })
    }
}
