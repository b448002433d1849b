//! What one character counts as, once case, accents and Unicode forms are set aside.

use std::iter;
use std::sync::LazyLock;

use caseless::Caseless;
use unicode_normalization::char::{decompose_compatible, is_combining_mark};

/// A character's part in a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Folded {
    /// A letter or digit of a script that puts spaces between words.
    Letter(char),
    /// A character of a script that does not. It is a word by itself.
    Unspaced(char),
    /// A vowel sign or the like, which changes the character before it into another.
    Mark(char),
    Apostrophe,
    /// An accent or an invisible character. The word goes on.
    Ignored,
    Separator,
}

/// Where the two-byte characters end. They include Greek, Cyrillic, Hebrew and Arabic.
const TABLE_END: char = '\u{800}';

/// The characters below [`TABLE_END`] that fold to one thing.
static TABLE: LazyLock<Vec<Option<Folded>>> = LazyLock::new(|| {
    let only = |c| {
        let (mut last, mut count) = (None, 0);
        derive(c, &mut |folded| {
            if count == 0 || folded != Folded::Ignored {
                (last, count) = (Some(folded), count + 1);
            }
        });
        last.filter(|_| count == 1)
    };
    ('\0'..TABLE_END).map(only).collect()
});

/// Emits what `c` folds to, which may be several things: `ﬁ` is two letters.
pub(super) fn fold(c: char, mut emit: impl FnMut(Folded)) {
    match c {
        // Ideographs have no other form, and Hangul syllables would only be composed again.
        '\u{4e00}'..='\u{9fff}' | '\u{ac00}'..='\u{d7a3}' => emit(Folded::Unspaced(c)),
        _ => match TABLE.get(c as usize) {
            Some(&Some(folded)) => emit(folded),
            _ => derive(c, &mut emit),
        },
    }
}

fn derive(c: char, emit: &mut dyn FnMut(Folded)) {
    match c {
        // These would decompose into a space and an accent, or into letters that join the word.
        '´' => emit(Folded::Apostrophe),
        '™' | '℠' => emit(Folded::Separator),
        _ => decompose_compatible(c, |part| classify(part, emit)),
    }
}

fn classify(c: char, emit: &mut dyn FnMut(Folded)) {
    match c {
        '\'' | '‘' | '’' | '‛' | '′' | 'ʼ' | '׳' => emit(Folded::Apostrophe),
        _ if is_ignored(c) => emit(Folded::Ignored),
        // Kana voicing, and the vowels and finals of a Hangul syllable.
        '\u{3099}' | '\u{309a}' | '\u{1160}'..='\u{11ff}' => emit(Folded::Mark(c)),
        _ if !c.is_alphanumeric() && !is_combining_mark(c) => emit(Folded::Separator),
        _ if is_unspaced(c) => emit(Folded::Unspaced(c)),
        _ if is_combining_mark(c) => emit(Folded::Mark(c)),
        _ => iter::once(c).default_case_fold().for_each(|lower| match plain_spelling(lower) {
            Some(plain) => plain.chars().for_each(|letter| emit(Folded::Letter(letter))),
            None => emit(Folded::Letter(lower)),
        }),
    }
}

fn is_ignored(c: char) -> bool {
    match c {
        // Modifier letters, such as the primes and half rings of romanisation, and accents.
        '\u{2b0}'..='\u{36f}' | '\u{1ab0}'..='\u{1aff}' | '\u{1dc0}'..='\u{1dff}' => true,
        '\u{20d0}'..='\u{20ff}' | '\u{fe20}'..='\u{fe2f}' => true,
        // The soft hyphen, the tatweel, joiners, direction marks and variation selectors.
        '\u{ad}' | '\u{640}' | '\u{200c}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => true,
        '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}' => true,
        // The marks of Cyrillic, Hebrew, Arabic and Syriac.
        '\u{400}'..='\u{77f}' | '\u{870}'..='\u{8ff}' | '\u{fb1e}' => is_combining_mark(c),
        _ => false,
    }
}

/// Whether `c` is of a script whose words cannot be told apart by spaces.
pub(crate) fn is_unspaced(c: char) -> bool {
    matches!(c,
        '\u{e00}'..='\u{eff}' // Thai and Lao
        | '\u{1000}'..='\u{109f}' // Myanmar
        | '\u{1100}'..='\u{11ff}' | '\u{ac00}'..='\u{d7ff}' // Hangul
        | '\u{1780}'..='\u{17ff}' // Khmer
        | '\u{2e80}'..='\u{9fff}' // radicals, kana, Bopomofo and ideographs
        | '\u{f900}'..='\u{faff}' | '\u{20000}'..='\u{3ffff}' // more ideographs
    )
}

/// How people type the letters and digits that Unicode does not decompose.
fn plain_spelling(c: char) -> Option<&'static str> {
    let digit = |zero: char| {
        let value = c as usize - zero as usize;
        &"0123456789"[value..=value]
    };
    Some(match c {
        'æ' => "ae",
        'đ' | 'ð' => "d",
        'ħ' => "h",
        'ı' => "i",
        'ł' => "l",
        'ŋ' => "n",
        'ø' => "o",
        'œ' => "oe",
        'ŧ' => "t",
        'þ' => "th",
        '\u{660}'..='\u{669}' => digit('\u{660}'),
        '\u{6f0}'..='\u{6f9}' => digit('\u{6f0}'),
        _ => return None,
    })
}
