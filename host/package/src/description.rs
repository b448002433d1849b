//! The JSON files of Stationer's own packages.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use stationer_model::{Attachment, Digest, Field, Flags, Name, Options, RecordId, Subpath};

use crate::names::Names;
use crate::stream::{About, Version};

/// The version of the layout.
pub(crate) const LAYOUT: u32 = 1;

pub(crate) const COLLECTION: &str = "collection.json";
pub(crate) const INDEX: &str = "records.jsonl";
pub(crate) const RECORD: &str = "record.json";
pub(crate) const README: &str = "README.txt";

/// What every version of the layout has in [`COLLECTION`] and [`RECORD`].
#[derive(Deserialize)]
pub(crate) struct Mark {
    pub(crate) stationer_package: u32,
}

/// [`COLLECTION`]
#[derive(Serialize, Deserialize)]
pub(crate) struct Collection {
    pub(crate) stationer_package: u32,
    #[serde(flatten)]
    pub(crate) about: About,
    pub(crate) records: u64,
}

/// A line of [`INDEX`].
#[derive(Serialize, Deserialize)]
pub(crate) struct Line {
    pub(crate) id: RecordId,
    pub(crate) source_id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) title: Option<String>,
    /// From the top of the package.
    pub(crate) folder: String,
}

/// [`RECORD`]. Its paths start from its own folder.
#[derive(Serialize, Deserialize)]
pub(crate) struct Description {
    stationer_package: u32,
    pub(crate) id: RecordId,
    pub(crate) source_id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) original: Option<Source>,
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) edited: BTreeSet<String>,
    #[serde(default, skip_serializing_if = "Subpath::is_top")]
    pub(crate) within: Subpath,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) files: Vec<Placed>,
    #[serde(skip_serializing)]
    pub(crate) fields: Vec<Value>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Source {
    pub(crate) path: String,
    pub(crate) format: Name,
    pub(crate) handler: Digest,
    #[serde(default, skip_serializing_if = "Options::is_empty")]
    pub(crate) options: Options,
}

/// A file, and where it lies unless it was withheld.
#[derive(Serialize, Deserialize)]
pub(crate) struct Placed {
    #[serde(flatten)]
    pub(crate) file: Attachment,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) path: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) text_path: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Value {
    name: String,
    value: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    lang: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    datatype: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    iri: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    detail: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    continues: bool,
}

impl Description {
    pub(crate) fn of(Version { id, record, extension, withheld, .. }: &Version) -> Self {
        let mut names = Names::default();
        let place = |file: &Attachment| {
            let name = (!withheld.contains(&file.name)).then(|| names.claim(&file.name));
            Placed {
                file: file.clone(),
                path: name.as_ref().map(|name| format!("files/{name}")),
                text_path: file.text.and(name).map(|name| format!("text/{name}.json")),
            }
        };
        let original = record.original.as_ref().map(|original| {
            let extension = extension.as_deref().unwrap_or(original.format.as_str());
            Source {
                path: Names::default().claim(&format!("original.{extension}")),
                format: original.format.clone(),
                handler: original.handler,
                options: original.options.clone(),
            }
        });
        Self {
            stationer_package: LAYOUT,
            id: *id,
            source_id: record.source_id.clone(),
            original,
            edited: record.edited.clone(),
            within: record.within.clone(),
            files: record.files.iter().map(place).collect(),
            fields: record.fields.iter().map(Value::from).collect(),
        }
    }

    /// The digest and path of each content, in the order of [`Version::contents`].
    pub(crate) fn contents(&self) -> impl Iterator<Item = (Digest, &str)> {
        let both = self.files.iter().flat_map(|Placed { file, path, text_path }| {
            [Some(file.digest).zip(path.as_deref()), file.text.zip(text_path.as_deref())]
        });
        both.flatten()
    }

    /// Indented, but with each field on one line, since there may be hundreds.
    pub(crate) fn to_json(&self) -> Vec<u8> {
        let mut json = pretty(self);
        json.truncate(json.len() - "\n}\n".len());
        json.extend(b",\n  \"fields\": [");
        for (number, field) in self.fields.iter().enumerate() {
            json.extend(if number == 0 { "\n    " } else { ",\n    " }.as_bytes());
            serde_json::to_writer(&mut json, field).expect("text serializes");
        }
        json.extend(b"\n  ]\n}\n");
        json
    }
}

pub(crate) fn pretty(value: &impl Serialize) -> Vec<u8> {
    let mut json = serde_json::to_vec_pretty(value).expect("text serializes");
    json.push(b'\n');
    json
}

impl From<Field<'_>> for Value {
    fn from(field: Field<'_>) -> Self {
        Self {
            name: field.name.into(),
            value: field.value.into(),
            lang: field.language().map(String::from),
            datatype: field.flags.contains(Flags::DATATYPE).then(|| field.qualifier.into()),
            iri: field.flags.contains(Flags::IRI),
            detail: field.flags.contains(Flags::DETAIL),
            continues: field.flags.contains(Flags::CONTINUES),
        }
    }
}

impl Value {
    pub(crate) fn as_field(&self) -> Field<'_> {
        let when = |is: bool, flag| if is { flag } else { Flags::NONE };
        Field {
            name: &self.name,
            value: &self.value,
            qualifier: self.datatype.as_deref().or(self.lang.as_deref()).unwrap_or_default(),
            flags: when(self.iri, Flags::IRI)
                | when(self.datatype.is_some(), Flags::DATATYPE)
                | when(self.detail, Flags::DETAIL)
                | when(self.continues, Flags::CONTINUES),
        }
    }
}
