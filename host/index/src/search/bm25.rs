//! BM25F: a word's frequencies in a record's fields are weighted, scaled by each field's length
//! and added up, and only then saturated.
//!
//! Any statistics at all give finite, non-negative points.

use tantivy::DocId;
use tantivy::fieldnorm::FieldNormReader;

use super::lexicon::Group;
use super::matches::Points;
use crate::Statistics;
use crate::layout::{Class, Roster};
use crate::query::Text;

/// How soon repeats of a word stop adding to the score.
const K1: f64 = 1.2;
/// How much a field's length counts against it.
const B: f64 = 0.75;

fn weight(class: Class) -> f64 {
    match class.element() {
        Some("dc:title") => 4.0,
        Some("dc:creator" | "dc:contributor" | "dc:subject") => 2.0,
        _ => 1.0,
    }
}

/// Weighs the occurrences of a word in one group of fields.
pub(super) struct Weigher<'a> {
    weight: f64,
    /// What each word of the field adds to the divisor.
    per_word: f64,
    /// Details have no lengths.
    length_codes: Option<&'a [u8]>,
}

impl<'a> Weigher<'a> {
    pub fn new(group: Group, roster: &'a Roster, statistics: &Statistics) -> Self {
        match group {
            Group::Details(_) => Self { weight: 1.0, per_word: 0.0, length_codes: None },
            Group::Ordinary(class) => {
                let lengths = statistics.lengths(class);
                let average = (lengths.words as f64 / lengths.records.max(1) as f64).max(1.0);
                let length_codes = Some(roster.length_codes(class));
                Self { weight: weight(class), per_word: B / average, length_codes }
            }
        }
    }

    /// The same for a word that is `edits` away from the one sought.
    pub fn discounted(self, edits: u8) -> Self {
        let distance = 1.0 + f64::from(edits);
        Self { weight: self.weight / (distance * distance), ..self }
    }

    #[inline]
    pub fn weigh(&self, doc: DocId, occurrences: f64) -> Points {
        let divisor = self.length_codes.map_or(1.0, |codes| {
            let length = FieldNormReader::id_to_fieldnorm(codes[doc as usize]);
            1.0 - B + self.per_word * f64::from(length)
        });
        Points::new(occurrences * self.weight / divisor)
    }
}

/// Turns the weighted frequency of a word or a phrase into its score.
pub(super) struct Scorer {
    ceiling: f64,
}

impl Scorer {
    pub fn new(text: &Text, statistics: &Statistics) -> Self {
        let rarity = |&word: &usize| {
            statistics
                .frequency(text, word)
                .map_or(0.0, |holders| idf(holders, statistics.records()))
        };
        Self { ceiling: text.phrase.iter().map(rarity).sum::<f64>() * text.boost * (K1 + 1.0) }
    }

    #[inline]
    pub fn score(&self, frequency: Points) -> Points {
        let frequency = frequency.amount();
        Points::new(self.ceiling * frequency / (K1 + frequency))
    }
}

fn idf(holders: u64, records: u64) -> f64 {
    let others = records.saturating_sub(holders);
    let idf = ((others as f64 + 0.5) / (holders as f64 + 0.5)).ln_1p();
    // Platforms may disagree in a logarithm's last bit, which rounding all but always discards.
    f64::from(idf as f32)
}
