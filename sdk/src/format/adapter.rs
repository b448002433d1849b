//! Presents a [`Format`] as the WIT's `format` interface.

use std::cell::RefCell;
use std::marker::PhantomData;

use super::{Format, Original, Output, Pieces, Source, Splitter, Writer};
use crate::bindings::Adapter;
use crate::bindings::format::exports::stationer::plugin::format as wit;
use crate::bindings::types::{self, Batch, Failure, Problem, Span};
use crate::log::report_panics;
use crate::{Error, Options, Records, RecordsBuilder};

impl<F: Format + 'static> wit::Guest for Adapter<F> {
    type Splitter = Resource<F, Splitting>;
    type Writer = Resource<F, Writing>;

    fn recognise(head: Vec<u8>, file_name: String) -> Option<wit::Guess> {
        report_panics();
        let guess = F::recognise(&head, &file_name)?;
        Some(wit::Guess { format: guess.format.into(), confidence: guess.confidence })
    }

    fn read(
        format: String,
        options: types::Options,
        originals: Vec<u8>,
        spans: Vec<Span>,
    ) -> (Batch, Vec<Problem>) {
        report_panics();
        let options = Options(options);
        let mut records = RecordsBuilder::default();
        records.reserve_for(originals.len());
        for span in spans {
            let original =
                Original { format: &format, options: &options, bytes: &originals[span.range()] };
            records.push(|record| F::read(&original, record));
        }
        records.into_parts()
    }
}

pub struct Resource<F, S>(RefCell<S>, PhantomData<F>);

pub struct Splitting {
    splitter: Box<dyn Splitter>,
    pieces: Pieces,
    /// Held back until the host has the pieces that came before it.
    failure: Option<Error>,
}

impl<F: Format + 'static> wit::GuestSplitter for Resource<F, Splitting> {
    fn open(
        format: String,
        file_name: String,
        options: types::Options,
    ) -> Result<wit::Splitter, Failure> {
        report_panics();
        let source = Source { format: &format, file_name: &file_name, options: &Options(options) };
        let splitter = F::splitter(&source).map_err(Error::into_failure)?;
        let state = Splitting { splitter, pieces: Pieces::default(), failure: None };
        Ok(wit::Splitter::new(Self(RefCell::new(state), PhantomData)))
    }

    fn feed(&self, chunk: Vec<u8>, last: bool) -> Result<wit::Pieces, Failure> {
        let Splitting { splitter, pieces, failure } = &mut *self.0.borrow_mut();
        if pieces.is_empty() && failure.is_none() {
            *failure = splitter.feed(&chunk, last, pieces).err();
        }
        if let Some(error) = failure.take_if(|_| pieces.is_empty()) {
            return Err(error.into_failure());
        }
        let part = pieces.take_part();
        Ok(wit::Pieces { more: part.more || failure.is_some(), ..part })
    }
}

pub struct Writing {
    writer: Box<dyn Writer>,
    output: Output,
}

impl<F: Format + 'static> wit::GuestWriter for Resource<F, Writing> {
    fn open(format: String, options: types::Options) -> Result<wit::Writer, Failure> {
        report_panics();
        let mut writer = F::writer(&format, &Options(options)).map_err(Error::into_failure)?;
        let mut output = Output::default();
        writer.start(&mut output);
        Ok(wit::Writer::new(Self(RefCell::new(Writing { writer, output }), PhantomData)))
    }

    fn write(&self, records: Batch) -> (Vec<u8>, Vec<Problem>) {
        let Writing { writer, output } = &mut *self.0.borrow_mut();
        output.write_all(writer.as_mut(), &Records(records));
        output.take()
    }

    fn finish(&self) -> Result<Vec<u8>, Failure> {
        let Writing { writer, output } = &mut *self.0.borrow_mut();
        writer.finish(output).map_err(Error::into_failure)?;
        Ok(output.take().0)
    }
}
