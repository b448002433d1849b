//! What both formats do alike to apply a record's edits to its original.

use std::fmt::Display;

use stationer_sdk::format::Output;
use stationer_sdk::{Record, RecordBuilder, RecordsBuilder, Result};

use crate::shared;

/// An entry or a reference, which displays as an original.
pub trait Editable: Display {
    /// That of the format's own fields.
    const PREFIX: &str;

    /// Adds the fields of an original.
    fn read(original: &str, record: &mut RecordBuilder<'_>) -> Result<()>;

    /// Gives `field` the record's values, as far as there is a place for them.
    fn set(&mut self, field: &str, record: Record<'_>, out: &mut Output);
}

/// Applies the edits that change anything: those of the format's own fields, then those of shared
/// ones, which therefore win a disagreement. Warns of each that the result does not give back.
pub fn apply<T: Editable>(item: &mut T, record: Record<'_>, out: &mut Output) {
    let mut fields = differing(item, record, record.edited().collect());
    fields.sort_by_key(|field| !field.starts_with(T::PREFIX));
    for field in &fields {
        if !differing(item, record, vec![field]).is_empty() {
            item.set(field, record, out);
        }
    }
    for field in differing(item, record, fields) {
        out.warn("the format has no place for an edited field as it was given", field);
    }
}

/// Those of `fields` for which `item` has other values than `record`.
fn differing<'n, T: Editable>(
    item: &T,
    record: Record<'_>,
    mut fields: Vec<&'n str>,
) -> Vec<&'n str> {
    let mut read = RecordsBuilder::default();
    read.push(|read| T::read(&item.to_string(), read));
    let read = read.finish();
    fields.retain(|field| {
        let wanted = shared::values(record, field);
        let wanted = wanted.iter().map(|text| shared::normal(field, text));
        read.iter().any(|read| {
            let found = shared::values(read, field);
            !found.iter().map(|text| shared::normal(field, text)).eq(wanted.clone())
        })
    });
    fields
}

/// Where a value of an edited field comes from, as a position among its old ones.
#[derive(Clone, Copy)]
pub enum Descent {
    /// It is that value, and stays as it was written.
    Kept(usize),
    /// It takes over the name or tag of that value, which is gone.
    Replacing(usize),
    Added,
}

/// The descent of each of the `new` values of `field`.
pub fn descents(field: &str, old: &[String], new: &[String]) -> Vec<Descent> {
    let mut unclaimed: Vec<_> = (0..old.len()).collect();
    let claim = |text: &String| {
        let is_it = |&at: &usize| shared::normal(field, &old[at]) == shared::normal(field, text);
        unclaimed.iter().position(is_it).map(|found| unclaimed.remove(found))
    };
    let kept: Vec<_> = new.iter().map(claim).collect();
    let mut gone = unclaimed.into_iter();
    let mut fresh = || gone.next().map_or(Descent::Added, Descent::Replacing);
    kept.into_iter().map(|at| at.map_or_else(&mut fresh, Descent::Kept)).collect()
}
