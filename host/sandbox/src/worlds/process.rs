//! Processors.

use stationer_model::Options;
use wasmtime::component::ResourceAny;

use crate::error::shorten;
use crate::instance::Instance;
use crate::wit::process::Guest;
pub use crate::wit::process::Output;
use crate::{Component, Error, NoPowers};

impl Component {
    /// Asks for the media type of a file that starts with `head`, if it can process that.
    pub fn media_type(&self, head: &[u8], file_name: &str) -> Result<Option<String>, Error> {
        let mut instance = instantiate!(self, process, Box::new(NoPowers))?;
        Ok(instance.call(|guest, store| guest.call_recognise(store, head, file_name))?.map(shorten))
    }

    /// Starts work on a file.
    pub fn job(&self, operation: &str, media_type: &str, options: &Options) -> Result<Job, Error> {
        let (mut instance, options) =
            (instantiate!(self, process, Box::new(NoPowers))?, self.wit_options(options));
        let resource = instance
            .ask(|guest, store| guest.job().call_open(store, operation, media_type, &options))?;
        Ok(Job { instance, resource })
    }
}

/// Work on one file. The limits hold for each call, so the caller must bound their number.
pub struct Job {
    instance: Instance<Guest>,
    resource: ResourceAny,
}

impl Job {
    /// Feeds the next chunk of the file.
    pub fn feed(&mut self, chunk: &[u8]) -> Result<(), Error> {
        self.instance.ask(|guest, store| guest.job().call_feed(store, self.resource, chunk))
    }

    /// The next result, once the whole file is fed.
    pub fn next_output(&mut self) -> Result<Option<Output>, Error> {
        self.instance.ask(|guest, store| guest.job().call_next(store, self.resource))
    }
}
