use super::pattern::Pattern;
use super::{Choice, Matcher, Target};
use crate::compare::Interval;
use crate::layout::{Place, covers};

/// A filter whose text is folded, whose fields are resolved and whose boosts are at its leaves.
#[derive(Debug)]
pub(crate) enum Clause {
    Nothing,
    /// With no clauses at all, it matches every record.
    Bool {
        must: Vec<Self>,
        should: Vec<Self>,
        must_not: Vec<Self>,
    },
    Text(Text),
    Values {
        target: Target,
        test: Test,
    },
}

/// A word or a phrase: the only kind of clause that scores.
#[derive(Debug)]
pub(crate) struct Text {
    pub scope: Scope,
    /// The distinct words.
    pub words: Vec<Matcher>,
    /// The phrase, as indexes into `words`.
    pub phrase: Vec<usize>,
    pub slop: u32,
    pub boost: f64,
    /// Where the frequencies of `words` start in the statistics. A negated clause has none.
    pub first_frequency: Option<usize>,
}

/// The values in which text is sought.
#[derive(Clone, Debug)]
pub(crate) enum Scope {
    /// All but details.
    Keywords,
    EveryField,
    Field(Place<'static>),
    /// Only the details of another scope.
    Details(Box<Self>),
}

/// A condition on a whole value.
#[derive(Debug)]
pub(crate) enum Test {
    Exists,
    Equals(String),
    OneOf(Choice),
    Within(Interval),
    Fits(Pattern),
}

impl Clause {
    /// The text clauses that are not negated, in the order of their frequencies in the statistics.
    pub fn scoring(&self) -> Vec<&Text> {
        match self {
            Self::Bool { must, should, .. } => {
                must.iter().chain(should).flat_map(Self::scoring).collect()
            }
            Self::Text(text) => vec![text],
            Self::Nothing | Self::Values { .. } => Vec::new(),
        }
    }

    /// The targets whose whole values are compared, at any depth.
    pub fn compared(&self) -> Vec<&Target> {
        match self {
            Self::Bool { must, should, must_not } => {
                must.iter().chain(should).chain(must_not).flat_map(Self::compared).collect()
            }
            Self::Nothing
            | Self::Text(_)
            | Self::Values { test: Test::Exists | Test::OneOf(_), .. } => Vec::new(),
            Self::Values { target, .. } => vec![target],
        }
    }
}

impl Text {
    pub fn unscored(scope: Scope, sequence: Vec<Matcher>, slop: u32) -> Self {
        let (mut words, mut phrase) = (Vec::new(), Vec::new());
        for word in sequence {
            let earlier = words.iter().position(|known| *known == word);
            phrase.push(earlier.unwrap_or(words.len()));
            words.extend(earlier.is_none().then_some(word));
        }
        Self { scope, words, phrase, slop, boost: 1.0, first_frequency: None }
    }
}

impl Scope {
    pub fn covers(&self, value: &Place<'_>, is_detail: bool) -> bool {
        match self {
            Self::Keywords => !is_detail,
            Self::EveryField => true,
            Self::Details(scope) => is_detail && scope.covers(value, is_detail),
            Self::Field(field) => {
                field.class == value.class
                    && covers(field.label().as_bytes(), value.label().as_bytes())
            }
        }
    }
}

impl Test {
    pub fn accepts(&self, value: &str) -> bool {
        match self {
            Self::Exists => true,
            Self::Equals(wanted) => value == wanted,
            Self::OneOf(choice) => choice.listed.contains(value),
            Self::Within(interval) => interval.contains(value),
            Self::Fits(pattern) => pattern.fits(value),
        }
    }
}
