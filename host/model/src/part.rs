//! The parts of a record that are compared, merged and proposed one by one.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Attachment, Digest, Fields, Record, Subpath};

/// One part of a record. As text it is a field's name, or starts with `@`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Part {
    /// `@record`: whether it exists.
    Record,
    /// All the values of one field.
    Field(String),
    /// `@file:NAME`
    File(String),
    /// `@within`: the nested collection that it is in.
    Place,
    /// `@original`: the bytes that it was read from.
    Original,
}

impl FromStr for Part {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(match (text, text.strip_prefix("@file:")) {
            ("@record", _) => Self::Record,
            ("@within", _) => Self::Place,
            ("@original", _) => Self::Original,
            (_, Some(name)) => Self::File(name.into()),
            (name, None) => Self::Field(name.into()),
        })
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Record => f.write_str("@record"),
            Self::Field(name) => f.write_str(name),
            Self::File(name) => write!(f, "@file:{name}"),
            Self::Place => f.write_str("@within"),
            Self::Original => f.write_str("@original"),
        }
    }
}

stored_as_text!(Part);

/// What one version of a record has for a [`Part`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Value {
    /// No such record, field, file or original.
    #[default]
    Absent,
    /// The record exists.
    Present,
    /// A field's values; at least one.
    Values(Fields),
    /// A file.
    File(Attachment),
    /// A nested collection.
    Place(Subpath),
    /// The digest of an original.
    Original(Digest),
}

/// Files are equal if their bytes are, whatever each node's processors made of them.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Absent, Self::Absent) | (Self::Present, Self::Present) => true,
            (Self::Values(a), Self::Values(b)) => a == b,
            (Self::File(a), Self::File(b)) => a.digest == b.digest,
            (Self::Place(a), Self::Place(b)) => a == b,
            (Self::Original(a), Self::Original(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Value {}

impl From<Fields> for Value {
    fn from(values: Fields) -> Self {
        if values.is_empty() { Self::Absent } else { Self::Values(values) }
    }
}

/// Where the other side of a [`Conflict`] came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    /// The collection that this one is a branch of.
    Source,
    /// A later import or harvest.
    Import,
    /// A proposal.
    Proposal,
}

/// A part that two sides changed in ways that do not combine. The record has our side, and this
/// keeps the other until somebody chooses.
///
/// For [`Part::Record`] the record has the side that was not deleted, so `theirs` is
/// [`Value::Present`] if we deleted it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Conflict {
    /// The part.
    pub part: Part,
    /// Who the other side is.
    pub with: Origin,
    /// What both sides started from.
    pub base: Value,
    /// What the other side made of it.
    pub theirs: Value,
}

impl Record {
    /// What it has for `part`.
    pub fn value(&self, part: &Part) -> Value {
        match part {
            Part::Record => Value::Present,
            Part::Field(name) => self.fields.named(name).collect::<Fields>().into(),
            Part::File(name) => self.file(name).cloned().map_or(Value::Absent, Value::File),
            Part::Place => Value::Place(self.within.clone()),
            Part::Original => (self.original.as_ref())
                .map_or(Value::Absent, |original| Value::Original(Digest::of(&original.bytes))),
        }
    }

    /// Gives a field, a file or its place another value. A value of the wrong kind does nothing.
    pub fn set(&mut self, part: &Part, value: &Value) {
        if self.value(part) == *value {
            return;
        }
        match (part, value) {
            (Part::Field(name), Value::Absent) => self.fields = self.fields.replacing(name, []),
            (Part::Field(name), Value::Values(values)) => {
                self.fields = self.fields.replacing(name, values.named(name));
            }
            (Part::File(name), Value::Absent) => self.files.retain(|file| file.name != *name),
            (Part::File(name), Value::File(file)) if file.name == *name => {
                self.attach(file.clone())
            }
            (Part::Place, Value::Place(path)) => self.within = path.clone(),
            _ => return,
        }
        if let Part::Field(name) = part {
            self.edited.insert(name.clone());
        }
    }

    /// Takes the original of `other`, and keeps its own fields: as edits, where they differ.
    pub fn adopt_original(&mut self, other: &Self) {
        let differing = self.differing_fields(other).map(String::from);
        self.edited = differing.chain(other.edited.iter().cloned()).collect();
        self.original = other.original.clone();
    }

    /// The parts in which `other` differs, in order. What is merely noted about a record, such as
    /// its conflicts and its handler, is no part.
    pub fn differences(&self, other: &Self) -> Vec<Part> {
        let fields = self.differing_fields(other).map(|name| Part::Field(name.into()));
        let files = BTreeSet::from_iter(self.files.iter().chain(&other.files).map(|it| &it.name));
        let digest = |record: &Self, name| record.file(name).map(|file| file.digest);
        let files = files.into_iter().filter(|name| digest(self, name) != digest(other, name));
        let [own, others] = [self, other].map(|it| it.original.as_ref().map(|it| &it.bytes));
        fields
            .chain(files.map(|name| Part::File(name.clone())))
            .chain((self.within != other.within).then_some(Part::Place))
            .chain((own != others).then_some(Part::Original))
            .collect()
    }

    /// Whether no part differs.
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.differences(other).is_empty()
    }

    fn differing_fields<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a str> {
        let by_name = |fields: &'a Fields| {
            let mut groups = std::collections::BTreeMap::<_, Vec<_>>::new();
            fields.iter().for_each(|field| groups.entry(field.name).or_default().push(field));
            groups
        };
        let [own, others] = match self.fields == other.fields {
            true => Default::default(),
            false => [&self.fields, &other.fields].map(by_name),
        };
        let names = BTreeSet::from_iter(own.keys().chain(others.keys()).copied());
        names.into_iter().filter(move |name| own.get(name) != others.get(name))
    }
}
