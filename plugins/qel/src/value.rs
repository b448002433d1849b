//! The numbers and dates that literals stand for.

use std::cmp::Ordering;

use oxrdf::Literal;
use oxrdf::vocab::xsd;
use oxsdatatypes::{Date, DateTime, Decimal, Duration, GYear, GYearMonth, TimezoneOffset};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// With or without a language. Catalogues hold most of their numbers and dates as text.
    Text,
    Number,
    Date,
    Other,
}

pub fn kind(literal: &Literal) -> Kind {
    if literal.language().is_some() || literal.datatype() == xsd::STRING {
        return Kind::Text;
    }
    match literal.datatype().as_str().strip_prefix(XSD).unwrap_or_default() {
        "decimal" | "double" | "float" | "integer" | "long" | "int" | "short" | "byte"
        | "nonNegativeInteger" | "positiveInteger" | "nonPositiveInteger" | "negativeInteger"
        | "unsignedLong" | "unsignedInt" | "unsignedShort" | "unsignedByte" => Kind::Number,
        "dateTime" | "dateTimeStamp" | "date" | "gYearMonth" | "gYear" => Kind::Date,
        _ if literal.datatype() == "http://purl.org/dc/terms/W3CDTF" => Kind::Date,
        _ => Kind::Other,
    }
}

/// Compares as numbers, else as dates, else as text. `None` if the two have no order.
pub fn compare(left: &Literal, right: &Literal) -> Option<Ordering> {
    if let (Some(a), Some(b)) = (number(left), number(right)) {
        // Doubles cannot tell long integers apart.
        return match (left.value().parse::<Decimal>(), right.value().parse::<Decimal>()) {
            (Ok(left), Ok(right)) if a == b => Some(left.cmp(&right)),
            _ => a.partial_cmp(&b),
        };
    }
    if let (Some(left), Some(right)) = (Period::of(left), Period::of(right)) {
        return left.compare(&right);
    }
    (kind(left) == Kind::Text && kind(right) == Kind::Text).then(|| left.value().cmp(right.value()))
}

pub fn number(literal: &Literal) -> Option<f64> {
    let is_number = match kind(literal) {
        Kind::Number => true,
        // `Infinity` and `Nan` are a title and a name.
        Kind::Text => literal.value().ends_with(|char: char| char.is_ascii_digit()),
        Kind::Date | Kind::Other => false,
    };
    literal.value().parse().ok().filter(|_| is_number)
}

/// The year in which the period that `literal` stands for begins.
pub fn year(literal: &Literal) -> Option<i64> {
    Some(GYear::try_from(Period::of(literal)?.start?).ok()?.year())
}

/// A year, a month, a day, an instant, or an interval between two of those. `None` is an open end.
#[derive(PartialEq)]
struct Period {
    start: Option<DateTime>,
    /// The first instant after it; an instant's is its start.
    end: Option<DateTime>,
}

impl Period {
    fn of(literal: &Literal) -> Option<Self> {
        let text = literal.value();
        match (kind(literal), text.split_once('/')) {
            (Kind::Other, _) => None,
            (Kind::Number, _) if text.len() != 4 => None,
            (_, Some((first, last))) => Self::interval(first, last),
            (_, None) => Self::date(text),
        }
    }

    /// From the start of `first` to the end of `last`. Either may be `..`, and `last` a duration.
    fn interval(first: &str, last: &str) -> Option<Self> {
        let (start, end) = match (Self::date(first), Self::date(last)) {
            (Some(first), Some(last)) => (first.start, last.end),
            (Some(first), None) if last == ".." => (first.start, None),
            (None, Some(last)) if first == ".." => (None, last.end),
            (Some(Self { start, .. }), None) => {
                (start, Some(start?.checked_add_duration(last.parse::<Duration>().ok()?)?))
            }
            (None, _) => return None,
        };
        start.zip(end).is_none_or(|(start, end)| start < end).then_some(Self { start, end })
    }

    fn date(text: &str) -> Option<Self> {
        let (start, length) = Self::read(text)?;
        let start = start.adjust(start.timezone_offset().or(Some(TimezoneOffset::UTC)))?;
        let end = start.checked_add_duration(length.parse::<Duration>().ok()?)?;
        Some(Self { start: Some(start), end: Some(end) })
    }

    fn read(text: &str) -> Option<(DateTime, &'static str)> {
        if let Ok(instant) = text.parse() {
            Some((instant, "PT0S"))
        } else if let Ok(day) = text.parse::<Date>() {
            Some((day.try_into().ok()?, "P1D"))
        } else if let Ok(month) = text.parse::<GYearMonth>() {
            Some((first_day(month.year(), month.month(), month.timezone_offset())?, "P1M"))
        } else {
            let year = text.parse::<GYear>().ok()?;
            Some((first_day(year.year(), 1, year.timezone_offset())?, "P1Y"))
        }
    }

    /// Periods that overlap have no order, unless they are the same.
    fn compare(&self, other: &Self) -> Option<Ordering> {
        let precedes = |a: &Self, b: &Self| {
            a.start != b.start && a.end.zip(b.start).is_some_and(|(end, start)| end <= start)
        };
        if precedes(self, other) {
            Some(Ordering::Less)
        } else if precedes(other, self) {
            Some(Ordering::Greater)
        } else {
            (self == other).then_some(Ordering::Equal)
        }
    }
}

fn first_day(year: i64, month: u8, zone: Option<TimezoneOffset>) -> Option<DateTime> {
    let (sign, zone) = (if year < 0 { "-" } else { "" }, zone.unwrap_or(TimezoneOffset::UTC));
    format!("{sign}{:04}-{month:02}-01T00:00:00{zone}", year.unsigned_abs()).parse().ok()
}
