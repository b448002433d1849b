//! The client's end of an operation.

use std::cell::{Cell, RefCell};
use std::io::{self, Read, Write};

use stationer_node::access::Caller;
use stationer_node::{Input, Io, Progress};

use crate::jobs::Job;

/// A caller, with at most one input and one output.
pub(crate) struct Exchange<'a> {
    caller: &'a Caller,
    input: Cell<Option<Input>>,
    source: Option<RefCell<&'a mut dyn Read>>,
    sink: Option<RefCell<&'a mut dyn Write>>,
    job: Option<&'a Job>,
}

impl<'a> Exchange<'a> {
    pub(crate) fn new(caller: &'a Caller) -> Self {
        Self { caller, input: Cell::new(None), source: None, sink: None, job: None }
    }

    /// `name` is the file's, with any folders that identify it; it may be empty.
    pub(crate) fn reading(self, name: &str, source: &'a mut dyn Read) -> Self {
        let input = Input {
            label: if name.is_empty() { "the upload" } else { name }.into(),
            file_name: name.rsplit('/').next().unwrap_or_default().into(),
            path: name.into(),
            ..Input::default()
        };
        Self { input: Cell::new(Some(input)), source: Some(RefCell::new(source)), ..self }
    }

    pub(crate) fn writing(self, sink: &'a mut dyn Write) -> Self {
        Self { sink: Some(RefCell::new(sink)), ..self }
    }

    pub(crate) fn within(self, job: &'a Job) -> Self {
        Self { job: Some(job), ..self }
    }
}

impl Io for Exchange<'_> {
    fn caller(&self) -> Caller {
        self.caller.clone()
    }

    fn user(&self) -> String {
        self.caller.name().unwrap_or("anonymous").into()
    }

    fn is_cancelled(&self) -> bool {
        self.job.is_some_and(Job::is_cancelled)
    }

    fn next_input(&self) -> io::Result<Option<Input>> {
        Ok(self.input.take())
    }

    fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.is_cancelled() {
            return Err(io::Error::new(io::ErrorKind::BrokenPipe, "the job was cancelled"));
        }
        let length = self.source.as_ref().map_or(Ok(0), |it| it.borrow_mut().read(buffer))?;
        self.job.inspect(|job| job.has_read(length));
        Ok(length)
    }

    fn write(&self, bytes: &[u8]) -> io::Result<()> {
        self.sink.as_ref().ok_or(io::ErrorKind::Unsupported)?.borrow_mut().write_all(bytes)
    }

    fn progress(&self, progress: Progress) {
        match (self.job, progress) {
            (Some(job), progress) => job.note(progress),
            (None, Progress::Notice(notice)) => tracing::info!(notice),
            (None, _) => {}
        }
    }
}
