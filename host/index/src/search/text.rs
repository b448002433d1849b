//! Finds and scores words and phrases in one segment.

use std::collections::BTreeMap;

use tantivy::DocId;

use super::bm25::{Scorer, Weigher};
use super::lexicon::{Group, Term};
use super::matches::{Candidates, Match, Union};
use super::{Segment, occurrences};
use crate::query::Text;
use crate::{Result, Statistics};

impl Segment {
    pub(super) fn find_text(
        &self,
        text: &Text,
        statistics: &Statistics,
        candidates: Candidates<'_>,
    ) -> Result<Vec<Match>> {
        let mut frequencies = Union::new(self.size());
        let weigher = |group| Weigher::new(group, &self.roster, statistics);
        if let [word] = text.phrase[..] {
            for term in self.terms(&text.scope, &text.words[word])? {
                let weigher = weigher(term.group).discounted(term.edits);
                self.frequencies(&term, candidates, |doc, times| {
                    frequencies.add(Match { doc, points: weigher.weigh(doc, times.into()) });
                })?;
            }
        } else {
            for (group, terms) in self.terms_by_group(text)? {
                let weigher = weigher(group);
                self.find_phrase(text, &terms, candidates, |doc, times| {
                    frequencies.add(Match { doc, points: weigher.weigh(doc, times) });
                })?;
            }
        }
        let scorer = Scorer::new(text, statistics);
        let mut matches = frequencies.finish();
        matches.iter_mut().for_each(|it| it.points = scorer.score(it.points));
        Ok(matches)
    }

    /// For each group that has all the words of `text`, each word's terms.
    fn terms_by_group(&self, text: &Text) -> Result<BTreeMap<Group, Vec<Vec<Term>>>> {
        let mut groups = BTreeMap::new();
        for (index, word) in text.words.iter().enumerate() {
            for term in self.terms(&text.scope, word)? {
                let empty = || vec![Vec::new(); text.words.len()];
                groups.entry(term.group).or_insert_with(empty)[index].push(term);
            }
        }
        groups.retain(|_, words| words.iter().all(|terms| !terms.is_empty()));
        Ok(groups)
    }

    /// Visits the `candidates` that have the phrase, with its occurrences, of which one that needs
    /// `n` moves counts `1 / (1 + n)`.
    fn find_phrase(
        &self,
        text: &Text,
        words: &[Vec<Term>],
        candidates: Candidates<'_>,
        mut visit: impl FnMut(DocId, f64),
    ) -> Result<()> {
        let holders = self.holders_of_all(words, candidates)?;
        if holders.is_empty() {
            return Ok(());
        }
        let places: Vec<Places> =
            words.iter().map(|terms| self.places(terms, &holders)).collect::<Result<_>>()?;
        let mut unread: Vec<_> =
            places.iter().map(|it| (&it.docs[..], &it.positions[..])).collect();
        let (mut here, mut placed) = (Vec::new(), Vec::new());
        for &Match { doc, .. } in &holders {
            here.clear();
            for (docs, positions) in &mut unread {
                let count = docs.iter().take_while(|&&other| other == doc).count();
                here.push(&positions[..count]);
                (*docs, *positions) = (&docs[count..], &positions[count..]);
            }
            let mut times = 0.0;
            occurrences(&text.phrase, &here, text.slop, &mut placed, |_, moves| {
                times += 1.0 / f64::from(1 + moves);
            });
            if times > 0.0 {
                visit(doc, times);
            }
        }
        Ok(())
    }

    fn holders_of_all(
        &self,
        words: &[Vec<Term>],
        candidates: Candidates<'_>,
    ) -> Result<Vec<Match>> {
        let mut rarest_first: Vec<&Vec<Term>> = words.iter().collect();
        rarest_first.sort_by_cached_key(|terms| {
            terms.iter().map(|term| u64::from(term.info.doc_freq)).sum::<u64>()
        });
        let mut holders: Option<Vec<Match>> = None;
        for terms in rarest_first {
            holders = Some(self.holders(terms, holders.as_deref().or(candidates))?);
            if holders.as_ref().is_some_and(Vec::is_empty) {
                break;
            }
        }
        Ok(holders.unwrap_or_default())
    }

    fn places(&self, terms: &[Term], holders: &[Match]) -> Result<Places> {
        let mut places = Vec::with_capacity(holders.len());
        for term in terms {
            self.positions(term, holders, |doc, positions| {
                places.extend(positions.iter().map(|&position| (doc, position)));
            })?;
        }
        places.sort();
        let (docs, positions) = places.into_iter().unzip();
        Ok(Places { docs, positions })
    }
}

/// The document and the position of each occurrence of a word, in order.
struct Places {
    docs: Vec<DocId>,
    positions: Vec<u32>,
}
