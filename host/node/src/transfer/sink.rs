//! A stream of records, written to the user's output.

use stationer_model::{Name, Options, Record, RecordId};
use stationer_sandbox::{Component, Outgoing, Writer};

use super::{Log, Place};
use crate::access::Clearance;
use crate::components::Direction;
use crate::records::RecordView;
use crate::{Error, Io, Node, Result};

/// The one format that the host writes itself: its own view of a record, one to a line.
pub(crate) const JSON: &str = "json";

const BATCH_BYTES: usize = 512 << 10;
const BATCH_RECORDS: usize = 512;

pub(crate) struct Sink<'a> {
    io: &'a dyn Io,
    /// `None` for [`JSON`].
    writer: Option<Writer>,
    collection: Option<Name>,
    clearance: Clearance,
    waiting: Vec<(Option<RecordId>, Record, Place)>,
    waiting_bytes: usize,
    written: u64,
}

impl<'a> Sink<'a> {
    /// `collection` is where the records are stored, if they are.
    pub(crate) fn open(
        node: &Node,
        io: &'a dyn Io,
        format: &Name,
        collection: Option<Name>,
    ) -> Result<Self> {
        Self::open_with(node, io, format, collection, Options::new())
    }

    /// For a file of just one stored record.
    pub(crate) fn single(
        node: &Node,
        io: &'a dyn Io,
        format: &Name,
        collection: Name,
    ) -> Result<Self> {
        let options = Options::from([("@single".into(), "true".into())]);
        Self::open_with(node, io, format, Some(collection), options)
    }

    /// Has [`JSON`] tell which files somebody with `clearance` may download.
    pub(crate) fn seen_with(self, clearance: Clearance) -> Self {
        Self { clearance, ..self }
    }

    fn open_with(
        node: &Node,
        io: &'a dyn Io,
        format: &Name,
        collection: Option<Name>,
        mut options: Options,
    ) -> Result<Self> {
        let handler = (format.as_str() != JSON)
            .then(|| node.registry.handler(format, Direction::Write))
            .transpose()?;
        options.extend(node.registry.writer_options());
        Self::with(handler.as_ref(), io, format, &options, collection)
    }

    pub(crate) fn with(
        handler: Option<&Component>,
        io: &'a dyn Io,
        format: &Name,
        options: &Options,
        collection: Option<Name>,
    ) -> Result<Self> {
        let writer = handler.map(|handler| handler.writer(format, options)).transpose()?;
        Ok(Self {
            io,
            writer,
            collection,
            clearance: Clearance::Full,
            waiting: Vec::new(),
            waiting_bytes: 0,
            written: 0,
        })
    }

    pub(crate) fn push(
        &mut self,
        id: Option<RecordId>,
        record: Record,
        place: Place,
        log: &mut Log,
    ) -> Result<()> {
        self.waiting_bytes += record.fields.text_bytes()
            + record.original.as_ref().map_or(0, |original| original.bytes.len());
        self.waiting.push((id, record, place));
        if self.waiting_bytes >= BATCH_BYTES || self.waiting.len() >= BATCH_RECORDS {
            self.flush(log)
        } else {
            Ok(())
        }
    }

    pub(crate) fn is_unused(&self) -> bool {
        self.written == 0 && self.waiting.is_empty()
    }

    /// Ends the file, and returns how many records it has.
    pub(crate) fn finish(mut self, log: &mut Log) -> Result<u64> {
        self.flush(log)?;
        if let Some(writer) = self.writer {
            self.io.write(&writer.finish()?)?;
        }
        Ok(self.written)
    }

    fn flush(&mut self, log: &mut Log) -> Result<()> {
        let batch = std::mem::take(&mut self.waiting);
        let records = batch.iter().map(|(id, record, _)| Outgoing {
            stored_as: id.zip(self.collection.as_ref()),
            record,
        });
        let (bytes, problems) = match &mut self.writer {
            Some(writer) => writer.write(records).map_err(|error| {
                Error::from(error)
                    .during(format!("the output is incomplete after {} records", self.written))
            })?,
            None => (json_lines(records, self.clearance)?, Vec::new()),
        };
        let mut is_written = vec![true; batch.len()];
        for problem in problems {
            is_written[problem.item] &= !problem.skipped;
            log.note(
                problem.skipped,
                batch[problem.item].2.clone().with_detail(problem.detail),
                &problem.message,
            );
        }
        self.written += is_written.into_iter().map(u64::from).sum::<u64>();
        self.waiting_bytes = 0;
        Ok(self.io.write(&bytes)?)
    }
}

fn json_lines<'a>(
    records: impl Iterator<Item = Outgoing<'a>>,
    clearance: Clearance,
) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for Outgoing { stored_as, record } in records {
        serde_json::to_writer(&mut bytes, &RecordView::seen_with(clearance, stored_as, record))
            .map_err(Error::failed)?;
        bytes.push(b'\n');
    }
    Ok(bytes)
}
