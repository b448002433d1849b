//! The records that an import's inputs make: catalogues' own, and one for each document.
//!
//! Inputs that share a folder and a stem come together. If one of them is a single record and
//! others are documents, it is their *sidecar*, and they become its files.

use std::collections::VecDeque;
use std::thread::{self, Scope, ScopedJoinHandle};

use stationer_model::restriction::Restriction;
use stationer_model::{Digest, Field, Flags, Options, Record, vocabulary};

use super::intake::{Intake, Opened};
use super::{Log, Place, Reading, give_up};
use crate::documents::{Examined, Stored};
use crate::{Io, Node, Result};

type Batch = Vec<(Record, Place)>;

const SECOND_SIDECAR: &str =
    "the documents of this name went to another sidecar, so this record has no files";

const LOST_SIDECAR: &str = "its sidecar could not be read and may restrict it, so a new record of \
    it is closed; import both again, or use `stationer restrict --open`";

/// Passes the records of every input to `visit`, in order, while documents are examined on all cores.
/// With them come the digests of those of their files that the node had before.
pub(super) fn deposit(
    node: &Node,
    io: &dyn Io,
    reading: &Reading,
    log: &mut Log,
    mut visit: impl FnMut(Batch, &[Digest], &mut Log) -> Result<()>,
) -> Result<()> {
    let intake = Intake::new(node, io, reading, true)?;
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        let mut workers =
            Workers { scope, node, options: &reading.options, running: VecDeque::new() };
        let mut namesakes = Namesakes::default();
        while let Some((input, opened)) = intake.next(log)? {
            match opened {
                Opened::Records(source) => {
                    let mut held = input.has_namesake.then(Batch::new);
                    let skipped_before = log.skipped();
                    source.drain(log, &mut |mut records, log| {
                        if let Some(batch) = &mut held {
                            batch.append(&mut records);
                            let Some(catalogue) = held.take_if(|batch| batch.len() > 1) else {
                                return Ok(());
                            };
                            records = catalogue;
                        }
                        workers.finish_all_but(0, log, &mut visit)?;
                        visit(records, &[], log)
                    })?;
                    namesakes.has_lost_sidecar |=
                        held.as_ref().is_some_and(Vec::is_empty) && log.skipped() > skipped_before;
                    namesakes.records.extend(held.into_iter().flatten());
                }
                Opened::Document(stream, processor) => {
                    match Stored::new(node, &input, stream.into_raw(), processor) {
                        Ok(document) => namesakes.documents.push(document),
                        Err(error) => give_up(error, Place::file(&input.label), log)?,
                    }
                }
                Opened::Skipped => {}
            }
            if !input.namesake_follows {
                workers.start(std::mem::take(&mut namesakes));
                // One more than the cores, so that a long document at the front idles none of them.
                workers.finish_all_but(cores, log, &mut visit)?;
            }
        }
        workers.finish_all_but(0, log, &mut visit)
    })
}

#[derive(Default)]
struct Namesakes {
    /// From files of one record each.
    records: Batch,
    documents: Vec<Stored>,
    /// Whether a file of records among them gave errors and no record.
    has_lost_sidecar: bool,
}

struct Workers<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    node: &'env Node,
    options: &'env Options,
    running: VecDeque<Running<'scope>>,
}

/// Namesakes whose documents are being examined.
struct Running<'scope> {
    records: Batch,
    has_lost_sidecar: bool,
    worker: ScopedJoinHandle<'scope, Result<Vec<Examined>>>,
}

impl Workers<'_, '_> {
    fn start(&mut self, Namesakes { records, documents, has_lost_sidecar }: Namesakes) {
        if !records.is_empty() || !documents.is_empty() {
            let (node, options) = (self.node, self.options);
            let examine = move || {
                documents.into_iter().map(|document| document.examine(node, options)).collect()
            };
            let worker = self.scope.spawn(examine);
            self.running.push_back(Running { records, has_lost_sidecar, worker });
        }
    }

    fn finish_all_but(
        &mut self,
        kept: usize,
        log: &mut Log,
        visit: &mut impl FnMut(Batch, &[Digest], &mut Log) -> Result<()>,
    ) -> Result<()> {
        while self.running.len() > kept {
            let Some(Running { records, has_lost_sidecar, worker }) = self.running.pop_front()
            else {
                break;
            };
            let documents =
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            documents.iter().for_each(|document| document.tell(log));
            if let ([(_, first), others @ ..], [_, ..]) = (&records[..], &documents[..]) {
                for (_, place) in others {
                    log.warn(place.clone().with_detail(first.to_string()), SECOND_SIDECAR);
                }
            }
            let is_in_doubt = has_lost_sidecar && records.is_empty();
            let repeats: Vec<_> = documents.iter().filter_map(Examined::repeat).collect();
            let mut records = paired(records, documents);
            if is_in_doubt {
                records.iter_mut().for_each(|(record, place)| close(record, place, log));
            }
            visit(records, &repeats, log)?;
        }
        Ok(())
    }
}

fn close(record: &mut Record, place: &Place, log: &mut Log) {
    let closed = Restriction::default().to_string();
    let field = Field::text(vocabulary::RESTRICTION, &closed);
    record.fields.push(Field { flags: Flags::DETAIL, ..field });
    log.warn(place.clone(), LOST_SIDECAR);
}

/// A sidecar without an identifier takes its first document's, which outlasts changes to it.
fn paired(mut records: Batch, documents: Vec<Examined>) -> Batch {
    let Some((sidecar, _)) = records.first_mut() else {
        let own_record = |document: Examined| {
            let place = document.place();
            (document.into_record(), place)
        };
        return documents.into_iter().map(own_record).collect();
    };
    if let Some(first) =
        documents.first().filter(|_| sidecar.source_id.starts_with(Record::DERIVED_ID_PREFIX))
    {
        sidecar.source_id = first.source_id();
    }
    sidecar.files = documents.into_iter().map(|document| document.file).collect();
    records
}
