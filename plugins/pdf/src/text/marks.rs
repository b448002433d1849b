//! What a page draws, recorded instead of painted.

use hayro::hayro_interpret::font::{self, GlyphRun, PositionedGlyph};
use hayro::hayro_interpret::hayro_cmap::{BfString, WritingMode};
use hayro::hayro_interpret::{
    BlendMode, ClipPath, Context, Device, DrawMode, DrawProps, Image, ImageDrawProps,
    InterpreterCache, InterpreterSettings, RectExt, RenderContent, SoftMask, interpret,
    interpret_page,
};
use hayro::hayro_syntax::content::TypedIter;
use hayro::hayro_syntax::object::Dict;
use hayro::hayro_syntax::page::Page;
use hayro::kurbo::{Affine, BezPath, Point, Rect, Vec2};
use stationer_sdk::{Error, Result};

use crate::{content, strings};

/// A dense newspaper page has 50,000.
const MAX_GLYPHS: usize = 500_000;

/// The units of glyph space in an em.
const EM: f64 = 1000.0;

/// Text drawn again within this many ems is an outline, a shadow or imitation bold.
const OVERPRINT_EMS: f64 = 0.1;

/// Characters at their place on the page.
#[derive(Clone, Debug)]
pub(super) struct Glyph {
    pub(super) text: String,
    pub(super) start: Point,
    /// Where the next glyph of the same word would start.
    pub(super) end: Point,
    /// The unit vector along the line.
    pub(super) direction: Vec2,
    /// The length of an em.
    pub(super) size: f64,
}

impl Glyph {
    pub(super) fn is_blank(&self) -> bool {
        self.text.trim().is_empty()
    }

    /// How far along its line `point` lies.
    pub(super) fn along(&self, point: Point) -> f64 {
        self.direction.dot(point.to_vec2())
    }

    /// The text is empty if the font does not say which character the glyph shows.
    fn new(glyph: &PositionedGlyph<'_>, page: Affine, mode: WritingMode) -> Self {
        let mut text = match glyph.as_unicode() {
            Some(BfString::Char(char)) => char.into(),
            Some(BfString::String(text)) => text,
            None => String::new(),
        };
        text.retain(|char| char != '\u{FFFD}' && (char.is_whitespace() || !char.is_control()));
        let width = match &**glyph {
            font::Glyph::Outline(glyph) => glyph.advance_width(),
            font::Glyph::Type3(glyph) => glyph.advance_width(),
        };
        let (axis, advance) = match mode {
            WritingMode::Horizontal => (Point::new(1.0, 0.0), width.map_or(EM / 2.0, f64::from)),
            WritingMode::Vertical => (Point::new(0.0, -1.0), EM),
        };
        let transform = page * glyph.transform();
        let start = transform * Point::ORIGIN;
        let unit = transform * axis - start;
        let (direction, size) = (unit.normalize(), unit.length() * EM);
        Self { text, start, end: start + unit * advance, direction, size }
    }

    fn overprints(&self, other: &Self) -> bool {
        self.text == other.text && self.start.distance(other.start) < OVERPRINT_EMS * self.size
    }
}

/// The glyphs within a page's crop box in the order of drawing, invisible ones such as OCR's too.
pub(crate) struct Marks {
    pub(super) glyphs: Vec<Glyph>,
    /// How many glyphs stand for no known character.
    pub(super) unmapped: usize,
    pub(crate) largest_image_pixels: u64,
    crop_box: Rect,
    /// For each open marked-content sequence, its first glyph and the text that it stands for.
    sequences: Vec<(usize, Option<String>)>,
}

impl Marks {
    pub(crate) fn of<'a>(page: &Page<'a>, cache: &InterpreterCache<'a>) -> Result<Self> {
        let crop_box = page.intersected_crop_box().to_kurbo();
        let mut marks = Self {
            glyphs: Vec::new(),
            unmapped: 0,
            largest_image_pixels: 0,
            crop_box,
            sequences: Vec::new(),
        };
        let context = |render_content| {
            let settings = InterpreterSettings { render_content, ..InterpreterSettings::default() };
            Context::new(Affine::IDENTITY, crop_box, cache, page.xref(), settings)
        };
        let content = content::of(page)?;
        let instructions = TypedIter::new(&content);
        interpret(instructions, page.resources(), &mut context(RenderContent::PAGE), &mut marks);
        interpret_page(page, &mut context(RenderContent::ANNOTATIONS), &mut marks);
        if marks.glyphs.len() > MAX_GLYPHS {
            return Err(Error::new(format!("it is past the limit of {MAX_GLYPHS} glyphs")));
        }
        marks.unmapped = marks.glyphs.iter().filter(|glyph| glyph.text.is_empty()).count();
        Ok(marks)
    }
}

impl<'a> Device<'a> for Marks {
    fn draw_glyph_run(&mut self, run: &GlyphRun<'_, 'a>, props: DrawProps<'a>, _: &DrawMode) {
        let Some(room) = MAX_GLYPHS.checked_sub(self.glyphs.len()) else { return };
        let placed = |glyph| Glyph::new(glyph, props.transform, run.writing_mode());
        let is_on_page = |glyph: &Glyph| {
            glyph.size > 0.0 && self.crop_box.inflate(glyph.size, glyph.size).contains(glyph.start)
        };
        let new: Vec<_> =
            run.glyphs().iter().map(placed).filter(is_on_page).take(room + 1).collect();
        let previous = self.glyphs.len().checked_sub(new.len()).map(|at| &self.glyphs[at..]);
        if !previous.is_some_and(|old| new.iter().zip(old).all(|(new, old)| new.overprints(old))) {
            self.glyphs.extend(new);
        }
    }

    fn draw_image(&mut self, image: Image<'a, '_>, _: ImageDrawProps<'a>) {
        let pixels = u64::from(image.width()) * u64::from(image.height());
        self.largest_image_pixels = self.largest_image_pixels.max(pixels);
    }

    fn begin_marked_content(&mut self, _: &[u8], properties: Option<&Dict<'_>>) {
        let actual = properties.and_then(|properties| strings::entry(properties, "ActualText"));
        self.sequences.push((self.glyphs.len(), actual));
    }

    /// The glyphs of a sequence with `ActualText` become one glyph with that text.
    fn end_marked_content(&mut self) {
        if let Some((first, Some(text))) = self.sequences.pop()
            && let Some(glyph) = self.glyphs.get(first).cloned()
        {
            let ends = self.glyphs.drain(first..).map(|replaced| replaced.end);
            let end = ends.max_by(|a, b| glyph.along(*a).total_cmp(&glyph.along(*b)));
            if let Some(end) = end.filter(|_| !text.is_empty()) {
                self.glyphs.push(Glyph { text, end, ..glyph });
            }
        }
    }

    fn draw_path(&mut self, _: &BezPath, _: DrawProps<'a>, _: &DrawMode) {}
    fn push_clip_path(&mut self, _: &ClipPath) {}
    fn pop_clip(&mut self) {}
    fn push_transparency_group(&mut self, _: f32, _: Option<SoftMask<'a>>, _: BlendMode) {}
    fn pop_transparency_group(&mut self) {}
}
