//! Applies edits of `marc:leader`, `marc:001` and `marc:245.a`.

use std::collections::{BTreeMap, BTreeSet};

use stationer_sdk::Record;

use super::additions::{self, Addition};
use super::difference::{Difference, Fate};
use super::{NO_PLACE, place, writable};
use crate::field::{Field, Tag};
use crate::mapping;
use crate::record::{Leader, MarcRecord, nfc};
use crate::warnings::Warnings;

/// The part of a MARC record that one of the format's own fields stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Leader,
    Control(Tag),
    Subfield(Tag, char),
}

impl Part {
    pub fn named(name: &str) -> Option<Self> {
        if name == mapping::LEADER {
            return Some(Self::Leader);
        }
        let (tag, rest) = name.strip_prefix(mapping::PREFIX)?.split_at_checked(3)?;
        let tag = Tag::parse(tag.as_bytes())?;
        let is_control_tag = tag.number().is_some_and(|number| number < 10);
        match rest.chars().collect::<Vec<_>>()[..] {
            [] if tag.allows_bare_text() => Some(Self::Control(tag)),
            ['.', code] if code.is_alphanumeric() && !is_control_tag => {
                Some(Self::Subfield(tag, code))
            }
            _ => None,
        }
    }

    /// Its values, as a reader gives them.
    pub fn values(self, marc: &MarcRecord<'_>) -> Vec<String> {
        let tagged = |tag| marc.fields.iter().filter(move |field| field.tag == tag);
        match self {
            Self::Leader => vec![marc.leader.as_str().into()],
            Self::Control(tag) => tagged(tag).filter_map(Field::text).map(nfc).collect(),
            Self::Subfield(tag, code) => tagged(tag)
                .flat_map(Field::subfields)
                .filter(|&(found, text)| found == code && !text.is_empty())
                .map(|(_, text)| nfc(text))
                .collect(),
        }
    }
}

/// The values of each edited subfield of one tag.
type Codes = BTreeMap<char, Vec<Addition>>;

/// Gives the fields `names` the values that `record` has.
pub fn set(marc: &mut MarcRecord<'_>, record: Record<'_>, names: &[&str], warnings: &mut Warnings) {
    let mut tags = BTreeMap::<_, Codes>::new();
    for &name in names {
        let texts = writable(record.values(name).map(|value| value.text()), name, warnings);
        match (Part::named(name), &texts[..]) {
            (Some(Part::Leader), [leader]) => {
                marc.leader = Leader::parse(leader.as_bytes(), warnings);
            }
            (Some(Part::Control(tag)), _) => set_control(marc, tag, &texts),
            (Some(Part::Subfield(tag, code)), _) => {
                let given = record.fields().enumerate().filter(|(_, (found, _))| *found == name);
                let values = given.zip(texts).map(|((position, (_, value)), text)| Addition {
                    code,
                    text,
                    position,
                    continues: value.is_continuing(),
                });
                tags.entry(tag).or_default().insert(code, values.collect());
            }
            _ => warnings.add(NO_PLACE, name),
        }
    }
    for (tag, codes) in tags {
        let added = change_subfields(marc, tag, &codes);
        additions::place(marc, tag, added, record, warnings);
    }
}

fn set_control(marc: &mut MarcRecord<'_>, tag: Tag, values: &[String]) {
    let mut new = values.iter().map(|text| Field::control(tag, text));
    marc.fields.retain_mut(|field| {
        field.tag != tag || field.text().is_none() || new.next().map(|new| *field = new).is_some()
    });
    new.for_each(|field| marc.insert(field));
}

/// Replaces and removes subfields. Returns those that are still to be added.
fn change_subfields(marc: &mut MarcRecord<'_>, tag: Tag, codes: &Codes) -> Vec<Addition> {
    let old = |code| Part::Subfield(tag, code).values(marc);
    let grown = codes.iter().filter(|(code, values)| values.len() > old(**code).len());
    let opener = additions::opener(marc, tag, &grown.map(|(code, _)| *code).collect::<Vec<_>>());
    let mut codes = Vec::from_iter(codes);
    codes.sort_by_key(|(code, _)| Some(**code) != opener);

    let (mut added, mut renamed, mut emptied) = (Vec::new(), BTreeSet::new(), Vec::new());
    for (&code, values) in codes {
        let texts: Vec<_> = values.iter().map(|value| value.text.clone()).collect();
        let mut difference = Difference::between(&Part::Subfield(tag, code).values(marc), &texts);
        if difference.is_empty() {
            // Only the order can have changed.
            difference.fates = texts.iter().map(|text| Fate::Replaced(text)).collect();
            difference.fresh.clear();
        }
        let mut fresh = difference.fresh.iter().map(|&at| &values[at]);
        let mut fates = difference.fates.into_iter();
        for (index, field) in marc.fields.iter_mut().enumerate() {
            if field.tag != tag || field.first(code).is_none() {
                continue;
            }
            field.rework(|subfields| {
                subfields.retain_mut(|(found, text)| {
                    let fate = if *found == code && !text.is_empty() { fates.next() } else { None };
                    let Some(Fate::Replaced(new)) = fate else {
                        return fate != Some(Fate::Removed);
                    };
                    match (opener, fresh.next()) {
                        (Some(opener), _) if opener == code => _ = renamed.insert(index),
                        // What came with a new field does not fill the gap in an old one.
                        (Some(_), Some(value)) if value.continues && !renamed.contains(&index) => {
                            added.push(value.clone());
                            return false;
                        }
                        _ => {}
                    }
                    *text = new.into();
                    true
                });
            });
            if field.content().is_empty() {
                emptied.push(index);
            }
        }
        added.extend(fresh.cloned());
    }
    place::remove_fields(marc, &emptied);
    added
}
