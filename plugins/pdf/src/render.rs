//! A page as an image.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use hayro::hayro_interpret::{InterpreterCache, InterpreterSettings};
use hayro::hayro_syntax::Pdf;
use hayro::hayro_syntax::page::Page;
use hayro::vello_cpu::color::palette::css::WHITE;
use hayro::{PixmapSettings, RenderCache, RenderSettings};
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};
use processor_common::{Bounds, Choice, counted, positive};
use stationer_sdk::process::Output;
use stationer_sdk::{Error, Options, Result};

use crate::text::Marks;

/// The resolution of a page for which no size is given: 150 dots per inch.
const PIXELS_PER_POINT: f64 = 150.0 / 72.0;

/// The largest image that is made.
const MAX_PIXELS: u64 = 16_000_000;
const MAX_SIDE_PIXELS: u32 = 16_384;

/// The largest image on a page that is drawn: A4 at 600 dots per inch is 35 million.
const MAX_EMBEDDED_PIXELS: u64 = 40_000_000;

const JPEG_QUALITY: u8 = 85;

#[derive(Clone, Copy)]
enum Encoding {
    Png,
    Jpeg,
}

const ENCODINGS: Choice<Encoding> =
    Choice(&[("png", Encoding::Png), ("jpeg", Encoding::Jpeg), ("jpg", Encoding::Jpeg)]);

/// Which page is wanted, and how.
pub(crate) struct Request {
    page: u32,
    bounds: Option<Bounds>,
    encoding: Encoding,
}

impl Request {
    pub(crate) fn new(options: &Options, default_bounds: Option<Bounds>) -> Result<Self> {
        Ok(Self {
            page: positive(options, "page")?.unwrap_or(1),
            bounds: Bounds::of(options)?.or(default_bounds),
            encoding: ENCODINGS.of(options, "to")?.unwrap_or(Encoding::Png),
        })
    }

    /// Gives the image, and then a warning if anything is missing from it.
    pub(crate) fn render(&self, document: &Pdf) -> Result<Vec<Output>> {
        let (number, pages) = (self.page, document.pages());
        let page = pages.get(number as usize - 1).ok_or_else(|| {
            let extent = counted(pages.len(), "page");
            Error::new(format!("there is no page {number}: the PDF has {extent}"))
        })?;
        let size = self.size(page)?;
        check_drawable(page)
            .map_err(|cause| Error::new(format!("page {number} cannot be drawn: {cause}")))?;

        let is_incomplete = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&is_incomplete);
        let settings = InterpreterSettings {
            warning_sink: Arc::new(move |_| flag.store(true, Ordering::Relaxed)),
            ..InterpreterSettings::default()
        };
        let mut outputs = vec![self.encode(&draw(page, size, &settings), size)?];
        if is_incomplete.load(Ordering::Relaxed) {
            outputs.push(Output::Warning(format!(
                "page {number} has a font, an image or an annotation that could not be drawn"
            )));
        }
        Ok(outputs)
    }

    fn size(&self, page: &Page<'_>) -> Result<(u32, u32)> {
        let (width, height) = page.render_dimensions();
        let (width, height) = (f64::from(width), f64::from(height));
        let natural = |points: f64| ((points * PIXELS_PER_POINT).round() as u32).max(1);
        let (width, height) = match self.bounds {
            Some(bounds) => bounds.fit(width, height),
            None => (natural(width), natural(height)),
        };
        if u64::from(width) * u64::from(height) > MAX_PIXELS || width.max(height) > MAX_SIDE_PIXELS
        {
            return Err(Error::new(format!(
                "an image of {width} × {height} pixels is past the limit of {} million pixels \
                and {MAX_SIDE_PIXELS} a side; give a smaller width or height",
                MAX_PIXELS / 1_000_000
            )));
        }
        Ok((width, height))
    }

    fn encode(&self, rgb: &[u8], (width, height): (u32, u32)) -> Result<Output> {
        let (mut bytes, colour) = (Vec::new(), ExtendedColorType::Rgb8);
        let media_type = match self.encoding {
            Encoding::Png => {
                PngEncoder::new(&mut bytes).write_image(rgb, width, height, colour)?;
                "image/png"
            }
            Encoding::Jpeg => {
                JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY)
                    .write_image(rgb, width, height, colour)?;
                "image/jpeg"
            }
        };
        Ok(Output::File { part: self.page, media_type: media_type.into(), bytes })
    }
}

/// Walks the page without decoding its images.
fn check_drawable(page: &Page<'_>) -> Result<()> {
    if Marks::of(page, &InterpreterCache::new())?.largest_image_pixels > MAX_EMBEDDED_PIXELS {
        let limit = MAX_EMBEDDED_PIXELS / 1_000_000;
        return Err(Error::new(format!(
            "it has an image past the limit of {limit} million pixels"
        )));
    }
    Ok(())
}

/// The page on white, as RGB of exactly the given size.
fn draw(page: &Page<'_>, (width, height): (u32, u32), settings: &InterpreterSettings) -> Vec<u8> {
    let (page_width, page_height) = page.render_dimensions();
    // The renderer rounds sizes down, so a product that fell just short would lose a pixel.
    let scale = |pixels: u32, points: f32| (pixels as f32 + 0.01) / points;
    let canvas = PixmapSettings {
        x_scale: scale(width, page_width),
        y_scale: scale(height, page_height),
        bg_color: WHITE,
    };
    let pixmap =
        hayro::render(page, &RenderCache::new(), settings, &RenderSettings::default(), &canvas);
    let mut rgb = Vec::with_capacity(pixmap.data().len() * 3);
    rgb.extend(pixmap.data().iter().flat_map(|pixel| [pixel.r, pixel.g, pixel.b]));
    rgb
}
