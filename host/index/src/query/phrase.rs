use super::Matcher;
use crate::Result;
use crate::analysis::Words;
use crate::error::at_most;
use crate::limits::{MAX_EDITS, MAX_SLOP, MAX_WORDS};

/// The words of a text filter, and the one word that stands for them all if they are a number.
pub(super) struct Phrase {
    pub words: Vec<Matcher>,
    pub number: Option<Matcher>,
    pub slop: u32,
}

impl Phrase {
    pub fn exact(text: &str, slop: u32) -> Result<Self> {
        at_most("a phrase's slop", slop as usize, MAX_SLOP as usize)?;
        let words = Words::of(text);
        let number = words.as_one_number().map(Matcher::word);
        Ok(Self { words: words.plain().map(Matcher::word).collect(), number, slop })
    }

    pub fn fuzzy(text: &str, edits: u8) -> Result<Self> {
        at_most("a fuzzy word's distance", edits.into(), MAX_EDITS.into())?;
        let words = Words::of(text);
        let words = words.plain().map(|word| Matcher::fuzzy(word, edits));
        Ok(Self { words: words.collect::<Result<_>>()?, number: None, slop: 0 })
    }

    pub fn wildcard(pattern: &str) -> Result<Self> {
        let words = Words::of_pattern(pattern);
        let words: Vec<&str> = words.plain().collect();
        at_most("the number of words", words.len(), MAX_WORDS)?;
        let joined = words.concat();
        let is_number = words.len() > 1 && joined.bytes().all(|b| b"0123456789x*?".contains(&b));
        let number = is_number.then(|| Matcher::wildcard(&joined)).transpose()?;

        // A star beside a phrase, as in `图书*`, asks for nothing more than the phrase.
        let mut words = words.as_slice();
        while let ["*", rest @ ..] | [rest @ .., "*"] = words
            && !rest.is_empty()
        {
            words = rest;
        }
        let words = words.iter().map(|word| Matcher::wildcard(word));
        Ok(Self { words: words.collect::<Result<_>>()?, number, slop: 0 })
    }
}
