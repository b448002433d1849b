//! Choosing a processor and running it, with a cache of what it gave for stored files.

use std::io::Read;
use std::sync::atomic::Ordering;

use serde::{Deserialize, Serialize};
use stationer_model::manifest::{Manifest, World};
use stationer_model::{Attachment, Digest, Options};
use stationer_sandbox::{Component, Output};

use crate::components::Entry;
use crate::operation::extension_of;
use crate::transfer::HEAD_BYTES;
use crate::{Error, Node, Result};

/// The operation that extracts a document's text, and the kind of those outputs.
pub(crate) const TEXT: &str = "text";

const CHUNK_BYTES: usize = 1 << 20;
const MAX_OUTPUTS: usize = 100_000;

/// For all the outputs of one operation on a stored file.
const MAX_DERIVED_BYTES: usize = 64 << 20;

/// How much may be added to the cache for readers in one run of the node, and the least that an
/// entry counts for.
const RATION_BYTES: u64 = 1 << 30;
const MIN_ENTRY_BYTES: u64 = 4096;

/// Whether a result goes into the cache.
#[derive(Clone, Copy)]
pub(crate) enum Keeping {
    Always,
    /// Within [`RATION_BYTES`], so that trying options without end cannot fill the disk.
    Rationed,
}

/// A processor that has recognised a file.
#[derive(Clone)]
pub(crate) struct Processor {
    component: Component,
    operation: String,
    pub(crate) media_type: String,
}

/// An [`Output`] as the cache keeps it.
#[derive(Serialize, Deserialize)]
struct Cached {
    kind: String,
    part: u32,
    media_type: String,
    properties: Vec<(String, String)>,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
}

impl Processor {
    /// The first processor that offers `operation` and knows the file. Those that list its
    /// extension are asked first.
    pub(crate) fn find(
        node: &Node,
        operation: &str,
        head: &[u8],
        file_name: &str,
    ) -> Result<Option<Self>> {
        match Self::find_by_extension(node, operation, head, file_name)? {
            None => Self::find_despite_extension(node, operation, head, file_name),
            found => Ok(found),
        }
    }

    /// Asks only those that list the file's extension, which spares compiling the others.
    pub(crate) fn find_by_extension(
        node: &Node,
        operation: &str,
        head: &[u8],
        file_name: &str,
    ) -> Result<Option<Self>> {
        Self::among(node, operation, head, file_name, |entry| lists_extension(entry, file_name))
    }

    /// Asks only the others.
    pub(crate) fn find_despite_extension(
        node: &Node,
        operation: &str,
        head: &[u8],
        file_name: &str,
    ) -> Result<Option<Self>> {
        Self::among(node, operation, head, file_name, |entry| !lists_extension(entry, file_name))
    }

    fn among(
        node: &Node,
        operation: &str,
        head: &[u8],
        file_name: &str,
        is_asked: impl Fn(&Entry) -> bool,
    ) -> Result<Option<Self>> {
        for entry in node
            .registry
            .active()
            .iter()
            .filter(|entry| offers(entry, operation) && is_asked(entry))
        {
            let component = node.registry.load(entry)?;
            if let Some(media_type) = component.media_type(head, file_name)? {
                return Ok(Some(Self { component, operation: operation.into(), media_type }));
            }
        }
        Ok(None)
    }

    /// As [`find`](Self::find), with an error that says what could be done instead.
    pub(crate) fn require(
        node: &Node,
        operation: &str,
        head: &[u8],
        file_name: &str,
    ) -> Result<Self> {
        if head.is_empty() {
            return Err(Error::invalid("the file is empty"));
        }
        Self::find(node, operation, head, file_name)?.ok_or_else(|| {
            let active = node.registry.active();
            let processors = active.iter().filter(|entry| entry.component.worlds.contains(&World::Processor));
            let offered = processors.map(|entry| {
                let manifest = &entry.component.manifest;
                format!("{} does {}", manifest.name, crate::error::listed(manifest.operations.iter().map(|offer| &offer.name)))
            });
            Error::invalid(format!(
                "no installed processor does `{operation}` for this kind of file ({}); `stationer plugin search` lists those that peers offer",
                offered.collect::<Vec<_>>().join("; ")
            ))
        })
    }

    pub(super) fn manifest(&self) -> &Manifest {
        &self.component.description().manifest
    }

    /// Passes each output for `file` to `visit`.
    pub(crate) fn run(
        &self,
        options: &Options,
        file: impl Read,
        visit: impl FnMut(Output) -> Result<()>,
    ) -> Result<()> {
        process(&self.component, &self.operation, &self.media_type, options, file, visit)
    }

    /// The outputs for a stored file. Processors are deterministic, so they are kept under the
    /// digests of the file and the component, the operation and its options. A failure is not.
    pub(crate) fn derive(
        &self,
        node: &Node,
        file: Digest,
        options: &Options,
        keeping: Keeping,
    ) -> Result<Vec<Output>> {
        let Self { component, operation, media_type } = self;
        let request = (
            file,
            component.description().digest,
            operation,
            media_type,
            component.options(options),
        );
        let key = Digest::of(&serde_json::to_vec(&request).map_err(Error::failed)?);
        let (source, key) = (file, format!("{file}-{key}"));
        if let Some(outputs) = node.library.derived.read(&key)?.as_deref().and_then(decode) {
            return Ok(outputs);
        }

        let (mut outputs, mut bytes) = (Vec::new(), 0);
        let file = node.library.files.open(file)?;
        let mut options = options.clone();
        options.insert("@size".into(), file.metadata()?.len().to_string());
        self.run(&options, file, |output| {
            let properties = output
                .properties
                .iter()
                .map(|(name, value)| size_of::<(String, String)>() + name.len() + value.len());
            bytes += output.kind.len()
                + output.media_type.len()
                + output.bytes.len()
                + properties.sum::<usize>();
            outputs.push(output);
            if bytes > MAX_DERIVED_BYTES {
                return Err(Error::invalid(format!(
                    "it gives more than the limit of {} MiB",
                    MAX_DERIVED_BYTES >> 20
                )));
            }
            Ok(())
        })?;
        let entry = encode(&outputs)?;
        let cost = MIN_ENTRY_BYTES.max(entry.len() as u64);
        if matches!(keeping, Keeping::Always)
            || node.library.derived_for_readers.fetch_add(cost, Ordering::Relaxed) < RATION_BYTES
        {
            // It is only a cache, so a full disk must not keep a reader from the outputs.
            if let Err(error) = node.library.derived.write(&key, &entry) {
                tracing::warn!("cannot keep what was derived: {error}");
            }
            // The file may have been purged meanwhile.
            if !node.library.files.contains(source) {
                node.library.derived.remove(&key)?;
            }
        }
        Ok(outputs)
    }
}

/// The start of a stored file, by which it is recognised.
pub(super) fn head_of(node: &Node, file: &Attachment) -> Result<Vec<u8>> {
    super::retrieve::check_here(file)?;
    let mut head = Vec::new();
    node.library.files.open(file.digest)?.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
    Ok(head)
}

/// How many pages a stored file has, if its text comes page by page. Its import left that cached.
pub(crate) fn count_pages(node: &Node, file: &Attachment) -> Option<u32> {
    let processor = Processor::find(node, TEXT, &head_of(node, file).ok()?, &file.name).ok()??;
    let outputs = processor.derive(node, file.digest, &Options::new(), Keeping::Always).ok()?;
    outputs.iter().map(|output| output.part).max().filter(|count| *count > 0)
}

fn offers(entry: &Entry, operation: &str) -> bool {
    let component = &entry.component;
    component.worlds.contains(&World::Processor)
        && component.manifest.operations.iter().any(|offer| offer.name.as_str() == operation)
}

fn lists_extension(entry: &Entry, file_name: &str) -> bool {
    let extension = extension_of(file_name);
    extension.is_some_and(|extension| entry.component.manifest.extensions.contains(&extension))
}

/// A checksum, and then CBOR.
fn encode(outputs: &[Output]) -> Result<Vec<u8>> {
    let cached = |Output { kind, part, media_type, properties, bytes }| Cached {
        kind,
        part,
        media_type,
        properties,
        bytes,
    };
    let mut body = Vec::new();
    ciborium::into_writer(&outputs.iter().cloned().map(cached).collect::<Vec<_>>(), &mut body)
        .map_err(Error::failed)?;
    Ok([Digest::of(&body).as_bytes(), body.as_slice()].concat())
}

/// `None` for a damaged entry, which is then derived again.
fn decode(entry: &[u8]) -> Option<Vec<Output>> {
    let (_, body) = entry
        .split_first_chunk()
        .filter(|(checksum, body)| Digest::of(body).as_bytes() == *checksum)?;
    let output = |Cached { kind, part, media_type, properties, bytes }| Output {
        kind,
        part,
        media_type,
        properties,
        bytes,
    };
    Some(ciborium::from_reader::<Vec<Cached>, _>(body).ok()?.into_iter().map(output).collect())
}

/// Runs one operation on a file, and passes each output to `visit`.
pub(crate) fn process(
    processor: &Component,
    operation: &str,
    media_type: &str,
    options: &Options,
    mut file: impl Read,
    mut visit: impl FnMut(Output) -> Result<()>,
) -> Result<()> {
    let (mut job, mut chunk) =
        (processor.job(operation, media_type, options)?, vec![0; CHUNK_BYTES]);
    while let length @ 1.. = file.read(&mut chunk)? {
        job.feed(&chunk[..length])?;
    }
    for _ in 0..=MAX_OUTPUTS {
        let Some(output) = job.next_output()? else { return Ok(()) };
        visit(output)?;
    }
    Err(Error::failed(format!(
        "the component {} was stopped at the limit of {MAX_OUTPUTS} outputs",
        processor.description()
    )))
}
