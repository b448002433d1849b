//! The options of operations that make an image.

use stationer_sdk::{Error, Options, Result};

/// The longer side of a thumbnail for which no size is given.
pub const THUMBNAIL_PIXELS: u32 = 256;

/// The option `name` as a whole number, if it is given.
pub fn number(options: &Options, name: &str) -> Result<Option<u32>> {
    at_least(0, options, name)
}

/// As [`number`], refusing 0.
pub fn positive(options: &Options, name: &str) -> Result<Option<u32>> {
    at_least(1, options, name)
}

fn at_least(least: u32, options: &Options, name: &str) -> Result<Option<u32>> {
    let parse = |text: &str| {
        text.trim().parse().ok().filter(|&number| number >= least).ok_or_else(|| {
            Error::new(format!(
                "the option {name} must be a whole number from {least}, not \"{text}\""
            ))
        })
    };
    options.get(name).map(parse).transpose()
}

/// The words that an option may have, with what each stands for.
pub struct Choice<T: 'static>(pub &'static [(&'static str, T)]);

impl<T: Copy> Choice<T> {
    /// What the option `name` chooses, in any case, if it is given.
    pub fn of(&self, options: &Options, name: &str) -> Result<Option<T>> {
        let choose = |text: &str| {
            let chosen = self.0.iter().find(|(word, _)| word.eq_ignore_ascii_case(text.trim()));
            chosen.map(|&(_, value)| value).ok_or_else(|| {
                let words = self.0.iter().map(|&(word, _)| word).collect::<Vec<_>>().join(", ");
                Error::new(format!("the option {name} must be one of {words}, not \"{text}\""))
            })
        };
        options.get(name).map(choose).transpose()
    }
}

/// The box that an image must fit, in pixels. At least one side is given.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    width: Option<u32>,
    height: Option<u32>,
}

impl Bounds {
    /// The box of a thumbnail for which no size is given.
    pub const THUMBNAIL: Self =
        Self { width: Some(THUMBNAIL_PIXELS), height: Some(THUMBNAIL_PIXELS) };

    /// From the options `width` and `height`, if either is given.
    pub fn of(options: &Options) -> Result<Option<Self>> {
        let (width, height) = (positive(options, "width")?, positive(options, "height")?);
        Ok(width.or(height).map(|_| Self { width, height }))
    }

    /// The largest size within the box that has the given shape. No side is less than 1.
    pub fn fit(self, width: f64, height: f64) -> (u32, u32) {
        let scale = |bound: Option<u32>, side| bound.map_or(f64::MAX, |it| f64::from(it) / side);
        let scale = scale(self.width, width).min(scale(self.height, height));
        let scaled = |side: f64| ((side * scale).round() as u32).max(1);
        (scaled(width), scaled(height))
    }
}
