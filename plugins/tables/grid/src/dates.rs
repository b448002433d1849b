//! Dates in cells.

use std::borrow::Cow;

use stationer_sdk::date;

/// How to read `01/02/2024`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The first of February.
    DayFirst,
    /// The second of January.
    MonthFirst,
}

/// What a cell says of a date.
pub enum Reading<'a> {
    /// ISO 8601 where that takes no guess, and otherwise the text as written.
    Clear(Cow<'a, str>),
    /// Only this year is sure, since day and month could be either way round.
    Ambiguous(String),
}

/// Reads a date as cataloguers write it.
pub fn read(text: &str, order: Option<Order>) -> Reading<'_> {
    if text.len() == 4 && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Reading::Clear(text.into());
    }
    let iso = match (numbers(text), order) {
        (Some([day, month, year]), Some(Order::DayFirst))
        | (Some([month, day, year]), Some(Order::MonthFirst)) => {
            date::normalise(&format!("{year}-{month}-{day}"))
        }
        (Some(_), None) => match date::normalise(text) {
            Some(year) if year.len() == 4 => return Reading::Ambiguous(year),
            other => other,
        },
        (None, _) => date::normalise(text),
    };
    Reading::Clear(iso.map_or(text.into(), Cow::Owned))
}

/// Three numbers, of which the last is a year.
fn numbers(text: &str) -> Option<[&str; 3]> {
    let mut parts = text.split(['/', '-', '.']);
    let found = [parts.next()?, parts.next()?, parts.next()?];
    let is_numeric = found.iter().all(|part| part.parse::<u16>().is_ok());
    (is_numeric && found[2].len() == 4 && parts.next().is_none()).then_some(found)
}
