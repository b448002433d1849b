//! Format handlers, as they write.

use stationer_model::{Name, Options, Record};
use wasmtime::component::ResourceAny;

use crate::batch::{self, Extent};
use crate::instance::Instance;
use crate::wit::format::Guest;
use crate::wit::types::{self, Batch};
use crate::{Component, Error, Outgoing, Problem};

const NAMESPACE_PREFIX: &str = "@namespace.";

impl Component {
    /// Starts writing a file.
    pub fn writer(&self, format: &Name, options: &Options) -> Result<Writer, Error> {
        let (mut instance, options) = (self.handler()?, self.wit_options(options));
        let resource = instance
            .ask(|guest, store| guest.writer().call_open(store, format.as_str(), &options))?;
        Ok(Writer { instance, resource, format: format.clone() })
    }

    /// Prepares to write each record as a file of its own.
    pub fn single_writer(&self, format: &Name, options: &Options) -> SingleWriter {
        let mut options = self.wit_options(options);
        options.push(("@single".into(), "true".into()));
        SingleWriter { component: self.clone(), format: format.clone(), options, instance: None }
    }

    /// Packs as much of each record as the manifest says that the writer of `format` uses.
    fn pack_for<'a>(&self, format: &Name, records: impl Iterator<Item = Outgoing<'a>>) -> Batch {
        let formats = &self.description().manifest.formats;
        let listed = |name: &Name| formats.iter().find(|format| format.name == *name);
        let extent = |record: &Record| {
            let is_own = record.original.as_ref().is_some_and(|it| listed(&it.format).is_some());
            match listed(format) {
                Some(it) if is_own && it.writes_from_original && record.edited.is_empty() => {
                    Extent::Original
                }
                Some(it) if !is_own && !it.writes_details => Extent::Summary,
                _ => Extent::Whole,
            }
        };
        batch::pack(records.map(|outgoing| (outgoing, extent(outgoing.record), [].as_slice())))
    }
}

/// Writes one file. An error ends the file.
pub struct Writer {
    instance: Instance<Guest>,
    resource: ResourceAny,
    format: Name,
}

impl Writer {
    /// Returns the next part of the file.
    pub fn write<'a>(
        &mut self,
        records: impl Iterator<Item = Outgoing<'a>>,
    ) -> Result<(Vec<u8>, Vec<Problem>), Error> {
        let batch = self.instance.component().pack_for(&self.format, records);
        let (bytes, problems) = self
            .instance
            .call(|guest, store| guest.writer().call_write(store, self.resource, &batch))?;
        Ok((bytes, self.instance.component().checked_problems(problems, batch.entries.len(), 0)?))
    }

    /// Returns the end of the file.
    pub fn finish(mut self) -> Result<Vec<u8>, Error> {
        self.instance.ask(|guest, store| guest.writer().call_finish(store, self.resource))
    }
}

/// Writes files of one record each. After an error it goes on with a fresh instance.
pub struct SingleWriter {
    component: Component,
    format: Name,
    options: types::Options,
    instance: Option<Instance<Guest>>,
}

impl SingleWriter {
    /// Returns the file, which is to be ignored if a problem says that the record was skipped.
    pub fn write(&mut self, record: Outgoing<'_>) -> Result<(Vec<u8>, Vec<Problem>), Error> {
        let mut instance = self.instance.take().map_or_else(|| self.component.handler(), Ok)?;
        let batch = self.component.pack_for(&self.format, [record].into_iter());
        let options = self.options_for(&batch);
        let (bytes, problems) = instance.ask(|guest, store| {
            let writer = guest.writer();
            let resource = match writer.call_open(&mut *store, self.format.as_str(), &options)? {
                Ok(resource) => resource,
                Err(failure) => return Ok(Err(failure)),
            };
            let (mut bytes, problems) = writer.call_write(&mut *store, resource, &batch)?;
            let end = writer.call_finish(&mut *store, resource)?;
            resource.resource_drop(store)?;
            Ok(end.map(|end| {
                bytes.extend(end);
                (bytes, problems)
            }))
        })?;
        self.instance = Some(instance);
        Ok((bytes, self.component.checked_problems(problems, 1, 0)?))
    }

    /// Leaves out the namespaces that `batch` does not use, which would cost more than the record.
    fn options_for(&self, batch: &Batch) -> types::Options {
        let mut used: Vec<_> =
            batch.names.iter().filter_map(|name| Some(name.split_once(':')?.0)).collect();
        used.dedup();
        let is_needed = |(name, _): &&(String, String)| {
            name.strip_prefix(NAMESPACE_PREFIX).is_none_or(|prefix| used.contains(&prefix))
        };
        self.options.iter().filter(is_needed).cloned().collect()
    }
}
