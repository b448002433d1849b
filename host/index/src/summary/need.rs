//! What a shard must hold to be worth asking.

use serde::{Deserialize, Serialize};
use stationer_model::plan::{Filter, attribute};
use stationer_model::{Lineage, RecordId};
use tantivy::{f64_to_u64, i64_to_u64};

use super::Contents;
use super::contents::{PREFIX_BYTES, Reach, SUBJECT, subject_prefix};
use super::fields::Extent;
use super::key::Key;
use crate::analysis::Words;
use crate::layout::{Column, Place, may_be_abridged};
use crate::query::{Clause, Matcher, Scope, Target, Test};

/// So many words of a whole value are looked for.
const VALUE_WORDS: usize = 4;
/// Among more values than this, one would nearly always seem to be there.
const MAX_CHOICES: usize = 256;

/// A condition on a [`Summary`](super::Summary), which holds wherever a query has anything to find.
///
/// A filter that a shard would refuse is needed there, so that the refusal is heard.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Need(Condition);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Condition {
    All(Vec<Self>),
    Any(Vec<Self>),
    /// Any record at all.
    Records,
    Lineage(Lineage),
    /// A value with all these words, of which there may be none.
    Words(Reach, Vec<Key>),
    Details(Reach),
    SubjectPrefix(Key),
    /// This whole value in a family, or else any value.
    Value(String, Option<Key>),
    Range {
        family: String,
        numbers: Option<Extent>,
        seconds: Option<Extent>,
    },
}

impl Need {
    /// Is met wherever a record might match `filter`.
    pub fn new(filter: &Filter) -> Self {
        Self::or_else(filter, |_| Vec::new())
    }

    /// Is also met wherever a record might have a word that scores, which the statistics count.
    pub fn for_ranking(filter: &Filter) -> Self {
        Self::or_else(filter, |clause| {
            let words = clause.scoring().into_iter().flat_map(|text| {
                text.words.chunks(1).map(|word| Condition::text(&text.scope, word))
            });
            words.collect()
        })
    }

    /// Is met by every summary.
    pub fn anything() -> Self {
        Self(Condition::All(Vec::new()))
    }

    /// Is met wherever there are records, or a collection, of the lineage of `id`.
    pub fn record(id: RecordId) -> Self {
        Self(Condition::Lineage(id.lineage()))
    }

    pub(super) fn may_be_met(&self, records: u64, contents: &Contents) -> bool {
        self.0.may_hold(records, contents)
    }

    fn or_else(filter: &Filter, others: impl Fn(&Clause) -> Vec<Condition>) -> Self {
        let Ok(clause) = Clause::compile(filter) else { return Self::anything() };
        let refusals = clause.compared().into_iter().filter_map(reach).map(Condition::Details);
        let reasons = [Condition::of(&clause)].into_iter().chain(refusals).chain(others(&clause));
        Self(Condition::Any(reasons.collect()))
    }
}

impl Condition {
    /// Negated clauses are left out: a summary cannot tell that every record has something.
    fn of(clause: &Clause) -> Self {
        match clause {
            Clause::Nothing => Self::Any(Vec::new()),
            Clause::Bool { must, should, .. } => match (&must[..], &should[..]) {
                ([], []) => Self::Records,
                ([], _) => Self::Any(should.iter().map(Self::of).collect()),
                _ => Self::All(must.iter().map(Self::of).collect()),
            },
            Clause::Text(text) => Self::text(&text.scope, &text.words),
            Clause::Values { target, test } => Self::values(target, test),
        }
    }

    /// A wildcard or fuzzy word could be any word, except for how a subject's begins.
    fn text(scope: &Scope, matchers: &[Matcher]) -> Self {
        let reach = match scope {
            Scope::Keywords => Reach::Keywords,
            Scope::EveryField => Reach::EveryField,
            Scope::Field(field) => reach_of(field),
            Scope::Details(scope) => return Self::text(scope, matchers),
        };
        let is_subject = matches!(&reach, Reach::Field { family, .. } if family == SUBJECT);
        let (mut words, mut all) = (Vec::new(), Vec::new());
        for matcher in matchers {
            match matcher {
                Matcher::Word(word) => words.push(Key::of(word)),
                Matcher::Pattern(pattern) if is_subject => {
                    let prefix: Vec<u8> = pattern.prefix().take(PREFIX_BYTES).collect();
                    let term = (!prefix.is_empty()).then(|| subject_prefix(&prefix));
                    all.extend(term.map(Self::SubjectPrefix));
                }
                Matcher::Pattern(_) | Matcher::Fuzzy(_) => {}
            }
        }
        all.push(Self::Words(reach, words));
        Self::All(all)
    }

    fn values(target: &Target, test: &Test) -> Self {
        let exists = || match (reach(target), family(target)) {
            (Some(reach), _) => Self::Words(reach, Vec::new()),
            (None, Some(family)) => Self::Value(family, None),
            (None, None) => Self::Records,
        };
        match test {
            Test::Equals(value) => Self::value(target, value),
            Test::OneOf(choice) if choice.listed.len() <= MAX_CHOICES => {
                Self::Any(choice.listed.iter().map(|value| Self::value(target, value)).collect())
            }
            Test::Within(interval) => match family(target).zip(interval.quantities()) {
                Some((family, (numbers, seconds))) => {
                    let numbers = numbers.map(|bounds| Extent::between(bounds, f64_to_u64));
                    let seconds = seconds.map(|bounds| Extent::between(bounds, i64_to_u64));
                    Self::All(vec![exists(), Self::Range { family, numbers, seconds }])
                }
                None => exists(),
            },
            Test::Exists | Test::OneOf(_) | Test::Fits(_) => exists(),
        }
    }

    /// `value` is as a column lists it.
    fn value(target: &Target, value: &str) -> Self {
        if let Target::Id = target {
            let lineage = value.parse().map(|id: RecordId| Self::Lineage(id.lineage()));
            return Self::Any(lineage.into_iter().collect());
        }
        let words = Words::of(if may_be_abridged(value) { "" } else { value });
        let words = words.plain().take(VALUE_WORDS).map(Key::of).collect();
        let worded = reach(target).map_or(Self::Records, |reach| Self::Words(reach, words));
        let listed = family(target).map(|family| Self::Value(family, Some(Key::of(value))));
        Self::All([worded].into_iter().chain(listed).collect())
    }

    fn may_hold(&self, records: u64, contents: &Contents) -> bool {
        match self {
            Self::All(all) => all.iter().all(|it| it.may_hold(records, contents)),
            Self::Any(any) => any.iter().any(|it| it.may_hold(records, contents)),
            Self::Records => records > 0,
            Self::Lineage(lineage) => contents.may_have_lineage(*lineage),
            Self::Words(reach, words) => contents.may_have_words(reach, words),
            Self::Details(reach) => contents.may_have_details(reach),
            Self::SubjectPrefix(term) => contents.terms.may_hold(*term),
            Self::Value(family, value) => {
                contents.family_may(family, |it| value.is_none_or(|value| it.may_have(value)))
            }
            Self::Range { family, numbers, seconds } => {
                contents.family_may(family, |it| it.reaches(*numbers, *seconds))
            }
        }
    }
}

/// Where the words of `target` are. An attribute has none.
fn reach(target: &Target) -> Option<Reach> {
    match target {
        Target::Field(field) => Some(reach_of(field)),
        Target::EveryField => Some(Reach::EveryField),
        Target::Id | Target::Collection | Target::Column(_) => None,
    }
}

fn reach_of(field: &Place<'_>) -> Reach {
    Reach::Field { family: field.family().to_owned(), branch: field.branch().to_owned() }
}

/// The family under which a summary describes the whole values of `target`, if it does.
fn family(target: &Target) -> Option<String> {
    let name = match target {
        Target::Field(field) => field.family(),
        Target::Collection => attribute::COLLECTION,
        Target::Column(Column::FORMAT) => attribute::FORMAT,
        Target::Column(Column::YEAR) => attribute::YEAR,
        Target::EveryField | Target::Id | Target::Column(_) => return None,
    };
    Some(name.to_owned())
}
