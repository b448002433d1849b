//! Several values in one cell, parted by `||` as in DSpace. A value's own `|` is written `\|`.

use std::borrow::Cow;

pub fn append(cell: &mut String, value: &str) {
    if !cell.is_empty() {
        cell.push_str(if cell.ends_with(['|', '\\']) { " ||" } else { "||" });
    }
    cell.push_str(&value.replace('|', "\\|"));
}

/// Hands over each value of `cell`. In a list, semicolons part values too.
pub fn each(cell: &str, is_list: bool, mut take: impl FnMut(&str)) {
    let mut take_list = |text: &str| {
        if is_list { text.split(';').map(str::trim).for_each(&mut take) } else { take(text) }
    };
    if !cell.contains('|') {
        return take_list(cell);
    }
    for part in cell.split("||").map(str::trim) {
        let part: Cow<'_, str> =
            if part.contains('\\') { part.replace("\\|", "|").into() } else { part.into() };
        take_list(&part);
    }
}
