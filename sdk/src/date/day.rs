use std::fmt;

use super::{digits, months};

/// Words between the parts of a date: `3rd of March`, `3 de março de 2020`, `1er mars`.
const FILLERS: [&str; 8] = ["st", "nd", "rd", "th", "of", "de", "del", "er"];

const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A day of the Gregorian calendar, or only its month or year.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Day {
    pub(super) year: u32,
    month: Option<u32>,
    day: Option<u32>,
}

#[derive(Clone, Copy)]
enum Part {
    Year(u32),
    MonthName(u32),
    /// One or two digits.
    Number(u32),
}

impl Day {
    pub(super) fn year(year: u32) -> Self {
        Self { year, month: None, day: None }
    }

    pub(super) fn is_year(self) -> bool {
        self.month.is_none()
    }

    /// Reads one date in lower case.
    pub(super) fn parse(text: &str) -> Option<Self> {
        use Part::{MonthName, Number, Year};

        if let Some(packed) = digits(text, 8) {
            return Self::new(packed / 10_000, packed / 100 % 100, Some(packed % 100))
                .filter(|day| (1000..2200).contains(&day.year));
        }
        if text.starts_with(['-', '/']) || text.ends_with(['-', '/']) {
            return None;
        }
        match *parts(text)? {
            [Year(year)] => Some(Self::year(year)),
            [Year(year), MonthName(month)] | [MonthName(month) | Number(month), Year(year)] => {
                Self::new(year, month, None)
            }
            // `2001/02` may be February or an academic year.
            [Year(year), Number(next)] if text.contains('/') && next == (year + 1) % 100 => {
                (next <= 12).then(|| Self::year(year))
            }
            [Year(year), Number(month)] => Self::new(year, month, None),
            [Year(year), MonthName(month) | Number(month), Number(day)]
            | [MonthName(month), Number(day), Year(year)]
            | [Number(day), MonthName(month), Year(year)] => Self::new(year, month, Some(day)),
            [Number(first), Number(second), Year(year)] => {
                match (Self::new(year, second, Some(first)), Self::new(year, first, Some(second))) {
                    (day_first, _) if text.contains('.') => day_first,
                    (Some(one), Some(other)) if one != other => Some(Self::year(year)),
                    (one, other) => one.or(other),
                }
            }
            _ => None,
        }
    }

    fn new(year: u32, month: u32, day: Option<u32>) -> Option<Self> {
        let is_leap =
            year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let days = match month {
            2 => 28 + u32::from(is_leap),
            4 | 6 | 9 | 11 => 30,
            1..=12 => 31,
            _ => return None,
        };
        day.is_none_or(|day| (1..=days).contains(&day)).then_some(Self {
            year,
            month: Some(month),
            day,
        })
    }
}

/// Fails on anything that is no part of a date.
fn parts(mut text: &str) -> Option<Vec<Part>> {
    let mut parts = Vec::new();
    loop {
        text = text.trim_start_matches([' ', '\u{A0}', ',', '.', '-', '/']);
        let Some(first) = text.chars().next() else { return Some(parts) };
        let is_alike = if first.is_numeric() { char::is_numeric } else { char::is_alphabetic };
        let word;
        (word, text) = text.split_at(text.find(|char| !is_alike(char)).unwrap_or(text.len()));
        if FILLERS.contains(&word)
            || word.len() >= 3 && WEEKDAYS.iter().any(|it| it.starts_with(word))
        {
            continue;
        }
        let year = digits(word, 4).filter(|&year| year > 0).map(Part::Year);
        let number = digits(word, 1).or(digits(word, 2)).map(Part::Number);
        parts.push(year.or(number).or_else(|| months::number(word).map(Part::MonthName))?);
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}", self.year)?;
        self.month.iter().chain(&self.day).try_for_each(|part| write!(f, "-{part:02}"))
    }
}
