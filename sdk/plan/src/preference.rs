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
    /// The number or date that is closest to `value`. To a date, a number is a year.
    Around { field: String, value: String },
    /// The whole value with the highest rating. Values that are not listed count as none.
    Rated { field: String, ratings: Vec<(String, f64)> },
    /// The highest [`nearness`] to `class`, among the values that are a [`decimal_class`].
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

/// The class that `text` starts with in a decimal notation such as Dewey's, as one digit for each
/// level below the root.
///
/// It has three digits, and any more after a point. Zeros at its end only fill it up, so `500` is
/// the class 5. Marks of where it may be shortened (`523/.6`), a bracket or `j` before it, and
/// whatever follows it (`523.6 B12`) are passed over.
pub fn decimal_class(text: &str) -> Option<Vec<u8>> {
    const MARKS: [char; 4] = ['/', '\'', '’', '′'];
    let text = text.trim_start_matches(['[', '(', 'j', ' ']);
    let (whole, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    if whole.len() != 3 {
        return None;
    }
    let fraction = rest.trim_start_matches(MARKS).strip_prefix('.').unwrap_or_default();
    let fraction = fraction.chars().filter(|it| !MARKS.contains(it));
    let digits = whole.chars().chain(fraction).map_while(|it| it.to_digit(10));
    let mut class: Vec<u8> = digits.map(|digit| digit as u8).collect();
    class.truncate(class.iter().rposition(|&digit| digit > 0).unwrap_or(0) + 1);
    Some(class)
}
