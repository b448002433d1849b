//! What an operation does to the pixels. Sizes and places are those of the upright image.

use image::{DynamicImage, GenericImageView};
use processor_common::{Bounds, number, positive, unknown_operation};
use stationer_sdk::{Error, Options, Result};

use crate::picture::Size;

pub(crate) enum Edit {
    /// Never enlarges.
    Thumbnail(Bounds),
    Resize(Bounds),
    Crop {
        x: u32,
        y: u32,
        width: u32,
        height: u32,
    },
    Convert,
}

impl Edit {
    pub(crate) fn new(operation: &str, options: &Options) -> Result<Self> {
        let missing = |name: &str| Error::new(format!("{operation} needs the option {name}"));
        Ok(match operation {
            "thumbnail" => Self::Thumbnail(Bounds::of(options)?.unwrap_or(Bounds::THUMBNAIL)),
            "resize" => {
                Self::Resize(Bounds::of(options)?.ok_or_else(|| missing("width or height"))?)
            }
            "crop" => Self::Crop {
                x: number(options, "x")?.unwrap_or(0),
                y: number(options, "y")?.unwrap_or(0),
                width: positive(options, "width")?.ok_or_else(|| missing("width"))?,
                height: positive(options, "height")?.ok_or_else(|| missing("height"))?,
            },
            "convert" => Self::Convert,
            _ => {
                return Err(unknown_operation(
                    operation,
                    "text, thumbnail, resize, crop or convert",
                ));
            }
        })
    }

    /// The size to which an image of the size `full` is scaled.
    pub(crate) fn scaled(&self, full: Size) -> Size {
        let fit = |bounds: Bounds| bounds.fit(full.0.into(), full.1.into());
        match *self {
            Self::Thumbnail(bounds) => fit(bounds).min(full),
            Self::Resize(bounds) => fit(bounds),
            Self::Crop { .. } | Self::Convert => full,
        }
    }

    /// The part of the scaled image that is kept.
    pub(crate) fn cut(&self, pixels: DynamicImage) -> Result<DynamicImage> {
        let Self::Crop { x, y, width, height } = *self else { return Ok(pixels) };
        let (full_width, full_height) = pixels.dimensions();
        if x.saturating_add(width) > full_width || y.saturating_add(height) > full_height {
            return Err(Error::new(format!(
                "a rectangle of {width} × {height} at {x}, {y} reaches outside the image, \
                which is {full_width} × {full_height}"
            )));
        }
        Ok(pixels.crop_imm(x, y, width, height))
    }
}
