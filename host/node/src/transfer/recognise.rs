//! Which handler reads a file.

use std::path::Path;

use stationer_model::Name;
use stationer_model::manifest::Format;
use stationer_sandbox::Component;

use super::{Log, Place};
use crate::components::{self, Direction};
use crate::error::listed;
use crate::{Error, Input, Io, Node, Result};

const CERTAIN: u8 = 100;

/// How the archives start that catalogues are often sent in. Only gzip is unpacked here.
const PACKINGS: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "zip"),
    (b"BZh", "bzip2"),
    (b"\xfd7zXZ\0", "xz"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
];

/// Asks the handlers in turn, and takes the most confident. The file's extension only decides who
/// is asked first, which settles ties and spares compiling the others.
pub(super) fn recognise(
    node: &Node,
    io: &dyn Io,
    input: &Input,
    head: &[u8],
    log: &mut Log,
) -> Result<(Component, Name)> {
    let extension =
        Path::new(&input.file_name).extension().map(|text| text.to_string_lossy().to_lowercase());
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
            .and_then(|handler| Ok((handler.recognise(head, &input.file_name)?, handler)));
        match asked {
            Ok((Some(guess), handler)) if guess.confidence == CERTAIN => {
                return Ok((handler, guess.format));
            }
            Ok((Some(guess), handler))
                if best.as_ref().is_none_or(|(confidence, ..)| guess.confidence > *confidence) =>
            {
                best = Some((guess.confidence, handler, guess.format));
            }
            Ok(_) => {}
            Err(error) => log.warn(
                Place::file(&input.label),
                &format!("a handler could not look at the file: {error}"),
            ),
        }
    }
    if let Some((_, handler, format)) = best {
        return Ok((handler, format));
    }

    components::discover(node, io, head, &input.file_name).map_err(|hint| {
        let packing = PACKINGS.iter().find(|(magic, _)| head.starts_with(magic));
        let hint = packing
            .map_or(hint, |(_, name)| format!("it is packed with {name}, so unpack it first"));
        Error::invalid(format!(
            "no installed handler knows this file's format ({}); {hint}",
            readable_formats(node)
        ))
    })
}

pub(super) fn readable_formats(node: &Node) -> String {
    let handlers = node.registry.active();
    let formats = handlers.iter().flat_map(|entry| entry.formats(Direction::Read));
    format!("this node reads {}", listed(formats.map(|format| &format.name)))
}
