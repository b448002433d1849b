//! What a record's form says, and the edit that follows from it.
//!
//! The form has `ROW.value.FIELD` and `ROW.lang.FIELD` for each value, and `was.FIELD`, a digest of
//! the values that it first showed. So the fields that its user touched are known even if the
//! record has changed since.

use std::collections::BTreeMap;

use stationer_model::{Digest, Field, Fields, Scheme, Violation, vocabulary};
use stationer_node::records::{Assignment, RecordView, ValueView};

use crate::pages::desk::holdings::forms::tidy;
use crate::parameters::Parameters;

/// A value as a browser sends it back.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub(super) struct Entry {
    pub(super) value: String,
    pub(super) lang: String,
}

impl Entry {
    fn of(ValueView { value, lang, .. }: &ValueView) -> Self {
        Self { value: tidy(value), lang: tidy(lang.as_deref().unwrap_or_default()) }
    }

    /// Those that `record` has in `field`.
    pub(super) fn stored(record: &RecordView, field: &str) -> Vec<Self> {
        let entries = record.fields.get(field).into_iter().flatten().map(Self::of);
        entries.filter(|it| !it.value.is_empty()).collect()
    }
}

pub(super) fn digest(entries: &[Entry]) -> String {
    format!("{:.16}", Digest::of(serde_json::json!(entries).to_string().as_bytes()))
}

/// The fields that were touched, each with all the values that it is to have.
#[derive(Default)]
pub(super) struct Draft(pub(super) BTreeMap<String, Vec<Entry>>);

impl Draft {
    pub(super) fn read(given: &Parameters) -> Self {
        let (mut shown, mut rows) = (BTreeMap::new(), BTreeMap::<_, BTreeMap<usize, Entry>>::new());
        for (name, text) in given.pairs() {
            let Some((row, rest)) = name.split_once('.') else { continue };
            if row == "was" {
                shown.insert(rest, text);
            } else if let (Ok(row), Some((part, field))) = (row.parse(), rest.split_once('.')) {
                let entry = rows.entry(field).or_default().entry(row).or_default();
                *(if part == "lang" { &mut entry.lang } else { &mut entry.value }) = tidy(text);
            }
        }
        let touched = shown.into_iter().filter_map(|(field, was)| {
            let entries = rows.remove(field).unwrap_or_default().into_values();
            let entries = Vec::from_iter(entries.filter(|it| !it.value.is_empty()));
            (digest(&entries) != was).then(|| (field.to_owned(), entries))
        });
        Self(touched.collect())
    }

    /// A value that was left alone is given exactly as `record` has it.
    pub(super) fn assignments(&self, record: &RecordView) -> Vec<Assignment> {
        let assign = |field: &String, entry: &Entry| {
            let mut old = record.fields.get(field).into_iter().flatten();
            let value = old.find(|it| Entry::of(it) == *entry).map_or(&entry.value, |it| &it.value);
            Assignment { field: field.clone(), lang: entry.lang.clone(), value: value.clone() }
        };
        let all = self.0.iter().flat_map(|(field, it)| it.iter().map(move |it| (field, it)));
        all.map(|(field, entry)| assign(field, entry)).collect()
    }

    /// The faults of the fields that were touched.
    pub(super) fn violations(&self, scheme: &Scheme) -> Vec<Violation> {
        let values = self.0.iter().flat_map(|(field, entries)| {
            entries.iter().map(move |entry| Field::text(field, &entry.value))
        });
        let mut violations = scheme.violations(&Fields::from_iter(values));
        violations.retain(|it| self.0.contains_key(&it.field));
        violations
    }
}

/// Whether records of any format may have this field, as opposed to one format's own.
pub(super) fn is_shared(field: &str) -> bool {
    vocabulary::element_of(field).is_some()
        || ["dcterms:", "bibo:"].iter().any(|it| field.starts_with(it))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(value: &str, lang: &str) -> Entry {
        Entry { value: value.into(), lang: lang.into() }
    }

    #[test]
    fn a_draft_has_only_the_fields_that_were_touched() {
        let form = format!(
            "was.dc:description={}&0.value.dc:description=one%0D%0Atwo&0.lang.dc:description=en\
             &was.dc:date={}&0.value.dc:date=\
             &was.dc:title={}&10.value.dc:title=Last&2.value.dc:title=Erst&2.lang.dc:title=de\
             &3.lang.dc:title=fr",
            digest(&[entry("one\ntwo", "en")]),
            digest(&[entry("1969", "")]),
            digest(&[]),
        );
        let Draft(touched) = Draft::read(&Parameters::lenient(Vec::new(), [b"", form.as_bytes()]));
        let titles = vec![entry("Erst", "de"), entry("Last", "")];
        assert_eq!(touched, [("dc:date".into(), Vec::new()), ("dc:title".into(), titles)].into());
    }
}
