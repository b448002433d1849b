//! Words that are divided at the end of a line.

use std::collections::HashSet;

const HYPHENS: [char; 3] = ['-', '\u{AD}', '\u{2010}'];

/// Joins lines, moving the rest of each divided word up. Its hyphen stays if the page spells the word
/// so elsewhere, or if the rest starts with a capital and the beginning is not all capitals.
pub(super) fn join(lines: &[String]) -> String {
    let words = lines.iter().flat_map(|line| line.split(' ')).map(bare);
    let compounds: HashSet<_> = words.filter(|word| word.contains('-')).collect();
    let mut text = String::new();
    for line in lines {
        let mut line = line.as_str();
        if let Some(start) = divided_word(&text).filter(|_| line.starts_with(char::is_alphabetic)) {
            let (rest, after) = line.split_once(' ').unwrap_or((line, ""));
            let changes_case =
                rest.starts_with(char::is_uppercase) && start.contains(char::is_lowercase);
            if !changes_case && !compounds.contains(bare(&format!("{start}-{rest}"))) {
                text.pop();
            }
            text.push_str(rest);
            line = after;
        }
        if !text.is_empty() && !line.is_empty() {
            text.push('\n');
        }
        text.push_str(line);
    }
    text
}

/// The letters before the hyphen, if `text` ends with some.
fn divided_word(text: &str) -> Option<&str> {
    let word = text.strip_suffix(HYPHENS)?.rsplit([' ', '\n']).next()?;
    word.ends_with(char::is_alphabetic).then_some(word)
}

fn bare(word: &str) -> &str {
    word.trim_matches(|char: char| !char.is_alphanumeric())
}
