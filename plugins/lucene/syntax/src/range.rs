//! `[a TO b]`, `{a TO *]` and `>=a`.

use stationer_sdk::plan::{Bound, Filter};
use stationer_sdk::{Error, Result};

use crate::cursor::Cursor;
use crate::field::Fields;
use crate::term;

/// Whether a range comes next. Unless it directly follows a field, a bracket with no `TO` is text,
/// as in `Hamlet [sound recording]`.
pub fn is_next(cursor: &Cursor<'_>, fields: &Fields, follows_field: bool) -> bool {
    let has_to = || {
        let inside = cursor.rest().split([']', '}']).next().unwrap_or_default();
        inside.split_whitespace().any(|word| word == "TO")
    };
    match cursor.peek() {
        Some('[' | '{') => follows_field || has_to(),
        Some('<' | '>') => fields.are_named(),
        _ => false,
    }
}

pub fn parse(cursor: &mut Cursor<'_>, fields: &Fields) -> Result<Filter> {
    let start = cursor.position();
    let (lower, upper) = match cursor.take(1) {
        ">" => (comparison(cursor)?, None),
        "<" => (None, comparison(cursor)?),
        opening => interval(cursor, opening == "[")?,
    };
    if !fields.are_named() {
        let message = "expected a field before the range, as in `year:[1990 TO 1999]`";
        return Err(Error::new(message).at(cursor.since(start)));
    }
    if lower.is_none() && upper.is_none() {
        return Ok(fields.exist());
    }
    Ok(fields.any(|field| Filter::Range {
        field: field.unwrap_or_default(),
        lower: lower.clone(),
        upper: upper.clone(),
    }))
}

fn comparison(cursor: &mut Cursor<'_>) -> Result<Option<Bound>> {
    let inclusive = cursor.eat("=");
    Ok(bound(value(cursor)?, inclusive))
}

fn interval(
    cursor: &mut Cursor<'_>,
    includes_lower: bool,
) -> Result<(Option<Bound>, Option<Bound>)> {
    let lower = value(cursor)?;
    cursor.skip_space();
    if !cursor.eat_keyword("TO") && !cursor.eat_keyword("to") {
        return Err(cursor.expected("`TO`"));
    }
    let upper = value(cursor)?;
    cursor.skip_space();
    let includes_upper = cursor.eat("]");
    if !includes_upper && !cursor.eat("}") {
        return Err(cursor.expected("`]` or `}`"));
    }
    Ok((bound(lower, includes_lower), bound(upper, includes_upper)))
}

fn bound(value: Option<String>, inclusive: bool) -> Option<Bound> {
    value.map(|value| Bound { value, inclusive })
}

/// Reads one end of a range; none for `*`.
fn value(cursor: &mut Cursor<'_>) -> Result<Option<String>> {
    cursor.skip_space();
    if let Some(phrase) = term::phrase(cursor)? {
        return Ok(Some(phrase));
    }
    let ends = |char: char| char.is_whitespace() || "]})^".contains(char);
    if cursor.peek().is_none_or(ends) || cursor.at_keyword("TO") {
        return Err(cursor.expected("a value or `*`"));
    }
    let (is_open, mut value) = (cursor.peek() == Some('*'), String::new());
    while !cursor.rest().starts_with(ends)
        && let Some(char) = cursor.take_char()
    {
        value.push(if char == '\\' { cursor.take_escaped()? } else { char });
    }
    Ok(Some(value).filter(|value| !is_open || value != "*"))
}
