//! The three file formats.

use std::io::Cursor;

use image::codecs::jpeg::JpegDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::tiff::TiffDecoder;
use image::{ImageDecoder, ImageResult, Limits};
use processor_common::Choice;

/// How far a PNG's compressed colour profile and notes may expand.
const MAX_PNG_METADATA_BYTES: u64 = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Jpeg,
    Png,
    Tiff,
}

impl Format {
    pub(crate) const CHOICE: Choice<Self> = Choice(&[
        ("png", Self::Png),
        ("jpeg", Self::Jpeg),
        ("jpg", Self::Jpeg),
        ("tiff", Self::Tiff),
        ("tif", Self::Tiff),
    ]);

    pub(crate) fn recognise(head: &[u8]) -> Option<Self> {
        match head {
            [0xFF, 0xD8, 0xFF, ..] => Some(Self::Jpeg),
            [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1A, b'\n', ..] => Some(Self::Png),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Self::Tiff),
            _ => None,
        }
    }

    pub(crate) fn media_type(self) -> &'static str {
        match self {
            Self::Jpeg => "image/jpeg",
            Self::Png => "image/png",
            Self::Tiff => "image/tiff",
        }
    }

    /// Reads the header, and no pixels yet.
    pub(crate) fn decoder(self, bytes: &[u8]) -> ImageResult<Box<dyn ImageDecoder + '_>> {
        let file = Cursor::new(bytes);
        Ok(match self {
            Self::Jpeg => Box::new(JpegDecoder::new(file)?),
            Self::Png => {
                let mut limits = Limits::default();
                limits.max_alloc = Some(MAX_PNG_METADATA_BYTES);
                Box::new(PngDecoder::with_limits(file, limits)?)
            }
            Self::Tiff => Box::new(TiffDecoder::new(file)?),
        })
    }
}
