//! Years and dates as bounds, and the order of two bounds.

use stationer_sdk::date;

/// The most that the host reads.
const MAX_YEAR_DIGITS: usize = 11;

pub fn is_year(text: &str) -> bool {
    matches!(point(text), Some((_, "")))
}

pub fn is_date(text: &str) -> bool {
    point(text).is_some()
}

/// Whether `lower` surely comes after all of `upper`. A date stands for its whole period.
pub fn is_reversed(lower: &str, upper: &str) -> bool {
    if let (Some((from, start)), Some((to, end))) = (point(lower), point(upper)) {
        let is_zoned = |it: &str| it.split_once('T').is_some_and(|it| it.1.contains(['+', '-']));
        let (start, end) = (start.trim_end_matches('Z'), end.trim_end_matches('Z'));
        let shared = start.len().min(end.len());
        if is_zoned(start) || is_zoned(end) {
            // An offset may carry a time into another day, and so into another year.
            return from > to + 1;
        }
        return (from, &start[..shared]) > (to, &end[..shared]);
    }
    let number = |text: &str| text.parse().ok().filter(|it: &f64| it.is_finite());
    number(lower).zip(number(upper)).is_some_and(|(lower, upper)| lower > upper)
}

/// The year of an ISO 8601 date, which may be negative or long, and what follows it.
fn point(text: &str) -> Option<(i64, &str)> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let rest = unsigned.trim_start_matches(|char: char| char.is_ascii_digit());
    let year: i64 = text[..text.len() - rest.len()].parse().ok()?;
    let digits = unsigned.len() - rest.len();
    // The calendar repeats every 400 years.
    let like = format!("{}{rest}", 2000 + year.rem_euclid(400));
    let is_valid = rest.is_empty() || digits >= 4 && !rest.contains('/') && date::is_iso(&like);
    (is_valid && digits <= MAX_YEAR_DIGITS).then_some((year, rest))
}
