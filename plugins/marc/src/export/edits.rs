//! Applies a record's edits to its original.

use stationer_sdk::Record;

use super::subfields::{self, Part};
use super::{NO_PLACE, isbd, shared, writable};
use crate::mapping::{Term, punctuation};
use crate::record::MarcRecord;
use crate::warnings::Warnings;

const OVERRULED: &str = "edits of a shared field and of the MARC field behind it disagree; \
    the shared one is written";

/// Applies edits of subfields, then those of shared fields, which therefore win a disagreement.
pub fn apply(record: Record<'_>, marc: &mut MarcRecord<'_>, warnings: &mut Warnings) {
    if record.edited().next().is_none() {
        return;
    }
    let mut terms: Vec<_> = record.edited().filter_map(Term::named).collect();
    let mut own: Vec<_> = record.edited().filter(|name| Term::named(name).is_none()).collect();
    terms.sort_unstable();
    own.sort_unstable();
    own.dedup();
    let original = marc.clone();
    subfields::set(marc, record, &own, warnings);

    let is_met = |marc: &MarcRecord<'_>, term: Term| {
        shared::reading(marc, term).iter().eq(record.values(term.name()).map(|value| value.text()))
    };
    // A merge may name a field that is as the original has it. Setting it would undo other edits.
    terms.retain(|&term| !is_met(marc, term));
    let mut overruled = Vec::new();
    for term in terms {
        if is_met(marc, term) {
            continue;
        }
        let (name, before) = (term.name(), marc.clone());
        let values = writable(record.values(name).map(|value| value.text()), name, warnings);
        if !shared::set(marc, term, &values, warnings) {
            warnings.add(NO_PLACE, name);
        }
        isbd::mend(marc, &before);
        let undone = own.iter().filter(|own| is_undone(own, term, [&original, &before, marc]));
        overruled.extend(undone.map(|own| format!("{name} and {own}")));
    }
    if !overruled.is_empty() {
        warnings.add(OVERRULED, overruled.join("; "));
    }
}

/// Whether setting `term` took away what an edit of the field `name` gave, or gave back what that
/// took away. The versions are the original, and those before and after `term` was set.
fn is_undone(name: &str, term: Term, versions: [&MarcRecord<'_>; 3]) -> bool {
    let Some(part) = Part::named(name) else { return false };
    // Coded data holds much that an edit can change without touching the term.
    let is_coded = !matches!(part, Part::Subfield(..));
    if is_coded && shared::reading(versions[0], term) == shared::reading(versions[1], term) {
        return false;
    }
    let bare = |text: &String| punctuation::strip(text).to_owned();
    let [original, edited, written] =
        versions.map(|marc| part.values(marc).iter().map(bare).collect::<Vec<_>>());
    edited.iter().any(|text| !original.contains(text) && !written.contains(text))
        || original.iter().any(|text| !edited.contains(text) && written.contains(text))
        || (edited.is_empty() && !original.is_empty() && !written.is_empty())
}
