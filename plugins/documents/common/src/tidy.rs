//! One spelling for text that looks the same.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::decompose_compatible;

/// Gives `text` in NFC, with ligatures and Arabic letter shapes as plain letters, every line end as
/// `\n`, and nothing invisible left to divide a word.
pub fn tidy(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut after_return = false;
    for char in text.chars() {
        match char {
            '\n' if after_return => {}
            '\n' | '\r' | '\u{B}' | '\u{C}' | '\u{85}' | '\u{2028}' | '\u{2029}' => {
                plain.push('\n')
            }
            '\u{A0}' | '\u{202F}' => plain.push(' '),
            '\u{AD}' | '\u{2060}' | '\u{FEFF}' => {}
            '\u{FB00}'..='\u{FDFF}' | '\u{FE70}'..='\u{FEFC}' => {
                decompose_compatible(char, |letter| plain.push(letter));
            }
            _ if char.is_control() && char != '\t' => {}
            _ => plain.push(char),
        }
        after_return = char == '\r';
    }
    if unicode_normalization::is_nfc(&plain) { plain } else { plain.nfc().collect() }
}

#[cfg(test)]
mod tests {
    use super::tidy;

    #[test]
    fn ligatures_become_letters_and_accents_compose() {
        assert_eq!(tidy("o\u{FB03}ce Dvor\u{30C}a\u{301}k \u{FEFB}"), "office Dvořák لا");
    }

    #[test]
    fn invisible_characters_do_not_divide_a_word() {
        assert_eq!(tidy("cata\u{AD}lo\0gue\r\nof\rmaps"), "catalogue\nof\nmaps");
    }

    #[test]
    fn superscripts_and_fractions_keep_their_meaning() {
        assert_eq!(tidy("10² ½"), "10² ½");
    }
}
