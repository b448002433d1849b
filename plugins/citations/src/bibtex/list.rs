//! Fields that hold several values: names and keywords.

use super::latex::{decode, encode};

/// Each name, surname first. `and others` is left out.
pub fn names(latex: &str) -> Vec<String> {
    written_names(latex).into_iter().map(|(_, name)| name).collect()
}

/// The [`names`], each after its LaTeX.
pub fn written_names(latex: &str) -> Vec<(String, String)> {
    // A name may end in a command, whose space must not hide the `and` after it.
    let latex = latex.replace(" and ", "\nand\n");
    let words = split(&latex, char::is_whitespace);
    let names = words.split(|word| word.eq_ignore_ascii_case("and"));
    names
        .filter(|words| *words != ["others"])
        .map(|words| (words.join(" "), surname_first(&words.join(" "))))
        .collect()
}

/// By BibTeX's rule, a surname starts at the first word in lower case, or else is the last word.
fn surname_first(latex: &str) -> String {
    let latex = latex.trim_end_matches(',');
    let words = split(latex, |char| char == ' ' || char == '~');
    if words.len() < 2 || split(latex, |char| char == ',').len() > 1 {
        return decode(latex);
    }
    let is_particle = |word: &&str| decode(word).starts_with(char::is_lowercase);
    let (given, surname) =
        words.split_at(words.iter().position(is_particle).unwrap_or(words.len() - 1));
    match given {
        [] => decode(latex),
        _ => decode(&format!("{}, {}", surname.join(" "), given.join(" "))),
    }
}

/// What is not plainly `Surname, Given` goes in braces, so that BibTeX takes it as it is.
pub fn join_names(names: &[String]) -> String {
    let written = names.iter().map(|name| {
        let is_plain = name.matches(',').count() == 1
            && !name.starts_with(',')
            && !name.ends_with(',')
            && !name.split_whitespace().any(|word| word.eq_ignore_ascii_case("and"));
        protected(name, !is_plain)
    });
    written.collect::<Vec<_>>().join(" and ")
}

/// Joins names that are LaTeX already, in place of the list `before`.
pub fn rejoin_names(names: &[String], before: &str) -> String {
    let is_open = before.split_whitespace().rev().take(2).eq(["others", "and"]);
    names.join(" and ") + if is_open { " and others" } else { "" }
}

/// Semicolons divide the list if it has any, and otherwise commas do.
pub fn items(latex: &str) -> Vec<String> {
    written_items(latex).into_iter().map(|(_, item)| item).collect()
}

/// The [`items`], each after its LaTeX.
pub fn written_items(latex: &str) -> Vec<(String, String)> {
    let separator = separator(latex);
    let items = split(latex, |char| char == separator);
    items.into_iter().map(|item| (item.trim_start().to_owned(), decode(item))).collect()
}

/// Joins items that are LaTeX already, in place of the list `before`.
pub fn rejoin_items(items: &[String], before: &str) -> String {
    match items {
        [only] if split(only, |char| char == ',').len() > 1 => format!("{{{only}}}"),
        _ => items.join(&format!("{} ", separator(before))),
    }
}

fn separator(latex: &str) -> char {
    let by_semicolon = split(latex, |char| char == ';');
    if by_semicolon.first().is_some_and(|first| first.len() < latex.len()) { ';' } else { ',' }
}

pub fn join_items(items: &[String]) -> String {
    let written = items.iter().map(|item| protected(item, item.contains([',', ';'])));
    written.collect::<Vec<_>>().join(", ")
}

fn protected(text: &str, needs_braces: bool) -> String {
    if needs_braces { format!("{{{}}}", encode(text)) } else { encode(text) }
}

/// The parts, none empty, between separators that stand outside braces and are not commands.
fn split(latex: &str, is_separator: impl Fn(char) -> bool) -> Vec<&str> {
    let (mut depth, mut is_command, mut in_word) = (0, false, false);
    let parts = latex.split(|char| {
        depth += i32::from(char == '{') - i32::from(char == '}');
        // The space that ends a command's name, as in `Fran\c cois`, divides nothing.
        let is_escaped = is_command || in_word && char == ' ';
        let divides = depth == 0 && !is_escaped && is_separator(char);
        in_word = (is_command || in_word) && char.is_ascii_alphabetic();
        is_command = char == '\\' && !is_command;
        divides
    });
    parts.filter(|part| !part.is_empty()).collect()
}
