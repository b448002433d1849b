//! BibTeX and BibLaTeX.

mod edit;
mod entry;
mod inherit;
mod latex;
mod list;
mod mapping;
mod parse;
mod split;
mod symbols;
mod write;

pub use mapping::read;
pub use split::Entries;
use stationer_sdk::format::Guess;
pub use write::Bibliography;

pub const NAME: &str = "bibtex";

/// Takes the lines of a file's head that are not blank.
///
/// Any text may stand between entries, so a document that quotes one is also valid BibTeX. It is
/// claimed only if it starts with an entry, is mostly entries, or has the extension.
pub fn recognise(lines: &[&str], file_name: &str) -> Option<Guess> {
    let is_named = file_name.to_ascii_lowercase().ends_with(".bib");
    let lines: Vec<_> =
        lines.iter().map(|it| it.trim()).filter(|it| !it.starts_with('%')).collect();
    let has_field = |at: usize| lines[at..].iter().take(3).any(|line| line.contains('='));
    let is_style_rule = |line: &str| line.starts_with("@media") || line.starts_with("@page");
    let is_entry = |at: usize| parse::opening(lines[at]).is_some() && !is_style_rule(lines[at]);
    if !(0..lines.len()).any(|at| is_entry(at) && has_field(at)) {
        return is_named.then(|| Guess::possible(NAME));
    }
    let markup = lines.iter().filter(|line| line.contains(['@', '=', '}'])).count();
    if is_entry(0) || is_named {
        Some(Guess::certain(NAME))
    } else {
        (markup * 3 >= lines.len() * 2).then(|| Guess::likely(NAME))
    }
}
