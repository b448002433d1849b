//! The words that one word of a query stands for.

use std::sync::{LazyLock, OnceLock};

use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};

use super::pattern::Pattern;
use crate::Result;
use crate::analysis::is_unspaced;
use crate::error::at_most;
use crate::limits::MAX_FUZZY_CHARS;

/// Reads a word a byte at a time, so that a dictionary can be walked with it.
pub(crate) trait Recogniser {
    type State: Copy;

    fn start(&self) -> Self::State;

    /// The state after `byte`, unless no word that starts so is accepted.
    fn step(&self, state: Self::State, byte: u8) -> Option<Self::State>;

    /// How many edits away the word is, if it ends here and is accepted.
    fn end(&self, state: Self::State) -> Option<u8>;

    fn edits(&self, word: &[u8]) -> Option<u8> {
        self.end(word.iter().try_fold(self.start(), |state, &byte| self.step(state, byte))?)
    }
}

#[derive(Debug, PartialEq)]
pub(crate) enum Matcher {
    Word(String),
    Pattern(Pattern),
    Fuzzy(Fuzzy),
}

impl Matcher {
    pub fn word(word: &str) -> Self {
        Self::Word(word.to_owned())
    }

    /// Every word, and the empty one that stands for a detail without words.
    pub fn anything() -> Result<Self> {
        Pattern::new("*").map(Self::Pattern)
    }

    pub fn wildcard(word: &str) -> Result<Self> {
        if word.bytes().all(|byte| byte == b'*') {
            Pattern::new("?*").map(Self::Pattern)
        } else if word.contains(['*', '?']) {
            Pattern::new(word).map(Self::Pattern)
        } else {
            Ok(Self::word(word))
        }
    }

    pub fn fuzzy(word: &str, edits: u8) -> Result<Self> {
        // Every word of an unspaced script is one edit from every other.
        if edits == 0 || word.starts_with(is_unspaced) {
            return Ok(Self::word(word));
        }
        at_most("the characters of a fuzzy word", word.chars().count(), MAX_FUZZY_CHARS)?;
        Ok(Self::Fuzzy(Fuzzy { word: word.to_owned(), edits, automaton: OnceLock::new() }))
    }

    pub fn accepts(&self, word: &str) -> bool {
        match self {
            Self::Word(wanted) => word == wanted,
            Self::Pattern(pattern) => pattern.fits(word),
            Self::Fuzzy(fuzzy) => fuzzy.automaton().edits(word.as_bytes()).is_some(),
        }
    }
}

/// The words within one or two edits of a word. Swapping two neighbours is one edit.
pub(crate) struct Fuzzy {
    word: String,
    edits: u8,
    /// Built when first needed, so that checking a query stays cheap.
    automaton: OnceLock<DFA>,
}

impl Fuzzy {
    pub fn automaton(&self) -> &DFA {
        static ONE_EDIT: LazyLock<LevenshteinAutomatonBuilder> =
            LazyLock::new(|| LevenshteinAutomatonBuilder::new(1, true));
        static TWO_EDITS: LazyLock<LevenshteinAutomatonBuilder> =
            LazyLock::new(|| LevenshteinAutomatonBuilder::new(2, true));
        let builder = if self.edits == 1 { &ONE_EDIT } else { &TWO_EDITS };
        self.automaton.get_or_init(|| builder.build_dfa(&self.word))
    }
}

impl PartialEq for Fuzzy {
    fn eq(&self, other: &Self) -> bool {
        (&self.word, self.edits) == (&other.word, other.edits)
    }
}

impl std::fmt::Debug for Fuzzy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}~{}", self.word, self.edits)
    }
}

impl Recogniser for DFA {
    type State = u32;

    fn start(&self) -> u32 {
        self.initial_state()
    }

    fn step(&self, state: u32, byte: u8) -> Option<u32> {
        Some(self.transition(state, byte)).filter(|&next| next != SINK_STATE)
    }

    fn end(&self, state: u32) -> Option<u8> {
        match self.distance(state) {
            Distance::Exact(edits) => Some(edits),
            Distance::AtLeast(_) => None,
        }
    }
}
