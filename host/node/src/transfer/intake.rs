//! Opening each input as what it is: records, or a document.

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Options};
use stationer_sandbox::Component;

use super::recognise::{Recognised, readable_formats, recognise};
use super::{Log, Place, Source, Stream};
use crate::components::Direction;
use crate::documents::{Processor, TEXT};
use crate::operation::InputReader;
use crate::{Error, Input, Io, Kind, Node, Result};

/// How to read inputs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Reading {
    /// Their format; recognised from each one's content if absent.
    pub format: Option<Name>,
    /// Whether to take every input as a document, even one that a handler would read.
    pub documents: bool,
    /// Options for the handler or processor, such as `encoding`.
    pub options: Options,
}

pub(super) enum Opened<'a> {
    Records(Box<Source<'a>>),
    /// With the processor that reads it, if any does.
    Document(Stream<'a>, Option<Processor>),
    /// The cause is logged.
    Skipped,
}

pub(super) struct Intake<'a> {
    node: &'a Node,
    io: &'a dyn Io,
    reading: &'a Reading,
    named: Option<(Component, Name)>,
    /// Whether a file that nothing reads is wanted all the same, where it came with others.
    keeps_unknown: bool,
}

impl<'a> Intake<'a> {
    pub(super) fn new(
        node: &'a Node,
        io: &'a dyn Io,
        reading: &'a Reading,
        keeps_unknown: bool,
    ) -> Result<Self> {
        let handler =
            reading.format.as_ref().map(|format| node.registry.handler(format, Direction::Read));
        Ok(Self {
            node,
            io,
            reading,
            named: handler.transpose()?.zip(reading.format.clone()),
            keeps_unknown,
        })
    }

    /// Only the user's leaving is an error.
    pub(super) fn next(&self, log: &mut Log) -> Result<Option<(Input, Opened<'a>)>> {
        let Some(input) = self.io.next_input()? else { return Ok(None) };
        let opened = self.open(&input, log).or_else(|error| {
            give_up(error, Place::file(&input.label), log).map(|()| Opened::Skipped)
        })?;
        Ok(Some((input, opened)))
    }

    fn open(&self, input: &Input, log: &mut Log) -> Result<Opened<'a>> {
        let (node, stream) = (self.node, Stream::open(InputReader(self.io))?);
        if self.reading.documents {
            let processor = Processor::find(node, TEXT, stream.raw_head(), &input.file_name)?;
            return Ok(Opened::Document(stream, processor));
        } else if stream.head().is_empty() {
            return Err(Error::invalid(format!("the file is empty ({})", readable_formats(node))));
        }
        let recognised = match self.named.clone() {
            Some((handler, format)) => Recognised::Format(handler, format),
            None => recognise(node, self.io, input, &stream, &self.reading.options, log)?,
        };
        let is_kept = self.keeps_unknown && (input.is_in_folder || input.has_namesake);
        match recognised {
            Recognised::Format(handler, format) => self.records(&handler, &format, input, stream),
            Recognised::Document(processor) => Ok(Opened::Document(stream, Some(processor))),
            Recognised::Unreadable(error) if is_kept => {
                let message = format!("the file is stored as it is, unread: {error}");
                log.warn(Place::file(&input.label), &message);
                Ok(Opened::Document(stream, None))
            }
            Recognised::Nothing(_) if is_kept => {
                let message = format!(
                    "no handler or processor knows the file, so it is stored as it is ({})",
                    readable_formats(node)
                );
                log.warn(Place::file(&input.label), &message);
                Ok(Opened::Document(stream, None))
            }
            Recognised::Nothing(error) | Recognised::Unreadable(error) if self.keeps_unknown => {
                Err(Error::invalid(format!("{error}; --documents would store it as it is")))
            }
            Recognised::Nothing(error) | Recognised::Unreadable(error) => Err(error),
        }
    }

    fn records(
        &self,
        handler: &Component,
        format: &Name,
        input: &Input,
        stream: Stream<'a>,
    ) -> Result<Opened<'a>> {
        let listed =
            handler.description().manifest.formats.iter().find(|listed| listed.name == *format);
        let mut splitting = self.reading.options.clone();
        if let Some(listed) = listed.filter(|listed| !listed.companions.is_empty()) {
            for companion in self.io.companions(&listed.companions)? {
                splitting.insert(
                    format!("@companion.{}", companion.path),
                    companion.bytes.into_iter().map(char::from).collect(),
                );
            }
        }
        let splitter = handler.splitter(format, stream.file_name(input), &splitting)?;
        let deriver = super::Deriver::new(handler, format, &self.reading.options);
        Ok(Opened::Records(Box::new(Source::new(
            &input.label,
            stream.into_content(),
            splitter,
            deriver,
        ))))
    }
}

/// A file's failure skips that file; only the user's leaving ends the whole operation.
pub(crate) fn give_up(error: Error, place: Place, log: &mut Log) -> Result<()> {
    if error.kind == Kind::Closed {
        return Err(error);
    }
    log.skip(place, error);
    Ok(())
}
