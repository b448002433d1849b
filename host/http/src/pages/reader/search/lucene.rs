//! The only query syntax that the host writes: the advanced form's rows, in the default language,
//! so that the reader sees an ordinary query and can go on from it.

/// How a row's words must occur.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    All,
    Any,
    Phrase,
    None,
}

/// A row as a clause, unless it has no words. `field` is empty for any field.
pub(super) fn clause(field: &str, mode: Mode, text: &str) -> Option<String> {
    let is_gap = |c: char| c.is_whitespace() || matches!(c, '"' | '“' | '”' | '„' | '\\');
    let words = Vec::from_iter(text.split(is_gap).filter(|it| it.contains(char::is_alphanumeric)));
    let terms = |between| Vec::from_iter(words.iter().map(|word| term(word))).join(between);
    let terms = match (mode, words.as_slice()) {
        (_, []) => return None,
        (_, [word]) => term(word),
        (Mode::Phrase, _) => format!("\"{}\"", words.join(" ")),
        (Mode::All, _) if field.is_empty() => terms(" "),
        (Mode::All, _) => format!("({})", terms(" ")),
        (Mode::Any | Mode::None, _) => format!("({})", terms(" OR ")),
    };
    let not = if mode == Mode::None { "NOT " } else { "" };
    Some(format!("{not}{field}{}{terms}", if field.is_empty() { "" } else { ":" }))
}

/// Only a final `*` keeps its meaning.
fn term(word: &str) -> String {
    let is_plain = word.strip_suffix('*').unwrap_or(word).chars().all(char::is_alphanumeric);
    match is_plain && !matches!(word, "AND" | "OR" | "NOT") {
        true => word.into(),
        false => format!("\"{word}\""),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rows_words_are_never_syntax() {
        for (field, mode, text, expected) in [
            ("", Mode::All, "comet* OR tail", Some(r#"comet* "OR" tail"#)),
            ("title", Mode::Any, "a) id:b", Some(r#"title:("a)" OR "id:b")"#)),
            ("title", Mode::Phrase, r#"a" b\"#, Some(r#"title:"a b""#)),
            ("subject", Mode::None, "a -b", Some(r#"NOT subject:(a OR "-b")"#)),
            ("title", Mode::All, " * ( ", None),
        ] {
            assert_eq!(clause(field, mode, text).as_deref(), expected);
        }
    }
}
