//! Decides which field each added subfield belongs to.
//!
//! Edits and merges go by name, so all that is sure to be left of subfields that were added together
//! is each code's values in order, the mark of those that continue another, and the shared field
//! that was derived from them.

use std::collections::BTreeSet;

use stationer_sdk::Record;

use super::{place, shared};
use crate::field::{Field, Tag};
use crate::mapping::{self, Rule, punctuation};
use crate::record::{Flavour, MarcRecord};
use crate::warnings::Warnings;

const AMBIGUOUS: &str = "an added subfield could belong to several fields, so it is written in \
    one of its own; add a field's subfields in one edit";

/// A value of an edited subfield.
#[derive(Clone, Debug)]
pub struct Addition {
    pub code: char,
    pub text: String,
    /// Among all the values of the edited record.
    pub position: usize,
    /// Whether it came together with another subfield of its tag.
    pub continues: bool,
}

/// Which of the added `codes` starts a new field with each of its values.
pub fn opener(marc: &MarcRecord<'_>, tag: Tag, codes: &[char]) -> Option<char> {
    let old: Vec<_> = marc.fields.iter().filter(|field| field.tag == tag).collect();
    // A title, an imprint or an extent is completed, whichever part it lacks.
    let is_area = matches!(
        (marc.flavour, tag.number()),
        (Flavour::Marc21, Some(245 | 260 | 264 | 300)) | (Flavour::Unimarc, Some(200 | 210 | 215))
    );
    if let (true, [sole]) = (is_area, &old[..]) {
        return sole.first('a').map(|_| 'a').filter(|code| codes.contains(code));
    }
    let usual = if tag == Tag::of(856) { 'u' } else { 'a' };
    let start = |field: &&Field<'_>| field.subfields().map(|it| it.0).find(|it| it.is_alphabetic());
    [usual].into_iter().chain(old.iter().filter_map(start)).find(|code| codes.contains(code))
}

/// Adds subfields of one tag. A field that `marc` has gains one only if it is the only field with
/// that tag, or if a shared field of `record` shows the two together.
pub fn place(
    marc: &mut MarcRecord<'_>,
    tag: Tag,
    mut added: Vec<Addition>,
    record: Record<'_>,
    warnings: &mut Warnings,
) {
    added.sort_by_key(|it| it.position);
    let opener = opener(marc, tag, &added.iter().map(|it| it.code).collect::<Vec<_>>());
    let (heads, rest): (Vec<_>, Vec<_>) = added.iter().partition(|it| Some(it.code) == opener);
    let start = |marc: &MarcRecord<'_>, first: &Addition| {
        Field::data(tag, place::indicators(marc, tag, &first.text)).with(first.code, &first.text)
    };
    let Some(first) = added.first() else { return };
    let awaited = Awaited::of(record, marc, &start(marc, first));
    heads.iter().for_each(|head| marc.insert(start(marc, head)));
    let fits = |at: &usize| marc.fields[*at].tag == tag && marc.fields[*at].indicators.is_some();
    let all: Vec<_> = (0..marc.fields.len()).filter(fits).collect();
    let new = &all[all.len() - heads.len()..];

    let mut stray: Option<Field<'_>> = None;
    for &addition in &rest {
        let came_with_head =
            !heads.is_empty() && (addition.continues || heads.iter().any(|head| head.continues));
        let owner = match if came_with_head { new } else { &all } {
            [sole] => Some(*sole),
            several => awaited.owner(marc, several, addition).or_else(|| {
                head_by_order(&heads, &rest, addition).filter(|_| came_with_head).map(|at| new[at])
            }),
        };
        match (owner, &mut stray) {
            (Some(at), _) if new.contains(&at) => {
                marc.fields[at].push(addition.code, &addition.text)
            }
            (Some(at), _) => complete(&mut marc.fields[at], addition, marc.flavour),
            (None, Some(field)) => field.push(addition.code, &addition.text),
            (None, None) => stray = Some(start(marc, addition)),
        }
        if owner.is_none() && !all.is_empty() {
            warnings.add(AMBIGUOUS, format_args!("{}{tag}.{}", mapping::PREFIX, addition.code));
        }
    }
    new.iter().for_each(|&at| awaited.arrange(&mut marc.fields[at]));
    stray.into_iter().for_each(|field| marc.insert(field));
}

/// Which of several `heads` goes with `addition`, as far as the order of the values tells.
fn head_by_order(heads: &[&Addition], rest: &[&Addition], addition: &Addition) -> Option<usize> {
    // Values that have been gathered by name stand side by side.
    let are_apart = |pair: &[&Addition]| {
        rest.iter().any(|it| (pair[0].position..pair[1].position).contains(&it.position))
    };
    let is_as_typed = heads.windows(2).all(are_apart) && rest.iter().all(|it| it.continues);
    if is_as_typed {
        return heads.iter().rposition(|head| head.position < addition.position);
    }
    let peers: Vec<_> = rest.iter().filter(|it| it.code == addition.code).collect();
    peers
        .iter()
        .position(|it| it.position == addition.position)
        .filter(|_| peers.len() == heads.len())
}

/// Puts a subfield where its code usually stands.
fn complete(field: &mut Field<'_>, addition: &Addition, flavour: Flavour) {
    let order = match (flavour, field.tag.number()) {
        (Flavour::Marc21, Some(245)) => "afgknpshbc",
        (Flavour::Marc21, Some(100 | 600 | 700 | 800)) => "abcqd",
        _ => "",
    };
    let rank = |code: char| (code.is_numeric(), order.find(code).unwrap_or(order.len()), code);
    field.rework(|subfields| {
        let links = subfields.iter().take_while(|(code, _)| code.is_numeric()).count();
        let follows = |(code, _): &(char, String)| rank(*code) > rank(addition.code);
        let later = subfields[links..].iter().position(follows);
        let position = later.map_or(subfields.len(), |later| links + later);
        subfields.insert(position, (addition.code, addition.text.clone()));
    });
}

/// The values of a tag's shared field that the edited record has, and MARC does not give yet.
struct Awaited<'a> {
    rule: Option<Rule>,
    values: Vec<&'a str>,
}

impl<'a> Awaited<'a> {
    fn of(record: Record<'a>, marc: &MarcRecord<'_>, sample: &Field<'_>) -> Self {
        let (rule, mut values) = (mapping::rule(marc, sample), Vec::new());
        if let Some(Rule { term, .. }) = rule {
            let shown = BTreeSet::from_iter(shared::reading(marc, term));
            values.extend(record.values(term.name()).map(|value| value.text()));
            values.retain(|value| !shown.contains(*value));
        }
        Self { rule, values }
    }

    /// The texts of `field` that are part of its shared value.
    fn parts<'f>(&self, field: &'f Field<'_>) -> Vec<&'f str> {
        let taken = field.subfields().filter(|(code, _)| self.takes(*code));
        taken.map(|(_, text)| punctuation::strip(text)).collect()
    }

    fn takes(&self, code: char) -> bool {
        self.rule.is_some_and(|rule| rule.takes(code))
    }

    /// The value that `parts` come nearest to making up, and how many of its bytes they leave.
    fn made_of(&self, parts: &[&str]) -> Option<(usize, &'a str)> {
        let left = |value: &str| {
            let rest = value.strip_prefix(parts.first()?)?.to_owned();
            let without = |rest: String, part: &&str| {
                Some(rest.split_once(part)?).map(|(a, b)| [a, b].concat())
            };
            parts[1..].iter().try_fold(rest, without).map(|rest| rest.len())
        };
        self.values.iter().filter_map(|&value| Some((left(value)?, value))).min()
    }

    /// Which of the fields at `indexes` is shown together with `addition`.
    fn owner(
        &self,
        marc: &MarcRecord<'_>,
        indexes: &[usize],
        addition: &Addition,
    ) -> Option<usize> {
        let fit = |&at: &usize| {
            let mut parts = self.parts(&marc.fields[at]);
            parts.first().filter(|_| self.takes(addition.code))?;
            parts.push(punctuation::strip(&addition.text));
            self.made_of(&parts).map(|(left, _)| (left, at))
        };
        indexes.iter().filter_map(fit).min().map(|(_, at)| at)
    }

    /// Orders the subfields of a new field as its shared value has them, with control subfields
    /// last, but for those that say what the field is about.
    fn arrange(&self, field: &mut Field<'_>) {
        let value = self.made_of(&self.parts(field)).map(|(_, value)| value);
        field.rework(|subfields| {
            let place = |(code, text): &(char, String)| {
                let shown = value.filter(|_| self.takes(*code));
                shown.and_then(|value| value.find(punctuation::strip(text))).unwrap_or(usize::MAX)
            };
            subfields[1..].sort_by_key(|it| (it.0.is_numeric(), place(it)));
            subfields.sort_by_key(|(code, _)| !matches!(code, '3' | '6' | '8'));
        });
    }
}
