//! Finds standard numbers among the qualifiers that cataloguers put around them.

/// The digits of the ISBN that opens `text`. The check digit is not verified, since a misprinted
/// number is the one that readers will search for.
pub fn isbn(text: &str) -> String {
    let mut number = String::new();
    for char in text.chars().skip_while(|char| char.is_alphabetic() || " :".contains(*char)) {
        let complete = if number.starts_with("97") { 13 } else { 10 };
        match char {
            '0'..='9' => number.push(char),
            'X' | 'x' if !number.is_empty() => return number + "X",
            '-' => {}
            ' ' if number.len() < complete && number.len() != 10 => {}
            _ => break,
        }
    }
    number
}

/// The ISSN that opens `text`, hyphenated if it has the right length.
pub fn issn(text: &str) -> String {
    let mut number = isbn(text);
    if number.len() == 8 {
        number.insert(4, '-');
    }
    number
}

/// The DOI that `text` is, with or without a `doi:` or a resolver before it.
pub fn doi(text: &str) -> Option<&str> {
    let address = text.strip_prefix("https://").or_else(|| text.strip_prefix("http://"));
    let bare = match address {
        Some(address) => address.trim_start_matches("dx.").strip_prefix("doi.org/")?,
        None => text.trim_start_matches("doi:").trim_start_matches("DOI:").trim_start(),
    };
    (bare.starts_with("10.") && bare.contains('/')).then_some(bare)
}

/// Whether `text` has a scheme that links use, and nothing that an IRI may not hold.
pub fn is_iri(text: &str) -> bool {
    let forbidden = |byte| {
        matches!(byte, 0..=b' ' | b'"' | b'<' | b'>' | b'\\' | b'^' | b'`' | b'{' | b'|' | b'}')
    };
    text.split_once(':').is_some_and(|(scheme, rest)| {
        let has_authority =
            rest.starts_with("//") && scheme.bytes().all(|b| b.is_ascii_alphabetic());
        !scheme.is_empty() && (has_authority || matches!(scheme, "urn" | "info" | "mailto"))
    }) && !text.bytes().fold(false, |found, byte| found | forbidden(byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn qualifiers_are_not_part_of_a_number() {
        assert_eq!(isbn("0-306-40615-2 2 v. (pbk.)"), "0306406152");
        assert_eq!(isbn("ISBN 978 0 306 40615 7 :"), "9780306406157");
        assert_eq!(isbn("080442957x(set)"), "080442957X");
        assert_eq!(isbn("(pbk.)"), "");
        assert_eq!(issn("0317847x (Print)"), "0317-847X");
        assert_eq!(doi("https://dx.doi.org/10.1000/182"), Some("10.1000/182"));
        assert_eq!(doi("https://example.org/10.1000/182"), None);
    }
}
