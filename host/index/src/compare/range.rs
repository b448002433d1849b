use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;

use stationer_model::plan;

use super::{Date, Kind, number};
use crate::analysis::Words;

type Bounds<T> = (Bound<T>, Bound<T>);
type Quantities = (Option<Bounds<f64>>, Option<Bounds<i64>>);

/// The values between two bounds.
#[derive(Debug)]
pub(crate) struct Interval {
    kind: Kind,
    scale: Scale,
}

#[derive(Debug)]
enum Scale {
    /// Bounds such as `1990` are both numbers and dates, and take values of either sort.
    Quantities {
        numbers: Option<Bounds<f64>>,
        seconds: Option<Bounds<i64>>,
    },
    Text(Bounds<String>),
}

impl Interval {
    pub fn new(kind: Kind, lower: Option<&plan::Bound>, upper: Option<&plan::Bound>) -> Self {
        let numbers = read(lower, number).zip(read(upper, number));
        let dates = read(lower, Date::parse).zip(read(upper, Date::parse));
        let seconds = dates.filter(|_| kind != Kind::Identifiers).map(seconds_between);
        let scale = if (lower.or(upper)).is_some() && (numbers.is_some() || seconds.is_some()) {
            Scale::Quantities { numbers, seconds }
        } else {
            let text = |bound| read(bound, |value| Some(comparable(value, kind)));
            Scale::Text(text(lower).zip(text(upper)).unwrap_or((Unbounded, Unbounded)))
        };
        Self { kind, scale }
    }

    /// The numbers and the seconds that it takes in, unless it compares text.
    pub fn quantities(&self) -> Option<Quantities> {
        match self.scale {
            Scale::Quantities { numbers, seconds } => Some((numbers, seconds)),
            Scale::Text(_) => None,
        }
    }

    /// Whether `value` is inside. A date is where its first second is.
    pub fn contains(&self, value: &str) -> bool {
        match &self.scale {
            Scale::Text(bounds) => bounds.contains(&comparable(value, self.kind)),
            Scale::Quantities { numbers, seconds } => {
                let as_number = || Some(numbers.as_ref()?.contains(&number(value)?));
                let as_date = || Some(seconds.as_ref()?.contains(&self.kind.date(value)?.start));
                let verdict = match self.kind {
                    Kind::Dates => as_date().or_else(as_number),
                    Kind::Identifiers | Kind::Mixed => as_number().or_else(as_date),
                };
                verdict == Some(true)
            }
        }
    }
}

/// `bound` as `parse` reads it, if it can.
fn read<T>(bound: Option<&plan::Bound>, parse: impl Fn(&str) -> Option<T>) -> Option<Bound<T>> {
    let Some(bound) = bound else { return Some(Unbounded) };
    parse(&bound.value).map(if bound.inclusive { Included } else { Excluded })
}

/// A bound takes in, or leaves out, the whole of its year, month or day.
fn seconds_between((lower, upper): Bounds<Date>) -> Bounds<i64> {
    let lower = match lower {
        Included(date) => Included(date.start),
        Excluded(date) => Included(date.end),
        Unbounded => Unbounded,
    };
    let upper = match upper {
        Included(date) => Excluded(date.end),
        Excluded(date) => Excluded(date.start),
        Unbounded => Unbounded,
    };
    (lower, upper)
}

fn comparable(value: &str, kind: Kind) -> String {
    match kind {
        Kind::Identifiers => value.to_owned(),
        Kind::Dates | Kind::Mixed => Words::of(value).joined(),
    }
}
