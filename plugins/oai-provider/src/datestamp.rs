//! Times as the protocol writes them: in UTC, to the day or to the second.

use std::fmt;

use jiff::Timestamp;
use jiff::civil::DateTime;
use stationer_sdk::{Error, Result};

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
const DAY_SECONDS: i64 = 24 * 60 * 60;

/// The value of `from` or `until`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Datestamp {
    time: DateTime,
    pub is_day: bool,
}

impl Datestamp {
    /// Refuses the other forms of ISO 8601, and the leap second and year 0 that XML Schema lacks.
    pub fn parse(text: &str) -> Option<Self> {
        let time: DateTime = text.strip_suffix('Z').unwrap_or(text).parse().ok()?;
        let datestamp = Self { time, is_day: !text.contains('T') };
        let is_exact = time.year() > 0 && time.subsec_nanosecond() == 0;
        (is_exact && datestamp.to_string() == text).then_some(datestamp)
    }

    pub fn start(self) -> Timestamp {
        self.after(0)
    }

    /// The moment after its whole day or second.
    pub fn end(self) -> Timestamp {
        self.after(if self.is_day { DAY_SECONDS } else { 1 })
    }

    /// Kept within the times that a node's clock can show.
    fn after(self, seconds: i64) -> Timestamp {
        let second = self.time.duration_since(EPOCH).as_secs() + seconds;
        let second = second.clamp(0, Timestamp::MAX.as_second());
        Timestamp::from_second(second).unwrap_or_default()
    }
}

impl fmt::Display for Datestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_day { write!(f, "{}", self.time.date()) } else { write!(f, "{}Z", self.time) }
    }
}

/// A time from the host, without the part of a second that the protocol has no place for.
pub fn from_host(text: Option<&str>) -> Result<Timestamp> {
    let time: Timestamp = text.ok_or_else(|| Error::new("the host left out a time"))?.parse()?;
    Ok(Timestamp::from_second(time.as_second())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_datestamp_covers_its_whole_day_or_second() {
        for (text, start, end) in [
            ("2024-02-29", "2024-02-29T00:00:00Z", "2024-03-01T00:00:00Z"),
            ("2023-12-31T23:59:59Z", "2023-12-31T23:59:59Z", "2024-01-01T00:00:00Z"),
            ("0001-01-01", "1970-01-01T00:00:00Z", "1970-01-01T00:00:00Z"),
            ("9999-12-31", "9999-12-30T22:00:00Z", "9999-12-30T22:00:00Z"),
        ] {
            let datestamp = Datestamp::parse(text).unwrap();
            assert_eq!([datestamp.start(), datestamp.end()].map(|it| it.to_string()), [start, end]);
        }
    }
}
