//! Numeric cells as text. Only its style shows that a number is a date.

const SECONDS_PER_DAY: i64 = 86_400;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Style {
    #[default]
    Plain,
    /// Padded with zeros to this many digits, as identifiers are.
    Padded(usize),
    Year,
    Month,
    Day,
    Moment,
    Time,
}

/// The year that a workbook counts days from.
#[derive(Clone, Copy)]
pub(super) enum Epoch {
    Year1900,
    Year1904,
}

impl Style {
    pub(super) fn built_in(id: u16) -> Self {
        match id {
            14..=16 | 27..=31 | 36 | 50..=58 => Self::Day,
            17 => Self::Month,
            22 => Self::Moment,
            18..=21 | 32..=35 | 45..=47 => Self::Time,
            _ => Self::Plain,
        }
    }

    pub(super) fn of_code(code: &str) -> Self {
        let (mut symbols, mut chars) = (String::new(), code.chars());
        while let Some(char) = chars.next() {
            match char {
                ';' => break,
                '"' => _ = chars.find(|&char| char == '"'),
                '[' => _ = chars.find(|&char| char == ']'),
                '\\' | '_' | '*' => _ = chars.next(),
                _ => symbols.push(char.to_ascii_lowercase()),
            }
        }
        let has = |symbol| symbols.contains(symbol);
        match (has('y'), has('m'), has('d'), has('h') || has('s')) {
            (true, _, _, true) | (_, _, true, true) => Self::Moment,
            (_, _, _, true) => Self::Time,
            (_, _, true, _) => Self::Day,
            (_, true, ..) => Self::Month,
            (true, ..) => Self::Year,
            _ if code.len() <= 32 && code.bytes().all(|byte| byte == b'0') => {
                Self::Padded(code.len())
            }
            _ => Self::Plain,
        }
    }

    /// `value` as a sheet means it: dates in ISO 8601, and numbers to Excel's fifteen digits.
    pub(super) fn show(self, value: f64, epoch: Epoch) -> String {
        let seconds = (value * SECONDS_PER_DAY as f64).round() as i64;
        let time = |of: i64| format!("{:02}:{:02}:{:02}", of / 3600, of / 60 % 60, of % 60);
        let day = civil(seconds.div_euclid(SECONDS_PER_DAY), epoch);
        match (self, day, seconds.rem_euclid(SECONDS_PER_DAY)) {
            (Self::Year, Some((year, ..)), _) => format!("{year:04}"),
            (Self::Month, Some((year, month, _)), _) => format!("{year:04}-{month:02}"),
            (Self::Day, Some((year, month, day)), _)
            | (Self::Moment, Some((year, month, day)), 0) => {
                format!("{year:04}-{month:02}-{day:02}")
            }
            (Self::Moment, Some(_), rest) => {
                format!("{}T{}", Self::Day.show(value, epoch), time(rest))
            }
            (Self::Time, ..) if seconds >= 0 => time(seconds),
            (Self::Padded(digits), ..) if value.fract() == 0.0 => format!("{value:0digits$}"),
            _ if value.fract() == 0.0 => value.to_string(),
            _ => format!("{value:.14e}").parse().unwrap_or(value).to_string(),
        }
    }
}

/// The Gregorian date of a day's serial number, in the years 1 to 9999.
fn civil(serial: i64, epoch: Epoch) -> Option<(i64, i64, i64)> {
    let since_march_of_year_0 = match epoch {
        // Excel counts a 29 February 1900.
        Epoch::Year1900 if (1..60).contains(&serial) => serial + 693_900,
        Epoch::Year1900 => serial + 693_899,
        Epoch::Year1904 => serial + 695_361,
    };
    let (era, day) =
        (since_march_of_year_0.div_euclid(146_097), since_march_of_year_0.rem_euclid(146_097));
    let year = (day - day / 1460 + day / 36_524 - day / 146_096) / 365;
    let day = day - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    let year = era * 400 + year + i64::from(month >= 10);
    (1..=9999)
        .contains(&year)
        .then(|| (year, (month + 2) % 12 + 1, day - (153 * month + 2) / 5 + 1))
}
