//! Probabilities of survival.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Products that are equal on paper differ by less than this share.
const ROUNDING: f64 = 1e-9;

/// The probability that something is still there after a year: from 0, and below 1.
///
/// It is stored as text, since what is signed holds no fractions.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Reliability(f64);

/// Text or a number that is no [`Reliability`].
#[derive(Debug, thiserror::Error)]
#[error("a reliability is at least 0 and less than 1, such as 0.999 or 99.9%")]
pub struct InvalidReliability;

impl Reliability {
    /// The probability.
    pub fn get(self) -> f64 {
        self.0
    }

    /// That at least one of these independent copies survives: 1 − Π(1 − p).
    pub fn of_any(copies: impl IntoIterator<Item = Self>) -> Self {
        let loss: f64 = copies.into_iter().map(|copy| 1.0 - copy.0).product();
        Self((1.0 - loss).min(1.0_f64.next_down()))
    }

    /// Whether it is at least `target`.
    pub fn meets(self, target: Self) -> bool {
        1.0 - self.0 <= (1.0 - target.0) * (1.0 + ROUNDING) + f64::EPSILON
    }

    /// What one further copy must have for `target` to be met, unless it is.
    pub fn short_of(self, target: Self) -> Option<Self> {
        (!self.meets(target)).then(|| Self(1.0 - (1.0 - target.0) / (1.0 - self.0)))
    }

    /// The lower of the two.
    #[must_use]
    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    /// The higher of the two.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// For showing: without the noise that arithmetic leaves in the last digits.
    pub fn rounded(self) -> f64 {
        Some((self.0 * 1e12).round() / 1e12).filter(|&it| it < 1.0).unwrap_or(self.0)
    }
}

impl TryFrom<f64> for Reliability {
    type Error = InvalidReliability;

    fn try_from(probability: f64) -> Result<Self, InvalidReliability> {
        (0.0..1.0).contains(&probability).then(|| Self(probability.abs())).ok_or(InvalidReliability)
    }
}

impl FromStr for Reliability {
    type Err = InvalidReliability;

    fn from_str(text: &str) -> Result<Self, InvalidReliability> {
        let text = text.trim().replace(',', ".");
        let number = text.strip_suffix('%').map_or(text.clone(), |it| format!("{}e-2", it.trim()));
        number.parse::<f64>().map_err(|_| InvalidReliability)?.try_into()
    }
}

impl TryFrom<String> for Reliability {
    type Error = InvalidReliability;

    fn try_from(text: String) -> Result<Self, InvalidReliability> {
        text.parse()
    }
}

impl From<Reliability> for String {
    fn from(reliability: Reliability) -> Self {
        reliability.0.to_string()
    }
}

impl fmt::Display for Reliability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rounded().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn p(text: &str) -> Reliability {
        text.parse().unwrap()
    }

    #[test]
    fn it_is_read_as_people_write_it() {
        for text in ["0.999", ".999", "99.9%", " 99,9 % ", "0,999"] {
            assert_eq!(p(text), Reliability(0.999), "{text}");
        }
        for text in ["1", "100%", "99.9", "-0.1", "NaN", "", "high"] {
            assert!(text.parse::<Reliability>().is_err(), "{text}");
        }
    }

    #[test]
    fn what_meets_a_target_on_paper_meets_it_here() {
        assert!(Reliability::of_any([p("0.9"); 3]).meets(p("0.999")));
        assert!(Reliability::of_any([p("0.99"); 5]).meets(p("0.9999999999")));
        assert!(!Reliability::of_any([p("0.9"), p("0.9"), p("0.89999")]).meets(p("0.999")));
        assert_eq!(p("0.9").short_of(p("0.999")).unwrap().to_string(), "0.99");
        assert_eq!(p("0.9").short_of(p("0.9")), None);
    }
}
