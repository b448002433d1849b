//! Decoded pixels, within limits on their size.

use image::imageops::FilterType;
use image::metadata::Orientation;
use image::{DynamicImage, GenericImageView, ImageDecoder, ImageError};
use stationer_sdk::{Error, Result};

use crate::format::Format;
use crate::jpeg;

/// The most that pixels may take: 26 million in 8-bit colour, or 80 million in grey. Decoding and
/// turning need as much again, beside the file.
pub(crate) const MAX_PIXEL_BYTES: u64 = 80_000_000;

/// The most that they may take where they are held only once: in a PNG or baseline JPEG of at most
/// [`LEAN_FILE_BYTES`], which is reduced to at most [`LEAN_RESULT_PIXELS`].
const MAX_LEAN_PIXEL_BYTES: u64 = 180_000_000;
const LEAN_FILE_BYTES: usize = 32 << 20;
const LEAN_RESULT_PIXELS: u64 = 6_000_000;

/// The cubic filter keeps 16 bytes for each pixel of an image as wide as the old and as high as the
/// new. Past this many, pixels are averaged instead.
const MAX_FILTERED_PIXELS: u64 = 3_000_000;

/// Width and height in pixels.
pub(crate) type Size = (u32, u32);

/// An image the right way up.
pub(crate) struct Picture {
    pub(crate) pixels: DynamicImage,
    /// The ICC profile that gives its colours their meaning.
    pub(crate) profile: Option<Vec<u8>>,
}

impl Picture {
    /// `scaled` is given the upright size, and chooses the size of the picture.
    pub(crate) fn decode(
        file: Vec<u8>,
        format: Format,
        scaled: impl FnOnce(Size) -> Size,
    ) -> Result<Self> {
        if format == Format::Jpeg && jpeg::is_cut_short(&file) {
            return Err(Error::new("the JPEG is cut short"));
        }
        let mut decoder = format.decoder(&file).map_err(unreadable)?;
        let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
        let (stored, depth) = (decoder.dimensions(), decoder.color_type().bytes_per_pixel());
        let wanted = scaled(turned(stored, orientation));
        let is_lean = file.len() <= LEAN_FILE_BYTES
            && area(wanted) <= LEAN_RESULT_PIXELS
            && (format == Format::Png || format == Format::Jpeg && jpeg::is_baseline(&file));
        check_pixels(stored, depth, if is_lean { MAX_LEAN_PIXEL_BYTES } else { MAX_PIXEL_BYTES })?;
        check_pixels(wanted, depth, MAX_PIXEL_BYTES)?;

        let profile = decoder.icc_profile().ok().flatten();
        let full = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
        drop(file);
        let mut pixels = scale(full, turned(wanted, orientation));
        pixels.apply_orientation(orientation);
        Ok(Self { pixels, profile })
    }
}

/// The upright size for a stored one, and the reverse.
pub(crate) fn turned((width, height): Size, orientation: Orientation) -> Size {
    use Orientation::{Rotate90, Rotate90FlipH, Rotate270, Rotate270FlipH};
    match orientation {
        Rotate90 | Rotate270 | Rotate90FlipH | Rotate270FlipH => (height, width),
        _ => (width, height),
    }
}

pub(crate) fn check_pixels(size: Size, bytes_per_pixel: u8, max_bytes: u64) -> Result<()> {
    let ((width, height), limit) = (size, max_bytes / u64::from(bytes_per_pixel));
    if area(size) > limit {
        return Err(Error::new(format!(
            "an image of {width} × {height} pixels is past the limit of {} million \
            for this operation and colour depth",
            limit / 1_000_000
        )));
    }
    Ok(())
}

pub(crate) fn unreadable(cause: ImageError) -> Error {
    match cause {
        ImageError::Unsupported(_) => Error::unsupported("this kind of image cannot be read"),
        ImageError::Limits(_) => Error::new("the image is past the limit on pixels or metadata"),
        _ => Error::new("the image is damaged or cut short"),
    }
    .with_detail(cause)
}

fn area((width, height): Size) -> u64 {
    u64::from(width) * u64::from(height)
}

fn scale(pixels: DynamicImage, (width, height): Size) -> DynamicImage {
    let is_steep = pixels.width() / width >= 4;
    if pixels.dimensions() == (width, height) {
        pixels
    } else if is_steep || area((pixels.width(), height)) > MAX_FILTERED_PIXELS {
        pixels.thumbnail_exact(width, height)
    } else {
        pixels.resize_exact(width, height, FilterType::CatmullRom)
    }
}
