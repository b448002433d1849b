//! Documents through processors.

use std::io::{Cursor, Read};

use stationer_model::Options;
use stationer_model::manifest::World;
use stationer_sandbox::{Component, Output};

use super::source::give_up;
use super::stream::Stream;
use super::{Log, Place};
use crate::operation::InputReader;
use crate::{Error, Input, Io, Node, Result};

/// The operation that extracts a document's text, and the kind of its outputs.
pub(super) const TEXT: &str = "text";

const CHUNK_BYTES: usize = 1 << 20;
const MAX_OUTPUTS: usize = 100_000;

/// Writes the text of each input, and returns how many had one.
pub(super) fn write_text(
    node: &Node,
    io: &dyn Io,
    options: &Options,
    log: &mut Log,
) -> Result<u64> {
    let mut documents = 0;
    while let Some(input) = io.next_input()? {
        match write_one(node, io, &input, options, log) {
            Ok(()) => documents += 1,
            Err(error) => give_up(error, Place::file(&input.label), log)?,
        }
    }
    Ok(documents)
}

fn write_one(
    node: &Node,
    io: &dyn Io,
    input: &Input,
    options: &Options,
    log: &mut Log,
) -> Result<()> {
    let Stream { head, rest, .. } = Stream::open(InputReader(io))?;
    if head.is_empty() {
        return Err(Error::invalid("the file is empty"));
    }
    for entry in node.registry.active() {
        let description = &entry.component;
        if !description.worlds.contains(&World::Processor)
            || !description.manifest.operations.iter().any(|offer| offer.name.as_str() == TEXT)
        {
            continue;
        }
        let processor = node.registry.load(&entry)?;
        let Some(media_type) = processor.media_type(&head, &input.file_name)? else { continue };
        return process(
            &processor,
            TEXT,
            &media_type,
            options,
            Cursor::new(head).chain(rest),
            |output| {
                let text = String::from_utf8_lossy(&output.bytes);
                match output.kind.as_str() {
                    TEXT => io.write(format!("{}\n", text.trim_end_matches('\n')).as_bytes())?,
                    "warning" => log.warn(Place::file(&input.label), &text),
                    _ => {}
                }
                Ok(())
            },
        );
    }
    Err(Error::invalid(
        "no installed processor extracts the text of this file; `stationer plugin search` lists those that peers offer",
    ))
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
