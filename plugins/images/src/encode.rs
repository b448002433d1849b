//! Pixels into a file. Depth, transparency and the colour profile are kept where the format has them.

use std::io::Cursor;

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::codecs::tiff::TiffEncoder;
use image::{ColorType, DynamicImage, GenericImageView, ImageEncoder, Rgb, RgbImage};
use stationer_sdk::Result;

use crate::format::Format;
use crate::picture::{MAX_PIXEL_BYTES, Picture, check_pixels};

const JPEG_QUALITY: u8 = 90;

/// Where an ICC profile names the colour space that it is for.
const PROFILE_SPACE: std::ops::Range<usize> = 16..20;

pub(crate) fn encode(Picture { pixels, profile }: Picture, format: Format) -> Result<Vec<u8>> {
    let pixels = storable(pixels, format)?;
    let space: &[u8] = if pixels.color().has_color() { b"RGB " } else { b"GRAY" };
    let profile = profile.filter(|profile| profile.get(PROFILE_SPACE) == Some(space));
    let mut file = Cursor::new(Vec::new());
    match format {
        Format::Jpeg => {
            write(JpegEncoder::new_with_quality(&mut file, JPEG_QUALITY), &pixels, profile)
        }
        Format::Png => write(PngEncoder::new(&mut file), &pixels, profile),
        Format::Tiff => {
            // Growing by doubling would hold an uncompressed image several times over.
            let length = pixels.as_bytes().len() + profile.as_ref().map_or(0, Vec::len);
            file.get_mut().reserve_exact(length + (64 << 10));
            write(TiffEncoder::new(&mut file), &pixels, profile)
        }
    }?;
    Ok(file.into_inner())
}

fn write(
    mut encoder: impl ImageEncoder,
    pixels: &DynamicImage,
    profile: Option<Vec<u8>>,
) -> Result<()> {
    if let Some(profile) = profile {
        encoder.set_icc_profile(profile).map_err(image::ImageError::Unsupported)?;
    }
    let (width, height) = pixels.dimensions();
    Ok(encoder.write_image(pixels.as_bytes(), width, height, pixels.color().into())?)
}

/// The pixels in the nearest form that `format` can hold.
fn storable(pixels: DynamicImage, format: Format) -> Result<DynamicImage> {
    let colour = pixels.color();
    Ok(match (format, colour) {
        (Format::Jpeg, ColorType::L8 | ColorType::Rgb8) => pixels,
        (Format::Jpeg, ColorType::L16) => pixels.into_luma8().into(),
        (Format::Jpeg, _) => on_white(&pixels).into(),
        (Format::Png, ColorType::Rgb32F | ColorType::Rgba32F) => pixels.into_rgba16().into(),
        (Format::Tiff, ColorType::La8 | ColorType::La16) => {
            check_pixels(pixels.dimensions(), 2 * colour.bytes_per_pixel(), MAX_PIXEL_BYTES)?;
            if colour == ColorType::La8 {
                pixels.into_rgba8().into()
            } else {
                pixels.into_rgba16().into()
            }
        }
        _ => pixels,
    })
}

fn on_white(pixels: &DynamicImage) -> RgbImage {
    RgbImage::from_fn(pixels.width(), pixels.height(), |x, y| {
        let [red, green, blue, alpha] = pixels.get_pixel(x, y).0.map(u16::from);
        Rgb([red, green, blue].map(|value| 255 - ((255 - value) * alpha / 255) as u8))
    })
}
