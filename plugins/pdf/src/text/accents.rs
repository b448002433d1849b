//! Accents that are drawn as glyphs of their own, as TeX draws them.

use unicode_normalization::char::is_combining_mark;

use super::marks::Glyph;

/// Whether `text` only adds to the letter before it.
pub(super) fn is_mark(text: &str) -> bool {
    // Vowel signs of Indic scripts take up room, and count as letters.
    let is_accent = |char| is_combining_mark(char) && !('\u{900}'..='\u{DFF}').contains(&char);
    !text.is_empty() && text.chars().all(is_accent)
}

/// Turns each accent that stands over or under a neighbouring letter into a mark after that letter.
pub(super) fn attach(line: &mut [Glyph]) {
    for at in 0..line.len() {
        let Some(mark) = combining(&line[at].text) else { continue };
        let bears = |other: &usize| line.get(*other).is_some_and(|it| bears(it, &line[at]));
        let Some(letter) = [at + 1, at.wrapping_sub(1)].into_iter().find(bears) else { continue };
        line[at].text = mark.into();
        if line[letter].text == "ı" {
            line[letter].text = "i".into();
        }
        if letter > at {
            line.swap(at, letter);
        }
    }
}

fn bears(letter: &Glyph, accent: &Glyph) -> bool {
    let middle = letter.along(accent.start.midpoint(accent.end));
    letter.text.starts_with(char::is_alphabetic)
        && (letter.along(letter.start)..letter.along(letter.end)).contains(&middle)
}

fn combining(accent: &str) -> Option<char> {
    Some(match accent {
        "`" => '\u{300}',
        "´" => '\u{301}',
        "ˆ" | "^" => '\u{302}',
        "˜" | "~" => '\u{303}',
        "¯" | "ˉ" => '\u{304}',
        "˘" => '\u{306}',
        "˙" => '\u{307}',
        "¨" => '\u{308}',
        "˚" => '\u{30A}',
        "˝" => '\u{30B}',
        "ˇ" => '\u{30C}',
        "¸" => '\u{327}',
        "˛" => '\u{328}',
        _ => return None,
    })
}
