//! Says where and why a text is not a query.

use std::ops::Range;

use oxrdf::NamedNode;
use spargebra::SparqlParser;
use stationer_sdk::Error;

use super::tokens::tokens;

/// Longer than any keyword.
const GAP: &str = "                ";

/// The fault in `text`, which `parser` refuses. `prefixes` are those that need no declaring.
pub fn find(text: &str, parser: SparqlParser, prefixes: Vec<&str>) -> Error {
    // The parser reports the furthest place that it read, and reads a keyword's length before it
    // compares. With wide gaps between the tokens, that place is before the next token.
    let (spaced, starts) = spaced(text);
    let refusal = |text| parser.clone().parse_query(text).err().map(|it| it.to_string());
    let message = refusal(&spaced).unwrap_or_default();
    let Some(at) = located(&message, &spaced) else {
        return Error::new(format!("the query is not valid: {message}"));
    };
    let nth = starts.iter().rposition(|&start| start <= at).filter(|_| at < spaced.len());
    let token = nth.and_then(|nth| tokens(text).nth(nth));
    let end = text.trim_end().len();
    let place = token.clone().map_or(end..end, |(place, _)| place);
    if let Some(error) = undeclared_prefix(text, &place, prefixes) {
        return error;
    }

    // A keyword's length also hides what is wrong with a whole group, unless the text ends there.
    let start = nth.map_or(spaced.len(), |nth| starts[nth]);
    let shortened = [start + place.len(), start].map(|end| refusal(&spaced[..end]));
    let complaint = shortened.iter().flatten().find_map(|message| complaint(message));
    let is_bad_iri = |token: &str| {
        let iri = token.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        iri.is_some_and(|iri| NamedNode::new(iri).is_err())
    };
    let message = match (complaint, token) {
        (Some(complaint), _) if complaint.ends_with("a variable that is unbound") => {
            "the query is not valid: with an aggregate or GROUP BY, a selected variable must be \
             grouped; list it after GROUP BY, or put it in an aggregate such as SAMPLE"
                .into()
        }
        (Some(complaint), _) => format!("the query is not valid: {complaint}"),
        (None, Some((_, token))) if is_bad_iri(token) => {
            format!(
                "the IRI {:?} is out of place, is not valid, or is relative with no BASE",
                abridged(token)
            )
        }
        (None, Some((_, token))) => format!("syntax error at {:?}", abridged(token)),
        (None, None) => "syntax error: the query ends too soon".into(),
    };
    Error::new(message).at(place)
}

/// `text` with a gap wherever white space may be, and where each token starts in that.
fn spaced(text: &str) -> (String, Vec<usize>) {
    let is_apart = |token: &str| token.len() == 1 && "(){}[],;".contains(token);
    let (mut spaced, mut starts) = (String::new(), Vec::new());
    let mut joined_at = None;
    for (place, token) in tokens(text) {
        if is_apart(token) || joined_at != Some(place.start) {
            spaced += GAP;
        }
        starts.push(spaced.len());
        spaced += token;
        joined_at = (!is_apart(token)).then_some(place.end);
    }
    (spaced + GAP, starts)
}

/// The parser gives its place only in words: `error at LINE:COLUMN: expected …`.
fn located(message: &str, text: &str) -> Option<usize> {
    let (place, _) = message.strip_prefix("error at ")?.split_once(": expected ")?;
    let (line, column) = place.split_once(':')?;
    let lines = text.split_inclusive('\n').take(line.parse::<usize>().ok()?.checked_sub(1)?);
    let start: usize = lines.map(str::len).sum();
    let before = text[start..].chars().take(column.parse::<usize>().ok()?.checked_sub(1)?);
    Some(start + before.map(char::len_utf8).sum::<usize>())
}

/// Among the tokens that the parser expected are the grammar's own complaints, which are sentences.
fn complaint(message: &str) -> Option<&str> {
    let (_, expected) = message.split_once(": expected ")?;
    let is_sentence = |it: &&str| it.starts_with(char::is_alphabetic) && it.contains(' ');
    let choices = expected.strip_prefix("one of ").unwrap_or(expected).split(", ");
    choices.filter(is_sentence).find(|it| !it.contains("IRI parsing") && *it != "Prefix not found")
}

/// The first use, up to `last`, of a prefix that has no namespace.
fn undeclared_prefix<'a>(
    text: &'a str,
    last: &Range<usize>,
    mut known: Vec<&'a str>,
) -> Option<Error> {
    let mut previous = "";
    for (place, token) in tokens(text).take_while(|(place, _)| place.start <= last.start) {
        let is_declaration = std::mem::replace(&mut previous, token).eq_ignore_ascii_case("PREFIX");
        match token.split_once(':').filter(|_| !token.starts_with(['<', '"', '\'', '_'])) {
            Some((prefix, _)) if is_declaration => known.push(prefix),
            Some((prefix, _)) if !known.contains(&prefix) => {
                let prefix = abridged(prefix);
                let message = format!("the prefix {prefix}: is not known; declare it with PREFIX");
                return Some(Error::new(message).at(place));
            }
            _ => {}
        }
    }
    None
}

fn abridged(token: &str) -> &str {
    &token[..token.floor_char_boundary(40)]
}
