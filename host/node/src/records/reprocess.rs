//! Deriving records again from their stored originals.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::{Fields, Name, Options, Record, RecordId};
use stationer_store::{Collection, Transaction};

use super::{ValueView, overruled};
use crate::components::{Direction, Produced};
use crate::operation::go_on;
use crate::transfer::{Deriver, Log, Outcome, Place, Problems};
use crate::{Io, Node, Operation, Progress, Result};

const BATCH_BYTES: usize = 1 << 20;
const COMMIT_RECORDS: usize = 4096;

/// Has the present handler of each record's format read again the records that a given component
/// produced. Identifiers and edited fields stay as they are.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reprocess {
    /// The component: a digest, or a name for all of its versions.
    pub component: String,
    /// Only in this collection.
    pub collection: Option<Name>,
    /// Whether to store the result, or only to report it.
    pub apply: bool,
    /// How many differences to report.
    pub show: usize,
}

/// The report of [`Reprocess`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Reprocessed {
    /// Whether the result was stored.
    pub applied: bool,
    /// The records that the component produced.
    pub matched: u64,
    /// Those whose fields come out differently.
    pub changed: u64,
    /// Those whose fields come out the same.
    pub unchanged: u64,
    /// The first differences.
    pub changes: Vec<Difference>,
    /// What went wrong. A skipped record stays as it was.
    #[serde(flatten)]
    pub problems: Problems,
}

/// How one field of one record comes out differently.
#[derive(Debug, Serialize, Deserialize)]
pub struct Difference {
    /// The record.
    pub id: RecordId,
    /// Its identifier in the source.
    pub source_id: String,
    /// The field.
    pub field: String,
    /// Its values now.
    pub before: Vec<ValueView>,
    /// Its values once derived again.
    pub after: Vec<ValueView>,
}

impl Operation for Reprocess {
    type Output = Reprocessed;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Reprocessed> {
        let produced = Produced::by(node, &self.component)?;
        let mut run = Run {
            node,
            show: self.show,
            log: Log::default(),
            report: Reprocessed { applied: self.apply, ..Default::default() },
        };
        for collection in node.library.named_or_all(self.collection.as_ref())? {
            go_on(io)?;
            io.progress(Progress::Stage(format!("reading {}", collection.name())));
            let transaction = self.apply.then(|| collection.begin(&node.key)).transpose()?;
            let mut transaction = transaction.map(|it| it.by(io.caller().name()));
            run.collection(&collection, &produced, &mut transaction)?;
            if let Some(mut transaction) = transaction {
                transaction.commit("reprocess")?;
                node.library.follower(&collection)?.catch_up()?;
            }
        }
        Ok(Reprocessed { problems: run.log.finish(), ..run.report })
    }
}

struct Run<'a> {
    node: &'a Node,
    show: usize,
    log: Log,
    report: Reprocessed,
}

/// Neighbouring records that were read in the same way.
#[derive(Default)]
struct Batch {
    way: Option<(Name, Options)>,
    records: Vec<(RecordId, Record)>,
    bytes: usize,
}

impl Run<'_> {
    fn collection(
        &mut self,
        collection: &Arc<Collection>,
        produced: &Produced,
        transaction: &mut Option<Transaction<'_>>,
    ) -> Result<()> {
        let mut batch = Batch::default();
        collection.records(|id, record| {
            let Some(original) =
                record.original.as_ref().filter(|original| produced.includes(original))
            else {
                return Ok(());
            };
            let way = Some((original.format.clone(), original.options.clone()));
            if batch.way != way || batch.bytes >= BATCH_BYTES {
                self.batch(
                    std::mem::replace(&mut batch, Batch { way, ..Batch::default() }),
                    transaction,
                )?;
            }
            batch.bytes += original.bytes.len() + record.fields.text_bytes();
            batch.records.push((id, record));
            Ok::<_, crate::Error>(())
        })?;
        self.batch(batch, transaction)
    }

    fn batch(
        &mut self,
        Batch { way, records, .. }: Batch,
        transaction: &mut Option<Transaction<'_>>,
    ) -> Result<()> {
        let Some((format, options)) = way else { return Ok(()) };
        let handler = self.node.registry.handler(&format, Direction::Read)?;
        let originals: Vec<_> = records
            .iter()
            .flat_map(|(_, record)| &record.original)
            .map(|original| original.bytes.as_slice())
            .collect();
        let mut outcomes = Vec::new();
        Deriver::new(&handler, &format, &options)
            .derive(&originals, |_, outcome| outcomes.push(outcome))?;

        for ((id, old), Outcome { record, problems }) in records.iter().zip(outcomes) {
            self.report.matched += 1;
            for problem in problems {
                self.log.note(
                    problem.skipped,
                    Place::stored(&old.source_id).with_detail(problem.detail),
                    &problem.message,
                );
            }
            let Some(new) = record else { continue };
            self.log.caution(&Place::stored(&old.source_id), overruled(&new, old));
            let new = Record { source_id: old.source_id.clone(), ..new }.keeping_edits_of(old);
            self.compare(*id, old, &new.fields);
            // A record whose fields are the same still gets the new handler's digest.
            if let Some(transaction) = transaction.as_mut().filter(|_| new != *old) {
                transaction.put(*id, &new)?;
                if transaction.pending() >= COMMIT_RECORDS {
                    transaction.commit("reprocess")?;
                }
            }
        }
        Ok(())
    }

    fn compare(&mut self, id: RecordId, old: &Record, new: &Fields) {
        let names: BTreeSet<_> =
            old.fields.iter().chain(new.iter()).map(|field| field.name).collect();
        let differing: Vec<_> = names
            .into_iter()
            .filter(|name| old.fields != *new && !old.fields.named(name).eq(new.named(name)))
            .collect();
        *(if differing.is_empty() {
            &mut self.report.unchanged
        } else {
            &mut self.report.changed
        }) += 1;
        let room = self.show.saturating_sub(self.report.changes.len());
        self.report.changes.extend(differing.into_iter().take(room).map(|name| Difference {
            id,
            source_id: old.source_id.clone(),
            field: name.into(),
            before: old.fields.named(name).map(Into::into).collect(),
            after: new.named(name).map(Into::into).collect(),
        }));
    }
}
