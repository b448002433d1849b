//! The whole values of a field or an attribute in one segment, wherever they are kept.

use stationer_model::Name;
use tantivy::DocId;

use super::Segment;
use super::column::{Field, Ordinal};
use crate::Result;
use crate::layout::{Class, Column, Roster};
use crate::query::Target;

/// Distinct ordinals are found by a table, not by sorting, when there is one for this many.
const TABLE_SPACING: usize = 32;

pub(super) enum Values<'a> {
    Column(Field<'a>),
    /// Each document's ordinal is its own number.
    Ids(&'a Roster),
    /// Each document's ordinal is 0.
    Constant(&'a str),
}

impl Values<'_> {
    /// Visits a document's values.
    #[inline]
    pub fn each(&self, doc: DocId, visit: impl FnMut(Ordinal)) {
        match self {
            Self::Column(field) => field.ordinals(doc).for_each(visit),
            Self::Ids(_) | Self::Constant(_) => self.first(doc).into_iter().for_each(visit),
        }
    }

    /// The value that a document is sorted by.
    pub fn first(&self, doc: DocId) -> Option<Ordinal> {
        match self {
            Self::Column(field) => field.first(doc),
            Self::Ids(_) => Some(doc.into()),
            Self::Constant(_) => Some(0),
        }
    }

    /// Reads each distinct value among `ordinals` once, and returns what `convert` makes of them.
    /// Each ordinal is replaced by the index of its value in that list.
    pub fn resolve<T>(
        &self,
        ordinals: &mut [Ordinal],
        mut convert: impl FnMut(&str) -> T,
    ) -> Result<Vec<T>> {
        let distinct = renumber(ordinals);
        let mut converted = Vec::with_capacity(distinct.len());
        let mut visit = |value: &str| converted.push(convert(value));
        match self {
            Self::Column(field) => field.read(&distinct, visit)?,
            Self::Ids(roster) => {
                distinct.iter().for_each(|&doc| visit(&roster.id(doc as DocId).to_string()));
            }
            Self::Constant(value) => distinct.iter().for_each(|_| visit(value)),
        }
        Ok(converted)
    }
}

/// Returns the distinct `ordinals` in order, and replaces each by its index among them.
fn renumber(ordinals: &mut [Ordinal]) -> Vec<Ordinal> {
    let limit = ordinals.iter().max().map_or(0, |&greatest| greatest as usize + 1);
    let mut distinct = Vec::new();
    if ordinals.len() * TABLE_SPACING < limit {
        distinct.extend_from_slice(ordinals);
        distinct.sort_unstable();
        distinct.dedup();
        for ordinal in ordinals {
            *ordinal = distinct.partition_point(|other| other < ordinal) as Ordinal;
        }
    } else {
        let mut indexes = vec![None; limit];
        ordinals.iter().for_each(|&ordinal| indexes[ordinal as usize] = Some(0));
        for (ordinal, index) in (0..).zip(&mut indexes).filter(|(_, index)| index.is_some()) {
            *index = Some(distinct.len() as u32);
            distinct.push(ordinal);
        }
        for ordinal in ordinals {
            *ordinal = indexes[*ordinal as usize].map_or(0, Ordinal::from);
        }
    }
    distinct
}

impl Segment {
    /// The values of `target`, other than details. Every field but `*` is in at most one place.
    pub(super) fn values<'a>(
        &'a self,
        target: &Target,
        collection: &'a Name,
    ) -> Result<Vec<Values<'a>>> {
        let columns = match target {
            Target::Id => return Ok(vec![Values::Ids(&self.roster)]),
            Target::Collection => return Ok(vec![Values::Constant(collection.as_str())]),
            Target::Column(column) => vec![(*column, "")],
            Target::Field(field) => vec![(Column::of(field.class), field.label())],
            Target::EveryField => Class::all().map(|class| (Column::of(class), "")).collect(),
        };
        let mut values = Vec::new();
        for (column, label) in columns {
            values.extend(self.column(column)?.map(|open| Values::Column(open.field(label))));
        }
        Ok(values)
    }
}
