use serde::{Deserialize, Serialize};
use stationer_model::Lineage;

use super::bloom::Bloom;
use super::fields::{Family, Fields};
use super::key::Key;

/// The family whose words are also kept by their beginnings, as classifications are searched.
pub(super) const SUBJECT: &str = "dc:subject";
/// The longest such beginning.
pub(super) const PREFIX_BYTES: usize = 4;

/// All of a summary but its counts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Contents {
    /// `None` once there are too many to name.
    pub(super) fields: Option<Fields>,
    /// The words of ordinary values. They are kept apart, so that details cannot crowd them out.
    pub(super) keywords: Bloom<{ 128 * 1024 }>,
    /// Every word within its family, and the beginnings of subjects' words.
    pub(super) terms: Bloom<{ 64 * 1024 }>,
    pub(super) lineages: Bloom<{ 8 * 1024 }>,
}

/// The values in which words are sought.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Reach {
    Keywords,
    EveryField,
    Field { family: String, branch: String },
}

impl Default for Contents {
    fn default() -> Self {
        let (keywords, terms, lineages) = Default::default();
        Self { fields: Some(Fields::default()), keywords, terms, lineages }
    }
}

impl Contents {
    pub(super) fn absorb(&mut self, other: &Self) {
        self.fields =
            self.fields.take().zip(other.fields.as_ref()).and_then(|(mut own, others)| {
                own.absorb(others);
                own.is_bounded().then_some(own)
            });
        self.keywords.absorb(&other.keywords);
        self.terms.absorb(&other.terms);
        self.lineages.absorb(&other.lineages);
    }

    /// Whether some value within `reach` may have all of `words`.
    pub(super) fn may_have_words(&self, reach: &Reach, words: &[Key]) -> bool {
        let are_keywords = || words.iter().all(|&word| self.keywords.may_hold(word));
        let are_in = |family: &str| {
            let family = Key::of(family);
            words.iter().all(|word| self.terms.may_hold(word.within(family)))
        };
        let as_keywords = || are_keywords() && self.any(|_, it| it.has_ordinary(""));
        match reach {
            Reach::Keywords => as_keywords(),
            Reach::EveryField => {
                as_keywords() || self.any(|name, it| it.has_details("") && are_in(name))
            }
            Reach::Field { family, branch } => {
                let fits = |it: &Family| {
                    it.has_details(branch) || it.has_ordinary(branch) && are_keywords()
                };
                self.family_may(family, fits) && are_in(family)
            }
        }
    }

    pub(super) fn may_have_details(&self, reach: &Reach) -> bool {
        match reach {
            Reach::Keywords => false,
            Reach::EveryField => self.any(|_, it| it.has_details("")),
            Reach::Field { family, branch } => self.family_may(family, |it| it.has_details(branch)),
        }
    }

    pub(super) fn may_have_lineage(&self, lineage: Lineage) -> bool {
        self.lineages.may_hold(Key::of(lineage.as_bytes()))
    }

    /// Whether the family `name` may be there and pass `test`.
    pub(super) fn family_may(&self, name: &str, test: impl Fn(&Family) -> bool) -> bool {
        self.fields.as_ref().is_none_or(|fields| fields.get(name).is_some_and(test))
    }

    pub(super) fn outline(&self) -> Self {
        Self { fields: self.fields.as_ref().map(Fields::outline), ..Self::default() }
    }

    pub(super) fn likeness(&self, other: &Self) -> f64 {
        self.fields.as_ref().zip(other.fields.as_ref()).map_or(0.0, |(a, b)| a.likeness(b))
    }

    pub(super) fn is_bounded(&self) -> bool {
        self.fields.as_ref().is_none_or(Fields::is_bounded)
    }

    fn any(&self, test: impl Fn(&str, &Family) -> bool) -> bool {
        self.fields.as_ref().is_none_or(|all| all.families().any(|(name, it)| test(name, it)))
    }
}

/// The term that stands for the words of subjects that begin with `prefix`.
pub(super) fn subject_prefix(prefix: &[u8]) -> Key {
    Key::of(prefix).within(Key::of("dc:subject\0"))
}
