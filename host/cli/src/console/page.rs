//! Reports in words. Records, peers and components supply much of the text, and none of it may
//! steer the terminal.

use std::fmt::Display;

use console::{Alignment, Style, measure_text_width, pad_str};

/// `text` on one line, with nothing in it that a terminal would obey.
pub fn printable(text: &str) -> String {
    let replace = |c: char| match c {
        '\t' | '\n' | '\r' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    };
    text.chars().map(replace).collect()
}

/// `1 record`, `15,052 records`
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    format!("{} {noun}{}", indicatif::HumanCount(number), if number == 1 { "" } else { "s" })
}

/// `a, b, c`, or `none`
pub fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() { "none".into() } else { items.join(", ") }
}

/// Text for standard output. Everything added to it is made [`printable`].
#[derive(Default)]
pub struct Page(String);

impl Page {
    pub fn line(&mut self, text: impl Display) {
        self.styled([(Style::new(), text)]);
    }

    /// One line, of parts that each have a style.
    pub fn styled(&mut self, parts: impl IntoIterator<Item = (Style, impl Display)>) {
        for (style, text) in parts {
            self.0 += &style.apply_to(printable(&text.to_string())).to_string();
        }
        self.0.push('\n');
    }

    /// Rows in aligned columns, under `headings` unless those are all empty.
    pub fn table<const N: usize>(
        &mut self,
        headings: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) {
        let has_headings = headings.iter().any(|heading| !heading.is_empty());
        let rows = has_headings.then(|| headings.map(String::from)).into_iter().chain(rows);
        let rows: Vec<_> = rows.map(|row| row.map(|cell| printable(&cell))).collect();
        let widths: [usize; N] = std::array::from_fn(|column| {
            rows.iter().map(|row| measure_text_width(&row[column])).max().unwrap_or(0)
        });
        for (at, row) in rows.iter().enumerate() {
            let cells: Vec<_> = row
                .iter()
                .zip(widths)
                .map(|(cell, width)| pad_str(cell, width, Alignment::Left, None))
                .collect();
            let style = if has_headings && at == 0 { Style::new().bold() } else { Style::new() };
            self.styled([(style, cells.join("  ").trim_end())]);
        }
    }

    /// Labels, each with its value.
    pub fn facts<'a>(&mut self, facts: impl IntoIterator<Item = (&'a str, String)>) {
        self.table(["", ""], facts.into_iter().map(|(label, value)| [label.into(), value]));
    }

    pub fn into_text(self) -> String {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_line_breaks_in_a_value_stay_text() {
        let mut page = Page::default();
        page.facts([("title", "a\u{1b}[2J\nb\u{202e}".into()), ("古籍", "c".into())]);
        assert_eq!(page.into_text(), "title  a\u{fffd}[2J b\u{fffd}\n古籍   c\n");
    }
}
