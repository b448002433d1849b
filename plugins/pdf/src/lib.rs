//! PDF: properties, the text of each page, and pages as images.

mod content;
mod document;
mod properties;
mod render;
mod strings;
mod text;

use processor_common::{Bounds, check_size, unknown_operation};
use stationer_sdk::process::{Job, Output, Outputs, Processor};
use stationer_sdk::{Result, export_processor};

/// The processor.
pub struct Pdf;

impl Processor for Pdf {
    fn recognise(head: &[u8], _file_name: &str) -> Option<&'static str> {
        document::has_header(head).then_some("application/pdf")
    }

    fn process(job: Job) -> Result<Outputs> {
        check_size(&job)?;
        let default_bounds = match job.operation.as_str() {
            "text" => {
                let document = document::open(job.bytes)?;
                let properties = Output::from(properties::read(&document));
                return Ok(Box::new(
                    [Ok(properties)].into_iter().chain(text::Pages::new(document)),
                ));
            }
            "page" => None,
            "thumbnail" => Some(Bounds::THUMBNAIL),
            other => return Err(unknown_operation(other, "text, page or thumbnail")),
        };
        let request = render::Request::new(&job.options, default_bounds)?;
        let outputs = request.render(&document::open(job.bytes)?)?;
        Ok(Box::new(outputs.into_iter().map(Ok)))
    }
}

export_processor!(Pdf);
