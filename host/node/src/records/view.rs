//! A record as JSON.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;

use serde::{Deserialize, Serialize};
use stationer_model::{
    Attachment, Digest, Field, Flags, Hasher, Name, Part, Record, RecordId, Subpath, Value,
};

use crate::access::{Clearance, Use};
use crate::search::FromBranch;

/// A record as users and scripts see it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RecordView {
    /// Its permanent identifier, once it is stored.
    pub id: Option<RecordId>,
    /// Its identifier in the source.
    pub source_id: String,
    /// Its collection, once it is stored.
    pub collection: Option<Name>,
    /// Changes whenever its fields or files do. Only a record that is given by itself has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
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
    pub files: Vec<FileView>,
    /// The nested collection that it is in.
    #[serde(default, skip_serializing_if = "Subpath::is_top")]
    pub within: Subpath,
    /// The parts that have a conflict to resolve.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub conflicts: Vec<Part>,
    /// Whose branch it is from, if a peer's branch answered `get`, or any answered a look-up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from_branch: Option<FromBranch>,
}

/// A file of a record, as one caller sees it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FileView {
    /// The file.
    #[serde(flatten)]
    pub file: Attachment,
    /// Whether the caller may download it.
    pub downloadable: bool,
    /// Why not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

impl Deref for FileView {
    type Target = Attachment;

    fn deref(&self) -> &Attachment {
        &self.file
    }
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

/// What one version of a record has for one of its parts, as text: a field's values, a file's
/// name, size and digest, a nested collection, or an original's digest. Empty if it has nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Side(pub Vec<ValueView>);

impl From<&Value> for Side {
    fn from(value: &Value) -> Self {
        let text = match value {
            Value::Absent => return Self::default(),
            Value::Values(values) => return Self(values.iter().map(Into::into).collect()),
            Value::Present => "present".into(),
            Value::File(it) => format!("{}, {} bytes, sha256:{}", it.name, it.size, it.digest),
            Value::Place(path) => format!("/{path}"),
            Value::Original(digest) => format!("sha256:{digest}"),
        };
        Self(vec![Field::text("", &text).into()])
    }
}

impl RecordView {
    /// As its editors see it.
    pub(crate) fn new(stored_as: Option<(RecordId, &Name)>, record: &Record) -> Self {
        Self::seen_with(Clearance::Full, stored_as, record)
    }

    /// With its version, which costs a pass over the record.
    pub(crate) fn versioned(
        id: RecordId,
        collection: &Name,
        record: &Record,
        clearance: Clearance,
    ) -> Self {
        let view = Self::seen_with(clearance, Some((id, collection)), record);
        Self { version: Some(version(record)), ..view }
    }

    pub(crate) fn seen_with(
        clearance: Clearance,
        stored_as: Option<(RecordId, &Name)>,
        record: &Record,
    ) -> Self {
        let restrictions = clearance.at(record);
        let file = |file: &Attachment| {
            let reason = restrictions.check(&file.name, Use::Download).err().map(|it| it.message);
            FileView { file: file.clone(), downloadable: reason.is_none(), reason }
        };
        let mut fields = BTreeMap::<&str, Vec<_>>::new();
        for field in record.fields.iter() {
            fields.entry(field.name).or_default().push(field.into());
        }
        Self {
            id: stored_as.map(|(id, _)| id),
            source_id: record.source_id.clone(),
            collection: stored_as.map(|(_, collection)| collection.clone()),
            version: None,
            from_branch: None,
            fields: fields.into_iter().map(|(name, values)| (name.to_owned(), values)).collect(),
            format: record.original.as_ref().map(|original| original.format.clone()),
            handler: record.original.as_ref().map(|original| original.handler),
            edited: record.edited.clone(),
            files: record.files.iter().map(file).collect(),
            within: record.within.clone(),
            conflicts: record.conflicts.iter().map(|conflict| conflict.part.clone()).collect(),
        }
    }
}

/// A digest of all but the original's bytes, which do not always travel with a record.
pub(super) fn version(record: &Record) -> String {
    let Record { source_id, fields, original, edited, files, within, conflicts, inherited: _ } =
        record;
    let reading = original.as_ref().map(|it| (&it.format, it.handler, &it.options));
    let mut hasher = Hasher::default();
    let noted = serde_json::json!([source_id, reading, edited, files, within, conflicts]);
    hasher.update(noted.to_string().as_bytes());
    hasher.update(&fields.to_bytes());
    hasher.finish().to_string()
}

impl From<Field<'_>> for ValueView {
    fn from(field: Field<'_>) -> Self {
        let (lang, datatype) =
            (field.language().map(String::from), field.datatype().map(String::from));
        Self { value: field.value.into(), lang, datatype, iri: field.flags.contains(Flags::IRI) }
    }
}
