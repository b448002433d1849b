//! Convert: files in, a file out, nothing stored.

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Options, Record};

use super::intake::{Intake, Opened};
use super::{Log, Place, Reading, Sink, Stream, Written, give_up};
use crate::documents::{self, Process, Processor, Subject, TEXT};
use crate::{Error, Input, Io, Node, Operation, Result};

/// Writes the inputs' records to the output in another format. A document is a record of its
/// properties.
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
        if self.to.as_str() == TEXT {
            // As in an import, the options are for whichever of the inputs' processors know them.
            return Process {
                operation: self.to,
                options: self.reading.options,
                subject: Subject::Inputs,
            }
            .on_inputs(node, io, |_| Ok(()));
        }
        let (mut sink, mut log) = (Sink::open(node, io, &self.to, None)?, Log::default());
        let intake = Intake::new(node, io, &self.reading, false)?;
        while let Some((input, opened)) = intake.next(&mut log)? {
            let place = Place::file(&input.label);
            match opened {
                Opened::Records(source) => source.drain(&mut log, &mut |records, log| {
                    records
                        .into_iter()
                        .try_for_each(|(record, place)| sink.push(None, record, place, log))
                })?,
                Opened::Document(stream, processor) => {
                    match describe(&input, stream, processor, &self.reading.options) {
                        Ok(record) => sink.push(None, record, place, &mut log)?,
                        Err(error) => give_up(error, place, &mut log)?,
                    }
                }
                Opened::Skipped => {}
            }
        }
        let has_failed = sink.is_unused() && log.skipped() > 0;
        Ok(Written {
            records: if has_failed { 0 } else { sink.finish(&mut log)? },
            problems: log.finish(),
        })
    }
}

fn describe(
    input: &Input,
    stream: Stream<'_>,
    processor: Option<Processor>,
    options: &Options,
) -> Result<Record> {
    let processor =
        processor.ok_or_else(|| Error::invalid("no installed processor knows this file"))?;
    let mut properties = Vec::new();
    processor.run(options, stream.into_raw(), |output| {
        if properties.is_empty() {
            properties = output.properties;
        }
        Ok(())
    })?;
    let fields = documents::fields(&properties, &input.file_name, &processor.media_type);
    Ok(Record { source_id: input.path.clone(), fields, ..Record::default() })
}
