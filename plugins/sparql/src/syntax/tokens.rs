//! A rough division of a query into tokens, for what the parser does not tell: sizes and places.

use std::ops::Range;

/// Each string, IRI, name and other character, with its place. Comments are passed over.
pub fn tokens(text: &str) -> impl Iterator<Item = (Range<usize>, &str)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        loop {
            let rest = text[end..].trim_start();
            let start = text.len() - rest.len();
            end = start + length(rest)?;
            if !rest.starts_with('#') {
                return Some((start..end, &text[start..end]));
            }
        }
    })
}

/// The place of the first token that is `wanted`.
pub fn place_of(text: &str, wanted: impl Fn(&str) -> bool) -> Option<Range<usize>> {
    tokens(text).find(|(_, token)| wanted(token)).map(|(place, _)| place)
}

/// The length of the token that `text` starts with.
fn length(text: &str) -> Option<usize> {
    let first = text.chars().next()?;
    let until = |is_end: &dyn Fn(char) -> bool| {
        text.char_indices().skip(1).find(|(_, char)| is_end(*char)).map_or(text.len(), |it| it.0)
    };
    Some(match first {
        '#' => until(&|char| matches!(char, '\n' | '\r')),
        '"' | '\'' => string_length(text),
        '<' => {
            let end = until(&|char| char <= ' ' || "<>\"{}|^`".contains(char));
            if text[end..].starts_with('>') { end + 1 } else { 1 }
        }
        '?' | '$' | '0'..='9' => until(&|char| !char.is_alphanumeric() && char != '_'),
        _ if first.is_alphabetic() || matches!(first, '_' | ':' | '@') => name_length(text),
        _ => first.len_utf8(),
    })
}

fn name_length(text: &str) -> usize {
    let mut chars = text.char_indices().skip(1);
    while let Some((at, char)) = chars.next() {
        if char == '\\' {
            chars.next();
        } else if !char.is_alphanumeric() && !"_-.:%".contains(char) {
            return text[..at].trim_end_matches('.').len();
        }
    }
    text.len()
}

fn string_length(text: &str) -> usize {
    let quote = &text[..if text.starts_with("\"\"\"") || text.starts_with("'''") { 3 } else { 1 }];
    let mut chars = text.char_indices().skip(quote.len());
    while let Some((at, char)) = chars.next() {
        if char == '\\' {
            chars.next();
        } else if text[at..].starts_with(quote) {
            return at + quote.len();
        }
    }
    text.len()
}
