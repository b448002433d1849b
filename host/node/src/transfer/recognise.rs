//! Which handler or processor reads a file.

use stationer_model::manifest::Format;
use stationer_model::{Name, Options};
use stationer_sandbox::Component;

use super::{HEAD_BYTES, Log, Place, Stream};
use crate::components::{self, Direction, Discovery};
use crate::documents::{Processor, TEXT};
use crate::error::listed;
use crate::operation::extension_of;
use crate::{Error, Input, Io, Node, Result};

pub(crate) const CERTAIN: u8 = 100;

/// A handler that is no surer than this gives way to a processor that knows the file, or to a
/// handler that installs itself.
const UNSURE: u8 = 20;

/// How the archives start that catalogues are often sent in. Only gzip is unpacked here.
const PACKINGS: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "zip"),
    (b"BZh", "bzip2"),
    (b"\xfd7zXZ\0", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
];

pub(super) enum Recognised {
    Format(Component, Name),
    Document(Processor),
    /// With what to tell a user who wanted it read.
    Nothing(Error),
    /// The one handler that would have tried it cannot read its start.
    Unreadable(Error),
}

/// Asks the handlers, the processors, and then trusted handlers that are not installed. It is an
/// error if one of the last could read the file but may not install itself, and nothing else can.
pub(super) fn recognise(
    node: &Node,
    io: &dyn Io,
    input: &Input,
    stream: &Stream<'_>,
    options: &Options,
    log: &mut Log,
) -> Result<Recognised> {
    let (head, file_name) = (stream.head(), stream.file_name(input));
    let mut failed = |error: Error| {
        log.warn(
            Place::file(&input.label),
            &format!("a component could not look at the file: {error}"),
        )
    };

    // Catalogues are often saved as `.txt`, so text goes to the handlers first.
    let usual = Processor::find_by_extension(node, TEXT, stream.raw_head(), &input.file_name)
        .map_err(&mut failed)
        .ok()
        .flatten();
    if let Some(processor) = usual.clone().filter(|it| !it.media_type.starts_with("text/")) {
        return Ok(Recognised::Document(processor));
    }
    let best = best_handler(node, head, file_name, &mut failed);
    let unusual = || {
        let found =
            Processor::find_despite_extension(node, TEXT, stream.raw_head(), &input.file_name);
        found.map_err(failed).ok().flatten()
    };
    if best.as_ref().is_none_or(|(confidence, ..)| *confidence <= UNSURE)
        && let Some(processor) = usual.clone().or_else(unusual)
    {
        return Ok(Recognised::Document(processor));
    }
    if let Some((confidence, handler, format)) = best {
        // Any table can be read after a fashion, but a shared mapping may know what this one means.
        if confidence <= UNSURE {
            match components::discover(node, io, head, file_name) {
                Discovery::Installed(handler, format) => {
                    return Ok(Recognised::Format(handler, format));
                }
                Discovery::Known(hint) => log.warn(
                    Place::file(&input.label),
                    &format!("the file is read as {format}, which is a guess; {hint}"),
                ),
                Discovery::Unknown(_) => {}
            }
            let mut trial = handler.splitter(&format, file_name, options)?;
            if let Err(error) = trial.feed(head, head.len() < HEAD_BYTES) {
                return Ok(Recognised::Unreadable(error.into()));
            }
        } else if confidence < CERTAIN && usual.is_some() {
            let doubt = format!(
                "the file is named as a document but is read as {format}; \
                --documents would store it as a document, and --format {format} settles the matter"
            );
            log.warn(Place::file(&input.label), &doubt);
        }
        return Ok(Recognised::Format(handler, format));
    }

    let unknown = |hint: String| {
        Error::invalid(format!(
            "no installed handler knows this file's format ({}); {hint}",
            readable_formats(node)
        ))
    };
    Ok(match components::discover(node, io, head, file_name) {
        Discovery::Installed(handler, format) => Recognised::Format(handler, format),
        Discovery::Known(hint) => return Err(unknown(hint)),
        Discovery::Unknown(hint) => {
            let packing = PACKINGS.iter().find(|(magic, _)| head.starts_with(magic));
            Recognised::Nothing(unknown(
                packing.map_or(hint, |(_, name)| {
                    format!("it is packed with {name}, so unpack it first")
                }),
            ))
        }
    })
}

/// The most confident handler. The file's extension only decides who is asked first, which settles
/// ties and spares compiling the others.
pub(crate) fn best_handler(
    node: &Node,
    head: &[u8],
    file_name: &str,
    failed: &mut impl FnMut(Error),
) -> Option<(u8, Component, Name)> {
    let extension = extension_of(file_name);
    let is_usual = |format: &Format| {
        extension.as_ref().is_some_and(|extension| format.extensions.contains(extension))
    };
    let mut handlers = node.registry.active();
    handlers.retain(|entry| entry.formats(Direction::Read).next().is_some());
    // A stable sort, and one that never lets a later handler go before a built-in one.
    handlers
        .sort_by_key(|entry| (!entry.is_built_in(), !entry.formats(Direction::Read).any(is_usual)));

    let mut best: Option<(u8, Component, Name)> = None;
    for entry in &handlers {
        let asked = node
            .registry
            .load(entry)
            .and_then(|handler| Ok((handler.recognise(head, file_name)?, handler)));
        match asked {
            Ok((Some(guess), handler)) if guess.confidence == CERTAIN => {
                return Some((CERTAIN, handler, guess.format));
            }
            Ok((Some(guess), handler))
                if best.as_ref().is_none_or(|(confidence, ..)| guess.confidence > *confidence) =>
            {
                best = Some((guess.confidence, handler, guess.format));
            }
            Ok(_) => {}
            Err(error) => failed(error),
        }
    }
    best
}

pub(crate) fn readable_formats(node: &Node) -> String {
    let handlers = node.registry.active();
    let formats = handlers.iter().flat_map(|entry| entry.formats(Direction::Read));
    format!("this node reads {}", listed(formats.map(|format| &format.name)))
}
