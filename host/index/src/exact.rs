//! Whole values in the forms in which the index compares them, for matching outside it.

use crate::analysis::{Words, isbn_13};
use crate::compare::Date;

/// The folded words of `text`, with a space between them.
pub fn folded(text: &str) -> String {
    Words::of(text).joined()
}

/// The ISBN-13 that `digits` are or correspond to, if their check digit is right.
pub fn isbn(digits: &str) -> Option<String> {
    let digits = digits.to_ascii_lowercase();
    let body = digits.strip_suffix('x').unwrap_or(&digits);
    let isbn = body.bytes().all(|byte| byte.is_ascii_digit()).then(|| isbn_13(digits.as_bytes()));
    Some(isbn??.map(char::from).iter().collect())
}

/// The year of a date, or of the first that a cataloguer's `[c1990?]` mentions.
pub fn year(date: &str) -> Option<i64> {
    Date::find(date).map(|date| date.year)
}
