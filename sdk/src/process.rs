//! Processors: text, properties and other files from a file.

use std::cell::RefCell;
use std::marker::PhantomData;

use crate::bindings::Adapter;
use crate::bindings::process::exports::stationer::plugin::process as wit;
use crate::bindings::types::{self, Failure};
use crate::log::report_panics;
use crate::{Error, Options, Result};

/// A job's results. Each is made when the host asks for it, under a time limit of its own.
pub type Outputs = Box<dyn Iterator<Item = Result<Output>>>;

/// Does the operations that its `plugin.toml` lists.
pub trait Processor {
    /// Gives the media type of a file that it can process, from at most the first 64 KiB.
    fn recognise(head: &[u8], file_name: &str) -> Option<&'static str>;

    /// Starts work on a whole file.
    fn process(job: Job) -> Result<Outputs>;
}

/// Exports a [`Processor`] as the component.
#[macro_export]
macro_rules! export_processor {
    ($component:ty) => {
        $crate::export_world!(process, export_processor_world, $component);
    };
}

/// A file and what to do with it.
#[derive(Clone, Debug)]
pub struct Job {
    /// One of the operations in `plugin.toml`.
    pub operation: String,
    /// The file's type.
    pub media_type: String,
    /// The caller's parameters.
    pub options: Options,
    /// The file.
    pub bytes: Vec<u8>,
}

/// One result. A `part` is a page or section, from 1; 0 means the whole file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Output {
    /// Text to index.
    Text { part: u32, text: String },
    /// Field names with their values.
    Properties(Vec<(String, String)>),
    /// A derived file, such as a page's image.
    File { part: u32, media_type: String, bytes: Vec<u8> },
    /// Something that the user should know, such as a missing text layer.
    Warning(String),
}

impl Output {
    fn into_wit(self) -> wit::Output {
        let (kind, part, media_type, properties, bytes) = match self {
            Self::Text { part, text } => {
                ("text", part, String::new(), Vec::new(), text.into_bytes())
            }
            Self::Properties(properties) => {
                ("properties", 0, String::new(), properties, Vec::new())
            }
            Self::File { part, media_type, bytes } => ("file", part, media_type, Vec::new(), bytes),
            Self::Warning(text) => ("warning", 0, String::new(), Vec::new(), text.into_bytes()),
        };
        wit::Output { kind: kind.into(), part, media_type, properties, bytes }
    }
}

impl<P: Processor + 'static> wit::Guest for Adapter<P> {
    type Job = Running<P>;

    fn recognise(head: Vec<u8>, file_name: String) -> Option<String> {
        report_panics();
        P::recognise(&head, &file_name).map(String::from)
    }
}

#[doc(hidden)]
pub struct Running<P> {
    input: RefCell<Option<Job>>,
    outputs: RefCell<Outputs>,
    processor: PhantomData<P>,
}

impl<P: Processor + 'static> wit::GuestJob for Running<P> {
    fn open(
        operation: String,
        media_type: String,
        options: types::Options,
    ) -> Result<wit::Job, Failure> {
        report_panics();
        let options = Options(options);
        // A buffer that had to double as it filled would take three times the file's size.
        let size = options.get("@size").and_then(|size| size.parse().ok()).unwrap_or(0);
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(size).map_err(|_| {
            Error::new("the file is larger than a component's memory").into_failure()
        })?;
        let job = Job { operation, media_type, options, bytes };
        let outputs: Outputs = Box::new(std::iter::empty());
        Ok(wit::Job::new(Self {
            input: Some(job).into(),
            outputs: outputs.into(),
            processor: PhantomData,
        }))
    }

    fn feed(&self, chunk: Vec<u8>) -> Result<(), Failure> {
        let mut input = self.input.borrow_mut();
        let job = input.as_mut().ok_or_else(|| Error::new("the job has started").into_failure())?;
        job.bytes.extend(chunk);
        Ok(())
    }

    fn next(&self) -> Result<Option<wit::Output>, Failure> {
        if let Some(job) = self.input.take() {
            *self.outputs.borrow_mut() = P::process(job).map_err(Error::into_failure)?;
        }
        let output = self.outputs.borrow_mut().next().transpose().map_err(Error::into_failure)?;
        Ok(output.map(Output::into_wit))
    }
}
