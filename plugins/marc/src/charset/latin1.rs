//! Whether bytes that decode as MARC-8 could as well be Western European text in Latin-1.
//!
//! Latin-1's small letters are MARC-8's accents, so `Pérez` is also `Přez`. But most MARC-8 is
//! nonsense in Latin-1: `Müller` would be `Mèuller`, and `España` would be `Espaäna`.

use super::marc8::ESCAPE;
use crate::field::DELIMITER;

/// An accented vowel, then the plain vowels that Western European languages put after it.
const BEFORE_A_VOWEL: [(char, &str); 11] = [
    ('é', "aeiou"),
    ('í', "aeo"),
    ('ú', "aeo"),
    ('ã', "eo"),
    ('õ', "e"),
    ('ä', "iuy"),
    ('ö', "iy"),
    ('ø', "iy"),
    ('ê', "u"),
    ('ó', "i"),
    ('ò', "i"),
];

/// Whether every letter outside ASCII stands where such a language could have it.
pub fn is_plausible(record: &[u8]) -> bool {
    let mut subfields = record.split(|&byte| char::from(byte) == DELIMITER);
    !record.contains(&ESCAPE)
        && memchr::memmem::find(record, b"&#x").is_none()
        && subfields.all(|subfield| all_fit(subfield.get(1..).unwrap_or_default()))
}

fn all_fit(text: &[u8]) -> bool {
    let at = |index: Option<usize>| index.and_then(|it| text.get(it)).map_or(' ', |&it| it.into());
    (0..text.len())
        .filter(|&index| !text[index].is_ascii())
        .all(|index| fits(at(index.checked_sub(1)), at(Some(index)), at(Some(index + 1))))
}

fn fits(before: char, letter: char, after: char) -> bool {
    let is_vowel = |letter: char| "aeiouy".contains(letter.to_ascii_lowercase());
    let may_precede =
        |(accented, plain): &(char, &str)| *accented == letter && plain.contains(after);
    match letter {
        _ if !letter.is_alphabetic() => false,
        _ if letter.is_uppercase() => !before.is_lowercase() && !before.is_ascii_digit(),
        _ if after.is_uppercase() => false,
        'ç' | 'ñ' => is_vowel(after) || !after.is_ascii(),
        'ð' => is_vowel(before),
        _ if !after.is_ascii() => after == letter || "çðñßþ".contains(after),
        _ if is_vowel(after) => BEFORE_A_VOWEL.iter().any(may_precede),
        // As in `nación`, `qué`, `Noël` and `naïf`.
        _ => !is_vowel(before) || "iuy".contains(before) || "éëïíú".contains(letter),
    }
}
