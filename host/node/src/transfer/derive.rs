//! From originals to records, so that a handler's fault costs only the record that caused it.

use stationer_model::{Digest, Name, Options, Original, Record};
use stationer_sandbox::{Cause, Component, Derived, Problem, Reader};

use crate::{Error, Result};

/// Each fault at the time limit costs that much waiting, so fewer of them are borne.
const MAX_FAULTS_IN_A_ROW: u32 = 100;
const MAX_TIME_OUTS_IN_A_ROW: u32 = 3;

/// A call carries about this much, which keeps the handler's work in the processor's cache.
const BATCH_BYTES: usize = 256 << 10;
const BATCH_RECORDS: usize = 512;

pub(crate) const MAX_SOURCE_ID_BYTES: usize = 2048;

/// What became of one original.
pub(crate) struct Outcome {
    /// `None` if it was skipped.
    pub(crate) record: Option<Record>,
    /// Exactly one is a skip if there is no record.
    pub(crate) problems: Vec<Problem>,
}

pub(crate) struct Deriver {
    reader: Reader,
    /// What every record's original has in common.
    template: Original,
    faults: u32,
    time_outs: u32,
}

impl Deriver {
    pub(crate) fn new(handler: &Component, format: &Name, options: &Options) -> Self {
        let template = Original {
            format: format.clone(),
            handler: handler.description().digest,
            options: options.clone(),
            bytes: Vec::new(),
        };
        Self { reader: handler.reader(format, options), template, faults: 0, time_outs: 0 }
    }

    /// Passes each original's position and outcome to `visit`, in order. Fails only when the
    /// handler has become useless.
    pub(crate) fn derive(
        &mut self,
        originals: &[&[u8]],
        mut visit: impl FnMut(usize, Outcome),
    ) -> Result<()> {
        let mut start = 0;
        while start < originals.len() {
            let mut bytes = 0;
            let has_room = |original: &&&[u8]| {
                bytes += original.len();
                bytes - original.len() < BATCH_BYTES
            };
            let batch = &originals[start..]
                [..originals[start..].iter().take(BATCH_RECORDS).take_while(has_room).count()];
            if batch.len() == 1
                || self.read(batch, &mut |at, outcome| visit(start + at, outcome)).is_err()
            {
                for (at, original) in batch.iter().enumerate() {
                    self.read_alone(original, &mut |_, outcome| visit(start + at, outcome))?;
                }
            }
            start += batch.len();
        }
        Ok(())
    }

    fn read_alone(&mut self, original: &[u8], visit: &mut dyn FnMut(usize, Outcome)) -> Result<()> {
        let Err(error) = self.read(&[original], visit) else { return Ok(()) };
        if matches!(error.cause, Cause::Withdrawn(_) | Cause::Host(_)) {
            return Err(error.into());
        }
        visit(0, Outcome { record: None, problems: vec![skip(error.to_string())] });
        self.faults += 1;
        self.time_outs += u32::from(matches!(error.cause, Cause::Time { .. }));
        if self.faults >= MAX_FAULTS_IN_A_ROW || self.time_outs >= MAX_TIME_OUTS_IN_A_ROW {
            return Err(Error::failed(format!(
                "the component {} failed on {} records in a row",
                error.component, self.faults
            )));
        }
        Ok(())
    }

    fn read(
        &mut self,
        originals: &[&[u8]],
        visit: &mut dyn FnMut(usize, Outcome),
    ) -> Result<(), stationer_sandbox::Error> {
        let (derived, mut problems) = self.reader.read(originals)?;
        (self.faults, self.time_outs) = (0, 0);
        problems.sort_by_key(|problem| problem.item);
        let mut problems = problems.into_iter().peekable();
        for (at, (derived, original)) in derived.into_iter().zip(originals).enumerate() {
            let own =
                std::iter::from_fn(|| problems.next_if(|problem| problem.item == at)).collect();
            visit(at, self.outcome(derived, original, own));
        }
        Ok(())
    }

    fn outcome(&self, derived: Derived, original: &[u8], problems: Vec<Problem>) -> Outcome {
        let source_id = derived
            .source_id
            .unwrap_or_else(|| format!("{}{}", Record::DERIVED_ID_PREFIX, Digest::of(original)));
        let too_long = (source_id.len() > MAX_SOURCE_ID_BYTES)
            .then(|| skip(format!("its identifier is longer than {MAX_SOURCE_ID_BYTES} bytes")));
        if let Some(reason) = problems.iter().find(|problem| problem.skipped).cloned().or(too_long)
        {
            return Outcome { record: None, problems: vec![reason] };
        }
        let original = Some(Original { bytes: original.to_vec(), ..self.template.clone() });
        Outcome {
            record: Some(Record {
                source_id,
                fields: derived.fields,
                original,
                ..Record::default()
            }),
            problems,
        }
    }
}

fn skip(message: String) -> Problem {
    Problem { item: 0, skipped: true, message, detail: String::new() }
}
