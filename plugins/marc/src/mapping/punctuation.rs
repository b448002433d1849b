//! Cataloguing punctuation: the marks that announce the next subfield and mean nothing without it.

/// Words whose full stop is their own, in lower case and sorted.
#[rustfmt::skip]
const ABBREVIATIONS: &[&str] = &[
    "abr", "al", "ala", "approx", "apr", "ariz", "assn", "assoc", "aufl", "aug", "augm", "ausg",
    "bd", "bros", "ca", "calif", "capt", "cent", "cia", "cie", "co", "col", "colo", "comp", "conn",
    "corp", "corr", "dec", "dept", "div", "doc", "docs", "dr", "ed", "eds", "enl", "esq", "etc",
    "feb", "fl", "fla", "ft", "gen", "gov", "govt", "hrsg", "ill", "illus", "inc", "inst", "izd",
    "jr", "lt", "ltd", "mr", "mrs", "ms", "mt", "no", "nos", "nov", "nr", "oct", "op", "pp",
    "prof", "pt", "pts", "pub", "publ", "rev", "sept", "ser", "soc", "sr", "st", "suppl", "supt",
    "tr", "univ", "verl", "vol", "vols", "vs", "éd",
];

/// Removes the marks that end `text`, but not the full stop of an initial, an abbreviation or an
/// ellipsis.
pub fn strip(text: &str) -> &str {
    let text = strip_separators(text);
    match text.strip_suffix('.') {
        Some(rest) if !owns_full_stop(rest) => strip_separators(rest),
        _ => text,
    }
}

/// Removes the marks that end `text`, except a full stop.
pub fn strip_separators(text: &str) -> &str {
    text.trim_end_matches(|char| is_separator(char) || is_blank(char))
}

/// Whether `char` announces a subfield, in Latin, Arabic or East Asian script.
fn is_separator(char: char) -> bool {
    matches!(char, '/' | ':' | ';' | '=' | ',' | '،' | '؛' | '／' | '：' | '；' | '，')
}

/// White space, and the direction marks that wrap right-to-left subfields.
pub fn is_blank(char: char) -> bool {
    char.is_whitespace() || matches!(char, '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}')
}

/// Whether a full stop after `text` belongs to its last word.
fn owns_full_stop(text: &str) -> bool {
    let is_accent = |char| matches!(char, '\u{300}'..='\u{36f}' | '\u{fe20}'..='\u{fe2f}');
    let before = text.trim_end_matches(|char: char| char.is_alphabetic() || is_accent(char));
    let word = &text[before.len()..];
    if word.is_empty() {
        return before.ends_with("..");
    }
    let tied = word.contains(['\u{361}', '\u{fe20}']);
    let mut letters = word.chars().filter(|&char| !is_accent(char));
    match letters.clone().take(7).count() {
        // Neither `1990s.` nor `Alzheimer's.` ends in an initial, and ideographs have no case.
        1 => {
            !before.ends_with(|char: char| char.is_ascii_digit() || matches!(char, '\'' | '’'))
                && letters.all(|char| char.is_uppercase() || char.is_lowercase())
        }
        2 if before.ends_with('.') || (tied && word.starts_with(char::is_uppercase)) => true,
        2..=6 => {
            let lower = || word.bytes().map(|byte| byte.to_ascii_lowercase());
            let is_acronym = word.chars().all(char::is_uppercase);
            !is_acronym
                && ABBREVIATIONS.binary_search_by(|known| known.bytes().cmp(lower())).is_ok()
        }
        _ => false,
    }
}

/// Appends `text` without control characters or the marks around words that filing skips.
pub fn push_printable(out: &mut String, text: &str) {
    // The fold has no early exit, so it compiles to vector instructions.
    let suspect = |byte: u8| (byte < b' ') | (byte == 0xc2) | (byte == b'<');
    if !text.bytes().fold(false, |found, byte| found | suspect(byte)) {
        return out.push_str(text);
    }
    let unbracketed = text.split_once("<<").and_then(|(before, rest)| {
        rest.split_once(">>").map(|(word, after)| [before, word, after])
    });
    for char in unbracketed.unwrap_or([text, "", ""]).into_iter().flat_map(str::chars) {
        if !char.is_control() {
            out.push(char);
        } else if char.is_whitespace() && !out.ends_with(' ') {
            out.push(' ');
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn abbreviations_are_sorted() {
        assert!(ABBREVIATIONS.is_sorted());
    }

    #[test]
    fn closing_marks_go() {
        for (source, shown) in [
            ("Tides /", "Tides"),
            ("Tides. /", "Tides"),
            ("Okafor, N.,", "Okafor, N."),
            ("1901-1977.", "1901-1977"),
            ("The 1990s.", "The 1990s"),
            ("Living with Alzheimer's.", "Living with Alzheimer's"),
            ("Emissions of CO.", "Emissions of CO"),
            ("潮.", "潮"),
            ("كتاب،\u{200f}", "كتاب"),
        ] {
            assert_eq!(strip(source), shown);
        }
    }

    #[test]
    fn marks_that_belong_to_the_text_stay() {
        for text in ["Lind, Å.", "Reed, Tom, Jr.", "U.S.", "Ph.D.", "2nd ed.", "And so...", "C++"]
        {
            assert_eq!(strip(text), text);
        }
    }
}
