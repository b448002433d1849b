use std::ops::Range;

use super::read::Open;

/// The words of one text. Reading another reuses the memory.
///
/// No word is empty or holds a control character or a space.
#[derive(Debug, Default)]
pub(crate) struct Words {
    /// The text that the spans point into.
    pub(super) folded: String,
    pub(super) spans: Vec<Span>,
    pub(super) open: Option<Open>,
    /// Where in `folded` the open word had apostrophes.
    pub(super) apostrophes: Vec<usize>,
    /// Scratch space for where words start and end.
    pub(super) edges: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Span {
    pub folded: Range<usize>,
    pub source: Range<usize>,
    pub is_variant: bool,
}

/// A word, or a variant: another form that finds it, such as `histoire` for `l'histoire`.
#[derive(Clone, Debug)]
pub(crate) struct Word<'a> {
    pub text: &'a str,
    /// Counts words from 0. A variant has the position of its word.
    pub position: u32,
    /// The bytes that it was read from.
    pub source: Range<usize>,
    pub is_variant: bool,
}

impl Words {
    pub fn of(text: &str) -> Self {
        let mut words = Self::default();
        words.read(text);
        words
    }

    /// The words, each followed by its variants.
    pub fn iter(&self) -> impl Iterator<Item = Word<'_>> {
        self.places().zip(&self.spans).map(|((folded, position), span)| Word {
            text: &self.folded[folded],
            position,
            source: span.source.clone(),
            is_variant: span.is_variant,
        })
    }

    /// The text that [`places`](Self::places) point into.
    pub fn folded(&self) -> &str {
        &self.folded
    }

    /// The same as [`iter`](Self::iter), as ranges of the folded text and positions.
    pub fn places(&self) -> impl Iterator<Item = (Range<usize>, u32)> {
        let mut count = 0;
        self.spans.iter().map(move |span| {
            count += u32::from(!span.is_variant);
            (span.folded.clone(), count - 1)
        })
    }

    /// How many words there are, not counting variants.
    pub fn length(&self) -> u32 {
        self.spans.iter().map(|span| u32::from(!span.is_variant)).sum()
    }

    /// The words without their variants.
    pub fn plain(&self) -> impl Iterator<Item = &str> {
        self.iter().filter(|word| !word.is_variant).map(|word| word.text)
    }

    /// The words with a space between them: the form in which whole values are compared.
    pub fn joined(&self) -> String {
        self.plain().collect::<Vec<_>>().join(" ")
    }
}
