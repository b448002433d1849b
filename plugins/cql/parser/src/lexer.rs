//! Cuts a query into words and symbols.

use std::ops::Range;

use crate::syntax::Word;
use crate::{Code, Result};

/// Each before any that it starts with.
const COMPARISONS: [&str; 7] = ["==", "<>", "<=", ">=", "=", "<", ">"];
const BOOLEANS: [&str; 4] = ["and", "or", "not", "prox"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Open,
    Close,
    Slash,
    Comparison,
    Boolean,
    SortBy,
    /// Anything in quotes, and any other word that is not reserved.
    Text,
}

#[derive(Clone, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub place: Range<usize>,
}

impl From<Token<'_>> for Word {
    fn from(token: Token<'_>) -> Self {
        Self { text: token.text.into(), place: Some(token.place) }
    }
}

pub fn tokens(query: &str) -> Result<Vec<Token<'_>>> {
    let (mut tokens, mut rest) = (Vec::new(), query.trim_start());
    while !rest.is_empty() {
        let token = token(rest, query.len() - rest.len())?;
        rest = query[token.place.end..].trim_start();
        tokens.push(token);
    }
    Ok(tokens)
}

/// The first token of `rest`, which is not empty and is at `start` in the query.
fn token(rest: &str, start: usize) -> Result<Token<'_>> {
    let (kind, length) = match rest.as_bytes()[0] {
        b'(' => (Kind::Open, 1),
        b')' => (Kind::Close, 1),
        b'/' => (Kind::Slash, 1),
        b'"' => {
            let length = unescaped(&rest[1..], |char| char == '"').ok_or_else(|| {
                let advice = "expected a closing quote for this one";
                Code::Quotes.about(start, advice).at(start..start + 1)
            })?;
            let place = start..start + length + 2;
            return Ok(Token { kind: Kind::Text, text: &rest[1..=length], place });
        }
        _ if let Some(symbol) = COMPARISONS.iter().find(|it| rest.starts_with(**it)) => {
            (Kind::Comparison, symbol.len())
        }
        _ => {
            let ends = |char: char| char.is_whitespace() || "()=<>\"/".contains(char);
            let length = unescaped(rest, ends).unwrap_or(rest.len());
            (kind_of_word(&rest[..length]), length)
        }
    };
    Ok(Token { kind, text: &rest[..length], place: start..start + length })
}

fn kind_of_word(word: &str) -> Kind {
    if BOOLEANS.iter().any(|boolean| boolean.eq_ignore_ascii_case(word)) {
        Kind::Boolean
    } else if word.eq_ignore_ascii_case("sortby") {
        Kind::SortBy
    } else {
        Kind::Text
    }
}

/// Where the first character is that `ends` accepts and no backslash releases.
fn unescaped(text: &str, ends: impl Fn(char) -> bool) -> Option<usize> {
    let mut chars = text.char_indices();
    loop {
        match chars.next()? {
            (_, '\\') => _ = chars.next(),
            (at, char) if ends(char) => return Some(at),
            _ => {}
        }
    }
}
