//! Compares whole values, as dates, numbers or folded text.

mod date;
mod order;
mod range;

pub(crate) use date::Date;
pub(crate) use order::sort_key;
pub(crate) use range::Interval;

/// What is known of a field's values before they are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Dates, perhaps with a cataloguer's additions, as in `[c1990?]`.
    Dates,
    /// Identifiers, which are compared as they are written.
    Identifiers,
    /// Anything. A value is a number or a date only if it is nothing more.
    Mixed,
}

impl Kind {
    pub fn date(self, value: &str) -> Option<Date> {
        match self {
            Self::Dates => Date::find(value),
            Self::Identifiers => None,
            Self::Mixed => Date::parse(value),
        }
    }
}

/// The finite number that `text` is.
pub(crate) fn number(text: &str) -> Option<f64> {
    // Adding zero turns -0 into 0.
    text.trim().parse().ok().filter(|number: &f64| number.is_finite()).map(|number| number + 0.0)
}
