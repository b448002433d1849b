//! Dates as cataloguers write them.

mod day;
mod months;
#[cfg(test)]
mod tests;

use day::Day;

/// Words that say how sure a date is or what it dates, and leave its value alone.
const HEDGES: [&str; 14] = [
    "approximately",
    "approx",
    "about",
    "between",
    "copyright",
    "circa",
    "cop",
    "ca",
    "um",
    "vers",
    "c",
    "p",
    "©",
    "℗",
];

/// Gives a date or a range in ISO 8601, or nothing where that would take a guess.
///
/// | Written | Result |
/// |---|---|
/// | `c1998`, `[1998?]`, `ca. 1998`, `1998, c1997`, `1989 [i.e. 1998]` | `1998` |
/// | `March 3, 2020`, `3 mars 2020`, `03.03.2020`, `2020/3/3` | `2020-03-03` |
/// | `1990-1995`, `1990-95`, `[between 1990 and 1995]` | `1990/1995` |
/// | `19--`, `199-`, `1990s`, `1990-` | `1900/1999`, `1990/1999`, `1990/1999`, `1990/..` |
/// | `01/02/2024`, where day and month could be either way round | `2024` |
/// | `n.d.`, `1/2/24`, `[1923 or 1924]`, `31.02.2020` | nothing |
///
/// Dots between numbers mean that the day comes first. Text that [`is_iso`] is returned as it is.
pub fn normalise(text: &str) -> Option<String> {
    let text = text.trim();
    if is_iso(text) {
        return Some(text.to_owned());
    }
    if let Some(stamp) = Some(text.replacen(' ', "T", 1)).filter(|stamp| is_iso_point(stamp)) {
        return Some(stamp);
    }
    if text.len() > 80 {
        return None;
    }
    let text = text.to_lowercase().replace(['[', ']', '(', ')', '<', '>', '?'], "");
    let text = text.replace(['–', '—', '‐', '‑'], "-");
    let corrected = text.rsplit("i.e.").next()?;
    let text = unhedged(without_copyright(corrected));
    if is_iso(text) {
        return Some(text.to_owned());
    }
    period(text).or_else(|| Some(Day::parse(text)?.to_string())).or_else(|| range(text))
}

/// Whether `text` is a year, month, day or time in ISO 8601's extended form, or a range of two.
pub fn is_iso(text: &str) -> bool {
    match text.split_once('/') {
        Some(("..", point) | (point, "..")) => is_iso_point(point),
        Some((start, end)) => is_iso_point(start) && is_iso_point(end),
        None => is_iso_point(text),
    }
}

fn is_iso_point(text: &str) -> bool {
    let is_time = |time: &str| {
        time.as_bytes().get(2) == Some(&b':')
            && time.bytes().all(|byte| byte.is_ascii_digit() || b":.+-Z".contains(&byte))
    };
    let date = match text.split_once('T') {
        Some((date, time)) if date.len() == 10 && is_time(time) => date,
        _ => text,
    };
    date.len() <= 10 && Day::parse(date).is_some_and(|day| day.to_string() == date)
}

/// In `1998, c1997` the first is the date of publication.
fn without_copyright(text: &str) -> &str {
    let is_copyright = |rest: &str| {
        rest.trim_start().starts_with(['c', 'p', '©', '℗']) && digits(unhedged(rest), 4).is_some()
    };
    text.rsplit_once(',').filter(|(_, rest)| is_copyright(rest)).map_or(text, |(date, _)| date)
}

fn unhedged(text: &str) -> &str {
    let is_padding = |char: char| char.is_whitespace() || ".,;:~".contains(char);
    let text = text.trim_matches(is_padding);
    let mut rests = HEDGES.iter().filter_map(|hedge| text.strip_prefix(hedge));
    rests.find(|rest| !rest.starts_with(char::is_alphabetic)).map_or(text, unhedged)
}

/// A decade or century. `1900s` could be either.
fn period(text: &str) -> Option<String> {
    let decade = text.strip_suffix("0s").or_else(|| text.strip_suffix("0's"));
    let known = match decade {
        Some(decade) if decade.len() == 3 && !decade.ends_with('0') => decade,
        _ if text.len() == 4 => text.trim_end_matches(['-', 'u', 'x', '_']),
        _ => return None,
    };
    digits(known, 2).or(digits(known, 3)).map(|_| format!("{known:0<4}/{known:9<4}"))
}

fn range(text: &str) -> Option<String> {
    let splits = [" to ", " and ", "-", "/"].into_iter().flat_map(|mark| text.match_indices(mark));
    splits.into_iter().find_map(|(at, mark)| {
        let (start, end) = (Day::parse(unhedged(&text[..at]))?, unhedged(&text[at + mark.len()..]));
        if mark == "-" && matches!(end, "" | "present") {
            return Some(format!("{start}/.."));
        }
        let end = match digits(end, 2) {
            Some(short) if start.is_year() => Day::year(start.year / 100 * 100 + short),
            _ => Day::parse(end)?,
        };
        (start <= end).then(|| format!("{start}/{end}"))
    })
}

/// The value of `text`, if it is exactly `count` digits.
fn digits(text: &str, count: usize) -> Option<u32> {
    (text.len() == count && text.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| text.parse().ok())?
}
