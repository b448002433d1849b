//! Words and phrases, with their wildcards and their `~`.

use stationer_sdk::plan::Filter;
use stationer_sdk::{Error, Result};

use crate::cursor::{Cursor, is_quote};
use crate::field::Fields;
use crate::identifier;

const MAX_EDITS: u8 = 2;
const MAX_SLOP: u32 = 100;

/// Reads a word or a phrase. `is_in_prose` says that it follows another with no operator between.
pub fn parse(cursor: &mut Cursor<'_>, fields: &Fields, is_in_prose: bool) -> Result<Filter> {
    let words =
        |text: &str, slop| fields.any(|field| Filter::Words { field, text: text.into(), slop });
    let wildcard =
        |pattern: &str| fields.any(|field| Filter::Wildcard { field, pattern: pattern.into() });
    if let Some(phrase) = phrase(cursor)? {
        return Ok(words(&phrase, slop(cursor)?));
    }
    refuse_regex(cursor)?;
    let start = cursor.position();
    let Word { text, pattern, wildcards } = Word::parse(cursor)?;
    Ok(match (wildcards, edits(cursor)?) {
        (0, None | Some(0)) => words(&text, 0),
        (0, Some(distance)) => {
            fields.any(|field| Filter::Fuzzy { field, text: text.clone(), distance })
        }
        (_, Some(_)) => {
            return Err(Error::new("expected a wildcard or `~`, not both").at(cursor.since(start)));
        }
        _ if pattern.bytes().all(|byte| byte == b'*') => fields.exist(),
        // The end of `What is life?` may be a wildcard or a question.
        (1, _) if is_in_prose && pattern.ends_with('?') => match pattern.as_str() {
            "?" => words(&text, 0),
            _ => Filter::any_of(vec![words(&text, 0), wildcard(&pattern)]),
        },
        _ => wildcard(&pattern),
    })
}

/// Reads text in quotes, if that is what comes next.
pub fn phrase(cursor: &mut Cursor<'_>) -> Result<Option<String>> {
    if !cursor.peek().is_some_and(is_quote) {
        return Ok(None);
    }
    let start = cursor.position();
    cursor.take_char();
    let (opening, mut text) = (cursor.since(start), String::new());
    while let Some(char) = cursor.take_char() {
        match char {
            '\\' => text.push(cursor.take_escaped()?),
            _ if is_quote(char) => return Ok(Some(text)),
            _ => text.push(char),
        }
    }
    Err(Error::new("expected a closing quote for this one").at(opening))
}

/// Reads what should be a number, with any letters that spoil it.
pub fn number<'a>(cursor: &mut Cursor<'a>) -> &'a str {
    cursor.take_while(|char| char.is_alphanumeric() || matches!(char, '.' | '-'))
}

#[derive(Default)]
struct Word {
    /// Without escapes.
    text: String,
    /// In the syntax of [`Filter::Wildcard`].
    pattern: String,
    wildcards: usize,
}

impl Word {
    fn parse(cursor: &mut Cursor<'_>) -> Result<Self> {
        let identifier_end =
            identifier::length(cursor.rest()).map(|length| cursor.position() + length);
        let at_end = |cursor: &Cursor<'_>| match identifier_end {
            Some(end) => cursor.position() >= end,
            None => {
                let ends =
                    |char: char| char.is_whitespace() || is_quote(char) || "()^~".contains(char);
                let rest = cursor.rest();
                rest.starts_with(ends) || rest.starts_with("&&") || rest.starts_with("||")
            }
        };
        let mut word = Self::default();
        while !at_end(cursor)
            && let Some(char) = cursor.take_char()
        {
            match char {
                '\\' => word.push(cursor.take_escaped()?, false),
                '*' => word.push(char, identifier_end.is_none() || at_end(cursor)),
                '?' => word.push(char, identifier_end.is_none()),
                _ => word.push(char, false),
            }
        }
        if word.text.is_empty() {
            Err(cursor.expected("a word, a phrase or a group"))
        } else {
            Ok(word)
        }
    }

    fn push(&mut self, char: char, is_wildcard: bool) {
        if !is_wildcard && matches!(char, '*' | '?' | '\\') {
            self.pattern.push('\\');
        }
        self.pattern.push(char);
        self.text.push(char);
        self.wildcards += usize::from(is_wildcard);
    }
}

/// A lone slash, as in `Title / Author`, and a path such as `/usr/bin` are text.
fn refuse_regex(cursor: &Cursor<'_>) -> Result<()> {
    let Some(body) =
        cursor.rest().strip_prefix('/').filter(|body| !body.starts_with(char::is_whitespace))
    else {
        return Ok(());
    };
    let closes = |&at: &usize| {
        body[at + 1..].chars().next().is_none_or(|it| it.is_whitespace() || ")^".contains(it))
    };
    match body.match_indices('/').map(|(at, _)| at).find(closes) {
        Some(at) => {
            let message = "regular expressions are not supported; \
                expected the wildcards `*` and `?`, or text in quotes";
            Err(Error::unsupported(message).at(cursor.position()..cursor.position() + at + 2))
        }
        None => Ok(()),
    }
}

fn slop(cursor: &mut Cursor<'_>) -> Result<u32> {
    let start = cursor.position();
    if !cursor.eat("~") {
        return Ok(0);
    }
    number(cursor).parse().ok().filter(|&slop| slop <= MAX_SLOP).ok_or_else(|| {
        let message = format!("expected a number of words up to {MAX_SLOP} after `~`, as in `~3`");
        Error::new(message).at(cursor.since(start))
    })
}

fn edits(cursor: &mut Cursor<'_>) -> Result<Option<u8>> {
    let start = cursor.position();
    if !cursor.eat("~") {
        return Ok(None);
    }
    match number(cursor) {
        "" => Ok(Some(MAX_EDITS)),
        number => {
            number.parse().ok().filter(|&edits| edits <= MAX_EDITS).map(Some).ok_or_else(|| {
                Error::new("expected 0, 1 or 2 edits after `~`").at(cursor.since(start))
            })
        }
    }
}
