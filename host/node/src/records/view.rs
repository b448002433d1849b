//! A record as JSON.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use stationer_model::{Attachment, Digest, Field, Flags, Name, Record, RecordId};

/// A record as users and scripts see it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RecordView {
    /// Its permanent identifier, once it is stored.
    pub id: Option<RecordId>,
    /// Its identifier in the source.
    pub source_id: String,
    /// Its collection, once it is stored.
    pub collection: Option<Name>,
    /// Each field's values, in order.
    pub fields: BTreeMap<String, Vec<ValueView>>,
    /// The format of its original.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<Name>,
    /// The component that derived its fields.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub handler: Option<Digest>,
    /// The fields that were changed since.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub edited: BTreeSet<String>,
    /// Its files.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<Attachment>,
}

/// One value of a field.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ValueView {
    /// Text or an IRI.
    pub value: String,
    /// Its language.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lang: Option<String>,
    /// Its datatype.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub datatype: Option<String>,
    /// Whether it is an IRI.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub iri: bool,
}

impl RecordView {
    pub(crate) fn new(stored_as: Option<(RecordId, &Name)>, record: &Record) -> Self {
        let mut fields = BTreeMap::<&str, Vec<_>>::new();
        for field in record.fields.iter() {
            fields.entry(field.name).or_default().push(field.into());
        }
        Self {
            id: stored_as.map(|(id, _)| id),
            source_id: record.source_id.clone(),
            collection: stored_as.map(|(_, collection)| collection.clone()),
            fields: fields.into_iter().map(|(name, values)| (name.to_owned(), values)).collect(),
            format: record.original.as_ref().map(|original| original.format.clone()),
            handler: record.original.as_ref().map(|original| original.handler),
            edited: record.edited.clone(),
            files: record.files.clone(),
        }
    }
}

impl From<Field<'_>> for ValueView {
    fn from(field: Field<'_>) -> Self {
        let (lang, datatype) =
            (field.language().map(String::from), field.datatype().map(String::from));
        Self { value: field.value.into(), lang, datatype, iri: field.flags.contains(Flags::IRI) }
    }
}
