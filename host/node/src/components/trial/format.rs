//! A fixture is a file. It is recognised, read, and written in each format that the handler writes.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;

use serde_json::{Value, json};
use stationer_model::{Name, Record};
use stationer_sandbox::Component;

use super::{Fixture, shown};
use crate::records::{RecordView, ValueView};
use crate::transfer::{Log, Place, Sink, Source};
use crate::{Error, Io, Result};

pub(super) fn run(handler: &Component, fixture: Fixture<'_>) -> Result<Value> {
    let Some(guess) = handler.recognise(fixture.head(), fixture.file_name)? else {
        return Ok(json!({ "format": null }));
    };
    let mut log = Log::default();
    let records =
        Source::read_with(handler, &guess.format, fixture.file_name, fixture.bytes, &mut log)?;
    let writable = handler.description().manifest.formats.iter().filter(|format| format.writes);
    let written = writable
        .map(|format| Ok((&format.name, write(handler, &format.name, &records, &mut log)?)))
        .collect::<Result<BTreeMap<_, _>>>()?;

    // An import survives a fault by skipping the record, under a message that names the component.
    let problems: Vec<_> = log.finish().problems.iter().map(ToString::to_string).collect();
    let fault = format!("the component {} ", handler.description());
    if let Some(problem) = problems.iter().find(|problem| problem.contains(&fault)) {
        return Err(Error::failed(problem));
    }
    let records: Vec<_> = records.iter().map(brief).collect();
    Ok(
        json!({ "format": guess.format, "records": records, "problems": problems, "written": written }),
    )
}

/// Plain text stands as a bare string, which keeps expected files short.
fn brief(record: &Record) -> Value {
    let value = |view: ValueView| match view {
        ValueView { value, lang: None, datatype: None, iri: false } => json!(value),
        qualified => json!(qualified),
    };
    let fields: BTreeMap<_, Vec<_>> = (RecordView::new(None, record).fields.into_iter())
        .map(|(name, values)| (name, values.into_iter().map(value).collect()))
        .collect();
    json!({ "source_id": record.source_id, "fields": fields })
}

fn write(handler: &Component, format: &Name, records: &[Record], log: &mut Log) -> Result<Value> {
    let output = Captured::default();
    let mut sink = Sink::with(Some(handler), &output, format, &Default::default(), None)?;
    for record in records {
        sink.push(None, record.clone(), Place::stored(&record.source_id), log)?;
    }
    sink.finish(log)?;
    Ok(shown(&output.0.take()))
}

#[derive(Default)]
struct Captured(RefCell<Vec<u8>>);

impl Io for Captured {
    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        self.0.borrow_mut().extend_from_slice(bytes);
        Ok(())
    }
}
