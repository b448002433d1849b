//! ISO 8601 dates of any precision, in the proleptic Gregorian calendar.

use std::ops::RangeInclusive;

const DAY_SECONDS: i64 = 86_400;
/// Enough for the age of the universe, and few enough that seconds fit in 64 bits.
const MAX_YEAR_DIGITS: usize = 11;

/// A span of time: a year, a month, a day, an hour, a minute or a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Date {
    /// The year as it was written.
    pub year: i64,
    /// Its first second, counted from the start of year 0 in UTC.
    pub start: i64,
    /// The first second after it.
    pub end: i64,
}

impl Date {
    /// The date that `text` is. A time without an offset is taken to be in UTC.
    pub fn parse(text: &str) -> Option<Self> {
        let mut cursor = Cursor(text.trim());
        cursor.date().filter(|_| cursor.0.is_empty())
    }

    /// The date that `text` is, or else the first that it mentions with a year of four digits.
    pub fn find(text: &str) -> Option<Self> {
        Self::parse(text).or_else(|| {
            let mut rest = text;
            loop {
                rest = &rest[rest.find(|c: char| c.is_ascii_digit())?..];
                let mut cursor = Cursor(rest);
                if let year @ [_, _, _, _] = cursor.digits().as_bytes() {
                    let year = || str::from_utf8(year).ok().and_then(Self::parse);
                    return Cursor(rest).date().or_else(year);
                }
                rest = cursor.0;
            }
        })
    }

    /// The year in which it starts in UTC.
    pub fn utc_year(self) -> i64 {
        let is_before = |year| i64::from(self.start < month_start(year, 1));
        self.year + 1 - is_before(self.year + 1) - is_before(self.year)
    }

    /// When it starts, as a year and a fraction of one.
    pub fn in_years(self) -> f64 {
        let year = self.utc_year();
        let (start, end) = (month_start(year, 1), month_start(year + 1, 1));
        year as f64 + (self.start - start) as f64 / (end - start) as f64
    }
}

/// The first second of a month. Month 13 is the next year's first.
fn month_start(year: i64, month: i64) -> i64 {
    // In years that start in March, the leap day comes last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    (365 * year + leap_days + (153 * month + 2) / 5 + 60) * DAY_SECONDS
}

/// The text that is yet to be read.
struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn date(&mut self) -> Option<Date> {
        if let Some(date) = self.attempt(Self::compact_date) {
            return Some(date);
        }
        let sign = self.sign().unwrap_or(1);
        let digits = Some(self.digits()).filter(|digits| digits.len() <= MAX_YEAR_DIGITS)?;
        let year = sign * digits.parse::<i64>().ok()?;
        let months = |first, last| {
            Some(Date { year, start: month_start(year, first), end: month_start(year, last + 1) })
        };
        if digits.len() < 4 {
            return months(1, 12);
        }
        let Some(month) = self.part("-", 1..=12) else { return months(1, 12) };
        self.attempt(|cursor| cursor.day("-", year, month)).or(months(month, month))
    }

    /// A date without hyphens, such as `19901231`.
    fn compact_date(&mut self) -> Option<Date> {
        Some(()).filter(|()| Cursor(self.0).digits().len() == 8)?;
        let year = 100 * self.part("", 0..=99)? + self.part("", 0..=99)?;
        let month = self.part("", 1..=12)?;
        self.day("", year, month)
    }

    fn day(&mut self, separator: &str, year: i64, month: i64) -> Option<Date> {
        let days = (month_start(year, month + 1) - month_start(year, month)) / DAY_SECONDS;
        let day = month_start(year, month) + (self.part(separator, 1..=days)? - 1) * DAY_SECONDS;
        let (time, length) = self.attempt(Self::time).unwrap_or((0, DAY_SECONDS));
        self.skip("Z");
        Some(Date { year, start: day + time, end: day + time + length })
    }

    /// The seconds since midnight in UTC, and the seconds in the last unit given.
    fn time(&mut self) -> Option<(i64, i64)> {
        let hour = self.part("T", 0..=24).or_else(|| self.part(" ", 0..=24))?;
        let (mut time, mut unit) = (3600 * hour, 3600);
        while unit > 1
            && let Some(count) = self.sixtieths()
        {
            unit /= 60;
            time += unit * count;
        }
        if self.skip(".") || self.skip(",") {
            self.digits();
        }
        Some((time - self.attempt(Self::offset).unwrap_or(0), unit))
    }

    fn offset(&mut self) -> Option<i64> {
        Some(self.sign()? * (3600 * self.part("", 0..=23)? + 60 * self.sixtieths().unwrap_or(0)))
    }

    fn sixtieths(&mut self) -> Option<i64> {
        self.part(":", 0..=60).or_else(|| self.part("", 0..=60))
    }

    /// Two digits after `separator`. After a hyphen there must be no more: `1990-1012` has no month.
    fn part(&mut self, separator: &str, range: RangeInclusive<i64>) -> Option<i64> {
        let rest = self.0.strip_prefix(separator)?;
        let digits = Cursor(rest).digits();
        let two = digits.get(..2).filter(|two| separator != "-" || *two == digits)?;
        let value = two.parse().ok().filter(|value| range.contains(value))?;
        self.0 = &rest[two.len()..];
        Some(value)
    }

    fn sign(&mut self) -> Option<i64> {
        self.skip("-").then_some(-1).or_else(|| self.skip("+").then_some(1))
    }

    fn digits(&mut self) -> &'a str {
        let digits;
        (digits, self.0) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        digits
    }

    fn skip(&mut self, prefix: &str) -> bool {
        self.0.strip_prefix(prefix).map(|rest| self.0 = rest).is_some()
    }

    /// Reads with `read`, or else leaves the text unread.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = Cursor(self.0);
        read(&mut ahead).inspect(|_| *self = ahead)
    }
}
