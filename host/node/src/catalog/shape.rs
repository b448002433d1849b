//! How much of each record is wanted, and in what format.

use stationer_model::{Name, Options, Original, Record};
use stationer_sandbox::{Cause, Component, Outgoing, SingleWriter};

use super::Item;
use crate::components::Direction;
use crate::parallel::in_parallel;
use crate::{Error, Node, Result};

/// Each has cost the whole time limit.
const MAX_TIME_OUTS: u32 = 2;

pub(crate) enum Shape {
    /// The fields and the original.
    Whole,
    /// Neither.
    Bare,
    /// As a file that `handler` writes, which takes the original's place.
    Written { handler: Component, format: Name, options: Options },
}

impl Shape {
    pub(crate) fn written(node: &Node, format: Name) -> Result<Self> {
        let handler = node.registry.handler(&format, Direction::Write)?;
        Ok(Self::Written { handler, format, options: node.registry.writer_options() })
    }

    pub(crate) fn needs_records(&self) -> bool {
        !matches!(self, Self::Bare)
    }

    pub(crate) fn apply(&self, items: Vec<Item>) -> Result<Vec<Item>> {
        self.apply_after(items, Ok)
    }

    /// Loads each item and shapes it, on several cores.
    pub(super) fn apply_after<T: Send>(
        &self,
        sources: Vec<T>,
        load: impl Fn(T) -> Result<Item> + Sync,
    ) -> Result<Vec<Item>> {
        in_parallel(sources, Scribe::default, |scribe, source| self.shaped(load(source)?, scribe))
    }

    fn shaped(&self, mut item: Item, scribe: &mut Scribe) -> Result<Item> {
        let Some(record) = item.record.take_if(|_| !matches!(self, Self::Whole)) else {
            return Ok(item);
        };
        let mut original = None;
        if let Self::Written { handler, format, options } = self {
            let writer =
                scribe.writer.get_or_insert_with(|| handler.single_writer(format, options));
            let outgoing =
                Outgoing { stored_as: Some((item.id, &item.collection)), record: &record };
            match writer.write(outgoing) {
                Ok((bytes, problems)) => {
                    item.problem = problems.into_iter().find(|it| it.skipped).map(|it| it.message);
                    let (format, handler) = (format.clone(), handler.description().digest);
                    let written = Original { format, handler, options: Options::new(), bytes };
                    original = item.problem.is_none().then_some(written);
                }
                Err(error) => {
                    tracing::warn!("the record {} cannot be written: {error}", item.id);
                    item.problem = Some(scribe.bear(error)?);
                }
            }
        }
        let record = Some(Record { source_id: record.source_id, original, ..Record::default() });
        Ok(Item { record, ..item })
    }
}

/// What one thread writes with.
#[derive(Default)]
struct Scribe {
    writer: Option<SingleWriter>,
    time_outs: u32,
}

impl Scribe {
    /// A fault costs one record, unless the handler has become useless.
    fn bear(&mut self, error: stationer_sandbox::Error) -> Result<String> {
        self.time_outs += u32::from(matches!(error.cause, Cause::Time { .. }));
        if matches!(error.cause, Cause::Withdrawn(_) | Cause::Host(_))
            || self.time_outs >= MAX_TIME_OUTS
        {
            return Err(Error::from(error));
        }
        Ok(error.to_string())
    }
}
