//! Finds the terms that a word of a query stands for. There is no limit to how many.

use tantivy::InvertedIndexReader;
use tantivy::postings::TermInfo;
use tantivy_fst::Automaton;

use super::Segment;
use crate::Result;
use crate::layout::{Class, SEPARATOR, WORD_END_LIMIT, covers};
use crate::query::{Matcher, Recogniser, Scope};

/// One word in one field.
#[derive(Clone, Debug)]
pub(super) struct Term {
    pub group: Group,
    pub info: TermInfo,
    /// How far the word is from the one sought.
    pub edits: u8,
}

/// Fields whose words are numbered together. A phrase lies within one group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Group {
    Ordinary(Class),
    /// A family, by its place among those in scope.
    Details(usize),
}

impl Segment {
    pub(super) fn terms(&self, scope: &Scope, word: &Matcher) -> Result<Vec<Term>> {
        let mut terms = Vec::new();
        scan(&self.words, &[], word, &mut |end, label, info, edits| {
            let class = Class::from_byte(end);
            let is_in_scope = match scope {
                Scope::Keywords | Scope::EveryField => true,
                Scope::Details(_) => false,
                Scope::Field(field) => {
                    field.class == class && covers(field.label().as_bytes(), label)
                }
            };
            if is_in_scope {
                terms.push(Term { group: Group::Ordinary(class), info: info.clone(), edits });
            }
        })?;
        terms.extend(self.detail_terms(scope, word)?);
        Ok(terms)
    }

    pub(super) fn detail_terms(&self, scope: &Scope, word: &Matcher) -> Result<Vec<Term>> {
        let (families, wanted) = match scope {
            Scope::Details(scope) => return self.detail_terms(scope, word),
            Scope::Keywords => (Vec::new(), ""),
            Scope::EveryField => (self.families()?.iter().map(Vec::as_slice).collect(), ""),
            Scope::Field(field) => (vec![field.family().as_bytes()], field.branch()),
        };
        let mut terms = Vec::new();
        for (number, family) in families.into_iter().enumerate() {
            let prefix = [family, &[SEPARATOR as u8]].concat();
            scan(&self.details, &prefix, word, &mut |_, branch, info, edits| {
                if covers(wanted.as_bytes(), branch) {
                    terms.push(Term { group: Group::Details(number), info: info.clone(), edits });
                }
            })?;
        }
        Ok(terms)
    }

    pub(super) fn inverted_index(&self, group: Group) -> &InvertedIndexReader {
        match group {
            Group::Ordinary(_) => &self.words,
            Group::Details(_) => &self.details,
        }
    }
}

/// Lists the families by leaping from each one's first term to the next one's.
pub(super) fn families(details: &InvertedIndexReader) -> Result<Vec<Vec<u8>>> {
    let (mut families, mut from) = (Vec::new(), Vec::new());
    while let Some((key, _)) = details.terms().range().ge(&from).into_stream()?.next() {
        let family = key.split(|&byte| byte == SEPARATOR as u8).next().unwrap_or_default();
        from = [family, &[SEPARATOR as u8 + 1]].concat();
        families.push(family.to_vec());
    }
    Ok(families)
}

/// Is given the byte that ends a term's word, the label after that, the term and its edits.
type Visit<'a> = dyn FnMut(u8, &[u8], &TermInfo, u8) + 'a;

/// Visits the terms in which `prefix` is followed by a word that `word` accepts.
fn scan(
    index: &InvertedIndexReader,
    prefix: &[u8],
    word: &Matcher,
    visit: &mut Visit<'_>,
) -> Result<()> {
    match word {
        Matcher::Word(word) => {
            let first = [prefix, word.as_bytes()].concat();
            let limit = [first.as_slice(), &[WORD_END_LIMIT]].concat();
            let mut stream = index.terms().range().ge(&first).lt(limit).into_stream()?;
            while let Some((key, info)) = stream.next() {
                if let [end, label @ ..] = &key[first.len()..] {
                    visit(*end, label, info, 0);
                }
            }
            Ok(())
        }
        Matcher::Pattern(pattern) => Walk { prefix, word: pattern }.run(index, visit),
        Matcher::Fuzzy(fuzzy) => Walk { prefix, word: fuzzy.automaton() }.run(index, visit),
    }
}

/// Accepts a prefix, then a word, then the end of a word and any label.
struct Walk<'a, R> {
    prefix: &'a [u8],
    word: &'a R,
}

#[derive(Clone, Copy)]
enum Stage<S> {
    Prefix(usize),
    Word(S),
    Label,
}

impl<R: Recogniser> Walk<'_, R> {
    fn run(&self, index: &InvertedIndexReader, visit: &mut Visit<'_>) -> Result<()> {
        let mut stream = index.terms().search(self).into_stream()?;
        while let Some((key, info)) = stream.next() {
            let key = &key[self.prefix.len()..];
            let length = key.iter().take_while(|&&byte| byte >= WORD_END_LIMIT).count();
            if let (word, [end, label @ ..]) = key.split_at(length) {
                visit(*end, label, info, self.word.edits(word).unwrap_or(0));
            }
        }
        Ok(())
    }

    fn after(&self, prefix_bytes: usize) -> Stage<R::State> {
        if prefix_bytes < self.prefix.len() {
            Stage::Prefix(prefix_bytes)
        } else {
            Stage::Word(self.word.start())
        }
    }
}

impl<R: Recogniser> Automaton for Walk<'_, R> {
    type State = Option<Stage<R::State>>;

    fn start(&self) -> Self::State {
        Some(self.after(0))
    }

    fn is_match(&self, state: &Self::State) -> bool {
        matches!(state, Some(Stage::Label))
    }

    fn can_match(&self, state: &Self::State) -> bool {
        state.is_some()
    }

    fn accept(&self, state: &Self::State, byte: u8) -> Self::State {
        match (*state)? {
            Stage::Prefix(read) => (self.prefix[read] == byte).then(|| self.after(read + 1)),
            Stage::Word(word) if byte < WORD_END_LIMIT => self.word.end(word).map(|_| Stage::Label),
            Stage::Word(word) => self.word.step(word, byte).map(Stage::Word),
            Stage::Label => Some(Stage::Label),
        }
    }
}
