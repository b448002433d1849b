//! Drives a [`Format`] natively as the host would, for unit tests.

use stationer_plan::attribute;

use super::{Format, Original, Output, Pieces, Source};
use crate::bindings::types::Problem;
use crate::{Error, Options, Record, Records, RecordsBuilder, Result, Value};

/// What reading a file gave.
#[derive(Debug)]
pub struct Reading {
    /// The records that were not skipped, with their originals.
    pub records: Records,
    /// Each warning, as `record 2: message (detail)`.
    pub warnings: Vec<String>,
    /// Each skipped record, in the same form.
    pub skipped: Vec<String>,
}

/// What writing a file gave.
#[derive(Debug)]
pub struct Writing {
    /// The file.
    pub bytes: Vec<u8>,
    /// Each warning, as `record 2: message (detail)`.
    pub warnings: Vec<String>,
    /// Each skipped record, in the same form.
    pub skipped: Vec<String>,
}

/// Recognises and reads `file`.
pub fn read<F: Format>(file: &[u8]) -> Result<Reading> {
    let head = &file[..file.len().min(64 << 10)];
    let guess = F::recognise(head, "").ok_or_else(|| Error::new("the format is not recognised"))?;
    read_as::<F>(file, guess.format, &Options::default(), 64 << 10)
}

/// Reads `file` as `format`, feeding it in chunks of `chunk_bytes`.
pub fn read_as<F: Format>(
    file: &[u8],
    format: &str,
    options: &Options,
    chunk_bytes: usize,
) -> Result<Reading> {
    let mut splitter = F::splitter(&Source { format, file_name: "", options })?;
    let mut pieces = Pieces::default();
    for chunk in file.chunks(chunk_bytes) {
        splitter.feed(chunk, false, &mut pieces)?;
    }
    splitter.feed(&[], true, &mut pieces)?;

    let (mut records, mut report, mut before) = (RecordsBuilder::default(), Report::default(), 0);
    while !pieces.is_empty() {
        let part = pieces.take_part();
        report.note(before, &part.problems);
        for (item, piece) in
            part.pieces.iter().enumerate().filter(|(_, piece)| piece.original.length > 0)
        {
            let original =
                Original { format, options, bytes: &part.originals[piece.original.range()] };
            report.note(before + item, &read_one::<F>(&original, &mut records));
        }
        before += part.pieces.len();
    }
    Ok(Reading { records: records.finish(), warnings: report.warnings, skipped: report.skipped })
}

fn read_one<F: Format>(original: &Original<'_>, records: &mut RecordsBuilder) -> Vec<Problem> {
    let mut single = RecordsBuilder::default();
    single.push(|record| F::read(original, record));
    let (batch, problems) = single.into_parts();
    if !problems.iter().any(|problem| problem.skipped) {
        records.push(|record| {
            for (name, value) in Records(batch).iter().flat_map(Record::entries) {
                record.add_even_if_empty(name, value);
            }
            for (name, value) in &original.options.0 {
                record.add(&format!("{}{name}", attribute::OPTION_PREFIX), value);
            }
            record.original(original.format, original.bytes);
            Ok(())
        });
    }
    problems
}

/// Gives the field `name` new `values` in every record, as `stationer edit` does: they take the
/// place of its first old value, or else go at the end.
pub fn edit(records: &Records, name: &str, values: &[&str]) -> Records {
    let mut edited = RecordsBuilder::default();
    for old in records.iter() {
        let place = old.entries().position(|(found, _)| found == name);
        let mut entries: Vec<_> = old
            .entries()
            .filter(|(found, _)| *found != name && *found != attribute::FORMAT)
            .collect();
        let place = place.unwrap_or(usize::MAX).min(entries.len());
        entries.splice(place..place, values.iter().map(|text| (name, Value::new(text))));
        edited.push(|record| {
            entries.into_iter().for_each(|(name, value)| record.add_even_if_empty(name, value));
            record.add(attribute::EDITED, name);
            if let Some((format, bytes)) = old.original() {
                record.original(format, bytes);
            }
            Ok(())
        });
    }
    edited.finish()
}

/// Writes `records` as `format`.
pub fn write<F: Format>(records: &Records, format: &str) -> Result<Writing> {
    let mut writer = F::writer(format, &Options::default())?;
    let mut output = Output::default();
    writer.start(&mut output);
    output.write_all(writer.as_mut(), records);
    writer.finish(&mut output)?;
    let (bytes, problems) = output.take();
    let mut report = Report::default();
    report.note(0, &problems);
    Ok(Writing { bytes, warnings: report.warnings, skipped: report.skipped })
}

#[derive(Default)]
struct Report {
    warnings: Vec<String>,
    skipped: Vec<String>,
}

impl Report {
    fn note(&mut self, records_before: usize, problems: &[Problem]) {
        for problem in problems {
            let number = records_before + problem.item as usize + 1;
            let cause = Error::new(&problem.message).with_detail(&problem.detail);
            let list = if problem.skipped { &mut self.skipped } else { &mut self.warnings };
            list.push(format!("record {number}: {cause}"));
        }
    }
}
