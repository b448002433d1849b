//! Text and properties from DOCX, ODT, EPUB, HTML and plain text.

mod decode;
mod html;
mod kind;
mod package;
mod plain;
mod prose;

use processor_common::{Properties, check_size, unknown_operation};
use stationer_sdk::process::{Job, Output, Outputs, Processor};
use stationer_sdk::{Error, Result, export_processor};

use crate::kind::Kind;
use crate::prose::Prose;

/// The processor.
pub struct Documents;

/// A document's properties, and its text in parts that are each read when their turn comes.
struct Document {
    properties: Properties,
    parts: Box<dyn Iterator<Item = Result<Prose>>>,
}

impl Document {
    fn whole(properties: Properties, prose: Prose) -> Self {
        Self { properties, parts: Box::new([Ok(prose)].into_iter()) }
    }

    fn into_outputs(self) -> Outputs {
        let text = self.parts.flat_map(|part| -> Outputs {
            match part {
                Ok(prose) => Box::new(prose.into_outputs().map(Ok)),
                Err(error) => Box::new([Err(error)].into_iter()),
            }
        });
        Box::new([Ok(Output::from(self.properties))].into_iter().chain(text))
    }
}

impl Processor for Documents {
    fn recognise(head: &[u8], file_name: &str) -> Option<&'static str> {
        Kind::recognise(head, file_name).map(Kind::media_type)
    }

    fn process(job: Job) -> Result<Outputs> {
        if job.operation != "text" {
            return Err(unknown_operation(&job.operation, "text"));
        }
        check_size(&job)?;
        let kind = Kind::of(&job.media_type).ok_or_else(|| {
            Error::unsupported(format!("files of type \"{}\" cannot be read", job.media_type))
        })?;
        let document = match kind {
            Kind::Docx => package::docx::read(job.bytes),
            Kind::Odt => package::odt::read(job.bytes),
            Kind::Epub => package::epub::read(job.bytes),
            Kind::Html => html::read(&job.bytes, &job.options)
                .map(|(properties, prose)| Document::whole(properties, prose)),
            Kind::Plain => plain::read(&job.bytes, &job.options)
                .map(|prose| Document::whole(Properties::default(), prose)),
        };
        document.map(Document::into_outputs)
    }
}

export_processor!(Documents);
