//! JPEG, PNG and TIFF: properties, thumbnails, resizing, cropping and conversion.

mod edit;
mod encode;
mod format;
mod jpeg;
mod picture;
mod properties;
mod tiff;

use processor_common::{check_size, positive};
use stationer_sdk::process::{Job, Output, Outputs, Processor};
use stationer_sdk::{Error, Result, export_processor};

use crate::edit::Edit;
use crate::format::Format;
use crate::picture::Picture;

/// The processor.
pub struct Images;

impl Processor for Images {
    fn recognise(head: &[u8], _file_name: &str) -> Option<&'static str> {
        Format::recognise(head).map(Format::media_type)
    }

    fn process(job: Job) -> Result<Outputs> {
        check_size(&job)?;
        let format = Format::recognise(&job.bytes)
            .ok_or_else(|| Error::new("the file is not a JPEG, PNG or TIFF image"))?;
        let outputs = match job.operation.as_str() {
            "text" => properties::read(&job.bytes, format)?,
            _ => vec![derive(job, format)?],
        };
        Ok(Box::new(outputs.into_iter().map(Ok)))
    }
}

/// Every option is checked before anything is decoded.
fn derive(mut job: Job, source: Format) -> Result<Output> {
    let edit = Edit::new(&job.operation, &job.options)?;
    let target = match (Format::CHOICE.of(&job.options, "to")?, &edit) {
        (Some(chosen), _) => chosen,
        (None, Edit::Convert) => {
            return Err(Error::new("convert needs the option to: png, jpeg or tiff"));
        }
        // Browsers do not show TIFF.
        (None, Edit::Thumbnail(_)) if source == Format::Tiff => Format::Png,
        (None, _) => source,
    };
    let page = positive(&job.options, "page")?.unwrap_or(1);
    let pages = if source == Format::Tiff { tiff::turn_to(&mut job.bytes, page)? } else { 1 };
    if page as usize > pages {
        return Err(tiff::no_such_page(page, pages));
    }
    let scaled = Picture::decode(job.bytes, source, |full| edit.scaled(full))?;
    let picture = Picture { pixels: edit.cut(scaled.pixels)?, profile: scaled.profile };
    let (part, bytes) = (if pages > 1 { page } else { 0 }, encode::encode(picture, target)?);
    Ok(Output::File { part, media_type: target.media_type().into(), bytes })
}

export_processor!(Images);
