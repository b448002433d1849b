//! What one value is worth to one simple preference.

use std::collections::HashMap;

use stationer_model::plan::{attribute, decimal_class, nearness};
use tantivy::f64_to_u64;

use crate::compare::{Date, Kind, number};
use crate::error::at_most;
use crate::layout::listed;
use crate::limits::MAX_VALUE_BYTES;
use crate::query::Target;
use crate::{Error, Result};

/// That of a record without a value, which is less than any other.
pub(crate) const NO_MERIT: u64 = 0;

/// How many digits of two numbers count in their distance: a few less than an `f64` has.
const SIGNIFICANT_DIGITS: f64 = 14.0;

pub(crate) struct Criterion {
    /// The score if absent.
    pub target: Option<Target>,
    pub(super) scale: Scale,
}

pub(super) enum Scale {
    Highest,
    Lowest,
    /// A number, which to a date is a year.
    AroundNumber(f64),
    /// A month or a shorter period.
    AroundDate(Date),
    Rated(HashMap<String, f64>),
    NearClass(Vec<u8>),
}

/// An integer that is ordered as `worth` is, and can be compared for equality.
pub(crate) fn merit(worth: Option<f64>) -> u64 {
    // Adding zero turns -0 into 0.
    worth.map_or(NO_MERIT, |worth| f64_to_u64(worth + 0.0))
}

impl Criterion {
    pub(super) fn new(field: &str, scale: Scale) -> Result<Self> {
        if field != attribute::SCORE {
            return Ok(Self { target: Some(Target::single(field)?), scale });
        }
        match scale {
            Scale::Highest | Scale::Lowest | Scale::AroundNumber(_) => {
                Ok(Self { target: None, scale })
            }
            _ => Err(Error::BadPlan(format!("{field} can be preferred only as a number"))),
        }
    }

    /// What a value of the target is worth, unless it is of the wrong sort.
    pub fn of_value(&self, value: &str, kind: Kind) -> Option<f64> {
        let quantity = |in_years: fn(Date) -> f64| match kind {
            Kind::Dates => kind.date(value).map(in_years),
            _ => number(value).or_else(|| kind.date(value).map(in_years)),
        };
        match &self.scale {
            Scale::Highest | Scale::Lowest => self.of_number(quantity(Date::in_years)?),
            Scale::AroundNumber(_) => self.of_number(quantity(|date| date.utc_year() as f64)?),
            Scale::AroundDate(aim) => Some(-gap(*aim, kind.date(value)?)),
            Scale::Rated(ratings) => ratings.get(value).copied(),
            Scale::NearClass(aim) => Some(class_nearness(aim, &decimal_class(value)?)),
        }
    }

    pub fn of_number(&self, number: f64) -> Option<f64> {
        match self.scale {
            Scale::Highest => Some(number),
            Scale::Lowest => Some(-number),
            Scale::AroundNumber(aim) => Some(-distance(aim, number)),
            Scale::AroundDate(_) | Scale::Rated(_) | Scale::NearClass(_) => None,
        }
    }
}

impl Scale {
    pub fn around(value: &str) -> Result<Self> {
        at_most("the bytes of a preferred value", value.len(), MAX_VALUE_BYTES)?;
        let date = || Date::parse(value).map(Self::AroundDate);
        number(value).map(Self::AroundNumber).or_else(date).ok_or_else(|| {
            Error::BadPlan(format!("{value:?} is neither a number nor a date such as 1910-05-18"))
        })
    }

    /// A value that is listed twice has the higher rating.
    pub fn rated(ratings: &[(String, f64)]) -> Result<Self> {
        let mut best = HashMap::<String, f64>::new();
        for (value, rating) in ratings {
            if !rating.is_finite() {
                return Err(Error::BadPlan(format!("the rating of {value:.64} is not finite")));
            }
            let known = best.entry(listed(value).into()).or_insert(*rating);
            *known = known.max(*rating);
        }
        Ok(Self::Rated(best))
    }

    pub fn near(class: &str) -> Result<Self> {
        at_most("the bytes of a preferred value", class.len(), MAX_VALUE_BYTES)?;
        decimal_class(class).map(Self::NearClass).ok_or_else(|| {
            Error::BadPlan(format!("{class:?} is not a class number such as 520 or 523.6"))
        })
    }
}

/// Rounded, so that 0.2 and 0.4 are equally far from 0.3.
fn distance(a: f64, b: f64) -> f64 {
    let decimals = SIGNIFICANT_DIGITS - a.abs().max(b.abs()).log10().ceil();
    let (decimals, exact) = (decimals.clamp(0.0, f64::MAX_10_EXP.into()) as usize, (a - b).abs());
    format!("{exact:.decimals$}").parse().unwrap_or(exact)
}

/// The seconds from the last of one period to the first of the other; none if they overlap.
fn gap(a: Date, b: Date) -> f64 {
    let after = |early: Date, late: Date| late.start.saturating_sub(early.end - 1);
    after(a, b).max(after(b, a)).max(0) as f64
}

/// Rounded, since two peers' mathematical libraries may differ in the last digit.
fn class_nearness(a: &[u8], b: &[u8]) -> f64 {
    let depth = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    f64::from(nearness((a.len() + b.len() - 2 * depth) as u32, depth as u32) as f32)
}
