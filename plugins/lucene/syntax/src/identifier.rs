//! URLs, URNs and DOIs, whose punctuation is not syntax.

use crate::cursor::is_quote;

const SCHEMES: [&str; 8] = ["ark:", "arxiv:", "hdl:", "info:", "mailto:", "oai:", "urn:", "www."];

/// The length of the identifier that `text` starts with, if it starts with one.
pub fn length(text: &str) -> Option<usize> {
    if !is_url(text) && !is_doi(text) && !has_scheme(text) {
        return None;
    }
    // Parentheses belong to it only in pairs, so that it can end a group.
    let mut open = 0_usize;
    let end = text.find(|char: char| {
        match char {
            '(' => open += 1,
            ')' if open > 0 => open -= 1,
            _ => return char.is_whitespace() || is_quote(char) || matches!(char, ')' | '^'),
        }
        false
    });
    Some(end.unwrap_or(text.len()))
}

fn is_url(text: &str) -> bool {
    let rest = text.trim_start_matches(|char: char| char.is_ascii_alphanumeric() || char == '+');
    text.starts_with(char::is_alphabetic) && rest.starts_with("://")
}

fn is_doi(text: &str) -> bool {
    text.strip_prefix("10.").is_some_and(|rest| {
        let suffix = rest.trim_start_matches(|char: char| char.is_ascii_digit() || char == '.');
        rest.len() - suffix.len() >= 4 && suffix.starts_with('/')
    })
}

fn has_scheme(text: &str) -> bool {
    let starts =
        |scheme: &&str| text.get(..scheme.len()).is_some_and(|it| it.eq_ignore_ascii_case(scheme));
    SCHEMES.iter().any(starts)
}
