//! How much of each record a component is given, and in what format.

use stationer_model::plan::attribute;
use stationer_model::{Name, Options, Original, Record};
use stationer_sandbox::{Cause, Component, Found, Outgoing, SingleWriter};

use crate::components::Direction;
use crate::parallel::in_parallel;
use crate::{Error, Node, Result};

/// Each fault may have cost the whole time limit.
const MAX_TIME_OUTS: u32 = 2;

pub(crate) enum Shape {
    /// The fields and the original.
    Whole,
    /// Attributes only.
    Bare,
    /// As a file that `handler` writes.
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

    pub(crate) fn apply(&self, mut records: Vec<Found>) -> Result<Vec<Found>> {
        match self {
            Self::Whole => Ok(records),
            Self::Bare => {
                records.iter_mut().for_each(|found| found.record = bare(&mut found.record));
                Ok(records)
            }
            Self::Written { handler, format, options } => in_parallel(records, |mut share| {
                let (mut writer, mut time_outs) = (handler.single_writer(format, options), 0);
                let is_deleted = |(name, _): &(&str, String)| *name == attribute::DELETED;
                for found in share.iter_mut().filter(|it| !it.attributes.iter().any(is_deleted)) {
                    let written = write(&mut writer, found, &mut time_outs)?;
                    found.record = bare(&mut found.record);
                    match written {
                        Ok(bytes) => {
                            let (format, handler) = (format.clone(), handler.description().digest);
                            let options = Options::new();
                            found.record.original =
                                Some(Original { format, handler, options, bytes });
                        }
                        Err(problem) => found.attributes.push((attribute::PROBLEM, problem)),
                    }
                }
                Ok(share)
            }),
        }
    }
}

fn bare(record: &mut Record) -> Record {
    Record { source_id: std::mem::take(&mut record.source_id), ..Record::default() }
}

/// The file, or why this record cannot be one. Fails only when the handler has become useless.
fn write(
    writer: &mut SingleWriter,
    found: &Found,
    time_outs: &mut u32,
) -> Result<Result<Vec<u8>, String>> {
    let record = Outgoing { stored_as: Some((found.id, &found.collection)), record: &found.record };
    match writer.write(record) {
        Ok((bytes, problems)) => {
            let skip = problems.into_iter().find(|problem| problem.skipped);
            Ok(skip.map_or(Ok(bytes), |problem| Err(problem.message)))
        }
        Err(error) => {
            *time_outs += u32::from(matches!(error.cause, Cause::Time { .. }));
            if matches!(error.cause, Cause::Withdrawn(_) | Cause::Host(_))
                || *time_outs >= MAX_TIME_OUTS
            {
                return Err(Error::from(error));
            }
            tracing::warn!("the record {} cannot be written: {error}", found.id);
            Ok(Err(error.to_string()))
        }
    }
}
