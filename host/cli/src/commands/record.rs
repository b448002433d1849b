//! `get`, `edit` and `delete`.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use stationer_model::{Address, Name, vocabulary};
use stationer_node::Result;
use stationer_node::records::{self, Assignment, RecordView, ValueView};

use super::{assignment, transfer};
use crate::Exit;
use crate::console::{Inputs, Page, count, listed};
use crate::context::Context;

#[derive(Args)]
#[command(group = ArgGroup::new("bytes").args(["content", "to"]))]
pub struct Get {
    /// The record's identifier; on this node, its identifier in the source will do
    id: String,
    /// Look only in this collection
    #[arg(short, long, value_name = "NAME")]
    collection: Option<Name>,
    /// Write the record's file, or if it has none, the bytes that it was read from
    #[arg(long)]
    content: bool,
    /// Which of its files [default: the first]
    #[arg(long, value_name = "NAME", requires = "content")]
    file: Option<String>,
    /// Write the record in this format
    #[arg(long, value_name = "FORMAT")]
    to: Option<Name>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", requires = "bytes")]
    output: Option<PathBuf>,
}

impl Get {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let record = records::Get { id: self.id, collection: self.collection };
        if self.content || self.to.is_some() {
            return transfer::write(
                context,
                records::Content { record, to: self.to, file: self.file },
                Inputs::default(),
                self.output,
            );
        }
        context.show(record, describe)
    }
}

#[derive(Args)]
#[command(group = ArgGroup::new("change").args(["set", "add", "unset"]).required(true).multiple(true))]
pub struct Edit {
    /// The record's identifier, or its identifier in the source
    id: String,
    /// Its collection
    #[arg(short, long, value_name = "NAME")]
    collection: Option<Name>,
    /// Replace a field's values; repeat it for several. FIELD@fr=VALUE gives a language
    #[arg(long, value_name = "FIELD=VALUE", value_parser = field_value)]
    set: Vec<Assignment>,
    /// Add a value to a field
    #[arg(long, value_name = "FIELD=VALUE", value_parser = field_value)]
    add: Vec<Assignment>,
    /// Remove a field
    #[arg(long, value_name = "FIELD")]
    unset: Vec<String>,
}

fn field_value(text: &str) -> Result<Assignment, &'static str> {
    let (name, value) = assignment(text).map_err(|_| "expected FIELD=VALUE")?;
    let (field, lang) =
        name.rsplit_once('@').filter(|(field, _)| !field.is_empty()).unwrap_or((&name, ""));
    if !lang.chars().all(|c| c.is_ascii_alphanumeric() || c == '-') {
        return Err("expected a language tag such as fr or zh-Hant after the @");
    }
    Ok(Assignment { field: field.into(), lang: lang.into(), value })
}

impl Edit {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { id, collection, set, add, unset } = self;
        context.show(records::Edit { id, collection, set, add, unset, if_version: None }, describe)
    }
}

#[derive(Args)]
pub struct Delete {
    /// The records' identifiers, or their identifiers in the source
    #[arg(required = true, value_name = "ID")]
    ids: Vec<String>,
    /// Their collection
    #[arg(short, long, value_name = "NAME")]
    collection: Option<Name>,
}

impl Delete {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { ids, collection } = self;
        context.show(records::Delete { ids, collection, if_version: None }, |page, report| {
            page.line(format!("{} deleted", count(report.deleted, "record")))
        })
    }
}

/// Dublin Core first, in its own order.
pub fn describe(page: &mut Page, record: &RecordView) {
    let rank = |name: &str| {
        vocabulary::element_of(name)
            .and_then(|element| vocabulary::ELEMENTS.iter().position(|known| *known == element))
    };
    let mut fields: Vec<_> = record.fields.iter().collect();
    fields.sort_by_key(|(name, _)| (rank(name).unwrap_or(usize::MAX), !name.starts_with("dc:")));
    let address = |name: &Name| Address { collection: name.clone(), within: record.within.clone() };
    let about = [
        ("id", listed(record.id)),
        ("source id", record.source_id.clone()),
        ("collection", listed(record.collection.iter().map(address))),
    ];
    let branch = (record.from_branch.as_ref())
        .map(|it| ("from", format!("a branch of {}, on the word of {}", it.source, it.peer)));
    let edited = (!record.edited.is_empty()).then(|| ("edited", listed(&record.edited)));
    let conflicts =
        (!record.conflicts.is_empty()).then(|| ("conflicts", listed(&record.conflicts)));
    let values = fields
        .into_iter()
        .flat_map(|(name, values)| values.iter().map(|value| (name.as_str(), shown(value))));
    let files = record.files.iter().map(|file| {
        let size = indicatif::HumanBytes(file.size);
        let reason = file.reason.as_ref().map(|reason| format!("; {reason}")).unwrap_or_default();
        ("file", format!("{} ({}, {size}){reason}", file.name, file.media_type))
    });
    page.facts(
        about.into_iter().chain(branch).chain(edited).chain(conflicts).chain(files).chain(values),
    );
}

pub fn shown(value: &ValueView) -> String {
    value
        .lang
        .as_ref()
        .map_or_else(|| value.value.clone(), |lang| format!("{} [{lang}]", value.value))
}
