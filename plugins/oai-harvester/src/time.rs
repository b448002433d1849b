//! Times as servers write them.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::fmt::{rfc2822, strtime};
use jiff::tz::Offset;

/// Seconds since 1970.
pub type Seconds = i64;

pub const DAY: Seconds = 24 * 60 * 60;

/// Reads ISO 8601: a day or a time, with any fraction, and in UTC unless it has an offset.
pub fn lenient(text: &str) -> Option<Seconds> {
    let text = text.trim();
    let exact = text.parse::<Timestamp>().ok().map(Timestamp::as_second);
    exact.or_else(|| in_utc(text.trim_end_matches('Z').parse().ok()?))
}

/// Reads a date in any of HTTP's three forms.
pub fn http(text: &str) -> Option<Seconds> {
    let parser = rfc2822::DateTimeParser::new().relaxed_weekday(true);
    let obsolete = |form| in_utc(strtime::parse(form, text).ok()?.to_datetime().ok()?);
    (parser.parse_timestamp(text).ok().map(Timestamp::as_second))
        .or_else(|| obsolete("%A, %d-%b-%y %T GMT"))
        .or_else(|| obsolete("%a %b %e %T %Y"))
}

/// `2024-05-01T12:00:00Z`
pub fn written(time: Seconds) -> String {
    const YEAR_ONE: Seconds = -62_135_596_800;
    Timestamp::from_second(time.max(YEAR_ONE)).unwrap_or(Timestamp::MAX).to_string()
}

fn in_utc(time: DateTime) -> Option<Seconds> {
    Offset::UTC.to_timestamp(time).ok().map(Timestamp::as_second)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn datestamps_are_read_leniently() {
        for text in [
            "2021-03-11",
            "20210311",
            "2021-03-11Z",
            " 2021-03-11T00:00:00.821Z\n",
            "2021-03-11 00:00:00",
            "2021-03-11T02:00:00+02:00",
        ] {
            assert_eq!(
                lenient(text).map(written).as_deref(),
                Some("2021-03-11T00:00:00Z"),
                "{text}"
            );
        }
        assert_eq!(["", "yesterday", "2021-02-30"].map(lenient), [None; 3]);
    }

    #[test]
    fn every_form_of_http_date_is_read() {
        for text in [
            "Sun, 06 Nov 1994 08:49:37 GMT",
            "Sunday, 06-Nov-94 08:49:37 GMT",
            "Sun Nov  6 08:49:37 1994",
        ] {
            assert_eq!(http(text), Some(784_111_777), "{text}");
        }
    }
}
