//! Between LaTeX and plain text.

use unicode_normalization::UnicodeNormalization;

use super::parse::enclosed;
use super::symbols;
use crate::lines::fold;

const LIGATURES: [(&str, char); 5] =
    [("---", '—'), ("--", '–'), ("``", '“'), ("''", '”'), ("~", ' ')];

/// The text that `latex` prints, on one line. A command that is not known stays as written, with
/// its arguments.
pub fn decode(latex: &str) -> String {
    // A dollar sign that has no partner is money, not mathematics.
    let has_maths = (latex.matches('$').count() - latex.matches("\\$").count()).is_multiple_of(2);
    let (mut text, mut rest) = (Text::default(), latex);
    while let Some(char) = rest.chars().next() {
        if let Some((written, printed)) = LIGATURES.iter().find(|(it, _)| rest.starts_with(it)) {
            text.push(*printed);
            rest = &rest[written.len()..];
            continue;
        }
        rest = &rest[char.len_utf8()..];
        match char {
            '\\' => rest = text.command(rest),
            '}' => text.end_group(),
            '{' => {}
            '$' if has_maths => {}
            _ => text.push(char),
        }
    }
    fold(&text.printed).nfc().collect()
}

#[derive(Default)]
struct Text {
    printed: String,
    /// Accents that await their letter, outermost first.
    accents: Vec<(char, char)>,
}

impl Text {
    fn push(&mut self, char: char) {
        self.printed.push(match char {
            'ı' if !self.accents.is_empty() => 'i',
            'ȷ' if !self.accents.is_empty() => 'j',
            _ => char,
        });
        self.printed.extend(self.accents.drain(..).rev().map(|(_, mark)| mark));
    }

    /// An accent on nothing, as in `\~{}`, prints itself.
    fn end_group(&mut self) {
        self.printed.extend(self.accents.drain(..).map(|(sign, _)| sign));
    }

    /// Prints the command that `latex` starts with, less its backslash, and returns what follows.
    fn command<'a>(&mut self, latex: &'a str) -> &'a str {
        let Some(first) = latex.chars().next() else { return latex };
        let letters = latex.find(|char: char| !char.is_ascii_alphabetic()).unwrap_or(latex.len());
        let (name, mut rest) = latex.split_at(letters.max(first.len_utf8()));
        if let Some(mark) = symbols::accent(name) {
            self.accents.push((first, mark));
            return rest.trim_start();
        }
        if let Some(symbol) = symbols::text(name) {
            symbol.chars().for_each(|char| self.push(char));
            return rest.trim_start();
        }
        match name {
            "\\" | "," | ";" | ":" => self.push(' '),
            "-" | "/" | "!" | "@" | "(" | ")" => {}
            _ if letters == 0 => self.push(first),
            "url" if let Some((address, after)) = argument(rest) => {
                self.printed.push_str(&decode_verbatim(address));
                rest = after;
            }
            _ => {
                while let Some((_, after)) = argument(rest) {
                    rest = after;
                }
                self.printed.extend(["\\", &latex[..latex.len() - rest.len()]]);
            }
        }
        rest
    }
}

fn argument(latex: &str) -> Option<(&str, &str)> {
    enclosed(latex.strip_prefix('{')?, '}')
}

/// LaTeX that prints `text`. Its braces are balanced, and it runs no command of the text's.
pub fn encode(text: &str) -> String {
    let mut latex = String::with_capacity(text.len());
    for char in text.chars() {
        match char {
            '\\' => latex.push_str("\\textbackslash{}"),
            '{' => latex.push_str("\\textbraceleft{}"),
            '}' => latex.push_str("\\textbraceright{}"),
            '~' => latex.push_str("\\textasciitilde{}"),
            '^' => latex.push_str("\\textasciicircum{}"),
            '`' => latex.push_str("\\textasciigrave{}"),
            '$' | '&' | '%' | '#' | '_' => latex.extend(['\\', char]),
            '-' | '\'' if latex.ends_with(char) => latex.extend(['{', '}', char]),
            _ => latex.push(char),
        }
    }
    latex
}

/// An address or path, in which only the escapes that exporters add by habit are undone.
pub fn decode_verbatim(latex: &str) -> String {
    let latex = latex.trim();
    let inner = argument(latex.strip_prefix("\\url").unwrap_or(latex));
    let bare = inner.filter(|(_, after)| after.is_empty()).map_or(latex, |(inner, _)| inner);
    ["_", "%", "&", "#"].iter().fold(fold(bare), |text, sign| {
        text.replace(&format!("{{\\{sign}}}"), sign).replace(&format!("\\{sign}"), sign)
    })
}

/// An address that cannot end its field.
pub fn encode_verbatim(text: &str) -> String {
    text.replace('{', "%7B").replace('}', "%7D").replace('\\', "%5C")
}
