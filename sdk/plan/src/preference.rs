//! Soft conditions: which matching records are better than others.

use serde::{Deserialize, Serialize};

/// A strict partial order of records. The best *tier* is every record that no other is better
/// than, the next is the best of the rest, and so on.
///
/// A record is judged by its best value in a field. One that has none is worse than any that has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[allow(missing_docs, reason = "each variant describes its fields")]
#[non_exhaustive]
pub enum Preference {
    /// The greatest number or the latest date; of [`SCORE`](crate::attribute::SCORE), the most relevant.
    Highest { field: String },
    /// The least number or the earliest date.
    Lowest { field: String },
    /// The number or date that is closest to `value`.
    Around { field: String, value: String },
    /// The whole value with the highest rating. Values that are not listed count as none.
    Rated { field: String, ratings: Vec<(String, f64)> },
    /// The highest [`nearness`] to `class`, in a decimal classification: each digit is a level.
    NearClass { field: String, class: String },
    /// The first decides, and each later one only between records that are equal in all before it.
    Ordered(Vec<Preference>),
    /// Better in at least one, and better or equal in all.
    Pareto(Vec<Preference>),
}

/// How alike two topics of a taxonomy are, from 0 to 1, given the length of the shortest `path`
/// between them and the `depth` of their deepest common ancestor.
pub fn nearness(path: u32, depth: u32) -> f64 {
    if path == 0 { 1.0 } else { (-0.2 * f64::from(path)).exp() * (0.6 * f64::from(depth)).tanh() }
}
