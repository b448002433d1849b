//! `store`: the node's own operation, which makes a record with all its files in one commit.

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::json;
use stationer_flow::{File, Value};
use stationer_model::{Address, Attachment, Digest, Name, Record};
use stationer_store::Collection;

use super::deposits;
use crate::access::Role;
use crate::calls::Bag;
use crate::documents::{FullText, extract_text};
use crate::network::peer_id;
use crate::outline::Rules;
use crate::records::{Assignment, Edit, Reception, is_current, revive};
use crate::transfer::{
    HEAD_BYTES, Log, MAX_SOURCE_ID_BYTES, Source, best_handler, readable_formats,
};
use crate::{Error, Io, Node, Result};

const MAX_FILES: usize = 20_000;
const MAX_NAME_BYTES: usize = 255;
const MAX_METADATA_BYTES: u64 = 16 << 20;
const MAX_TEXT_BYTES: u64 = 64 << 20;
/// Stands between the pages of a text.
const FORM_FEED: char = '\u{c}';

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Order {
    collection: String,
    id: Value,
    #[serde(default)]
    fields: BTreeMap<String, Value>,
    metadata: Option<File>,
    #[serde(default)]
    files: Value,
}

/// A file, and how it is to be kept.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Item {
    file: File,
    name: Option<String>,
    text: Option<File>,
}

/// Makes the record that `input` describes, of files from `bag`. A record that has the identifier
/// already gets the fields and files, and keeps its others.
///
/// `allowed` is for a peer's call, which may change those collections and no others.
pub(crate) fn store(
    node: &Node,
    io: &dyn Io,
    bag: &Bag,
    input: &Value,
    allowed: Option<&[Name]>,
) -> Result<Value> {
    let order = Order::deserialize(input)
        .map_err(|cause| Error::invalid(cause).during("the input of store"))?;
    let address: Address = order.collection.parse().map_err(Error::invalid)?;
    let collection = editable(node, io, &address.collection, allowed)?;
    let (source_id, edit) = (order.source_id()?, order.edit()?);
    let described = order.metadata.as_ref().map(|file| describe(node, bag, file)).transpose()?;
    let items = order.items()?;
    // The library takes none until all are here.
    for file in items.iter().flat_map(|item| [Some(&item.file), item.text.as_ref()]).flatten() {
        bag.fetch(file).map_err(|error| error.during(&file.name))?;
    }
    let _lease = node.library.files.lease();
    let files: Vec<_> = items.iter().map(|item| item.keep(node, bag)).collect::<Result<_>>()?;

    let id = collection.record_id(&source_id, 0);
    let mut transaction = collection.begin(&node.key)?.by(io.caller().name());
    let before = transaction.committed(id)?;
    let mut record =
        match (described.map(|it| Record { source_id: source_id.clone(), ..it }), &before) {
            (Some(mut read), Some(before)) if !is_current(before, &read) => {
                Reception::new(node, transaction.outline()).succeed(&mut read, before);
                read
            }
            (_, Some(before)) => before.clone(),
            (read, None) => Record {
                source_id: source_id.clone(),
                within: address.within,
                ..read.unwrap_or_default()
            },
        };
    files.into_iter().for_each(|file| record.attach(file));
    let mut record = edit.applied_to(&record)?;
    if before.is_none() {
        revive(&collection, id, &mut record)?;
    }
    if before.as_ref() != Some(&record) {
        Rules::new(transaction.outline()).check(before.as_ref(), &record)?;
        transaction.put(id, &record)?;
        transaction.commit(&deposits::commit_message(node, bag.ticket(), collection.id())?)?;
    }
    drop(transaction);
    node.library.follower(&collection)?.catch_up()?;
    let (collection, peer) = (collection.name(), peer_id(node)?.to_string());
    Ok(json!({ "id": id, "source_id": source_id, "collection": collection, "peer": peer }))
}

fn editable(
    node: &Node,
    io: &dyn Io,
    name: &Name,
    allowed: Option<&[Name]>,
) -> Result<Arc<Collection>> {
    let Some(allowed) = allowed else { return io.caller().collection(node, name, Role::Editor) };
    let found = node.library.collections.named(name).filter(|_| allowed.contains(name));
    found.ok_or_else(|| Error::not_found(format!("no collection called {name} is offered here")))
}

impl Order {
    fn source_id(&self) -> Result<String> {
        let id = text_of(&self.id).map(|id| id.trim().to_owned());
        let is_sound = |id: &String| {
            (1..=MAX_SOURCE_ID_BYTES).contains(&id.len()) && !id.contains(char::is_control)
        };
        id.filter(is_sound).ok_or_else(|| {
            Error::invalid(format!(
                "store needs an `id`: a line of 1 to {MAX_SOURCE_ID_BYTES} bytes"
            ))
        })
    }

    fn edit(&self) -> Result<Edit> {
        let mut set = Vec::new();
        for (field, given) in &self.fields {
            for value in leaves(given) {
                let value = text_of(value).ok_or_else(|| {
                    Error::invalid(format!("the field {field} takes a text, or a list of texts"))
                })?;
                set.push(Assignment { field: field.clone(), lang: String::new(), value });
            }
        }
        let (id, add, unset) = Default::default();
        Ok(Edit { id, collection: None, set, add, unset, if_version: None })
    }

    fn items(&self) -> Result<Vec<Item>> {
        let read = |value: &Value| match value.get(stationer_flow::FILE) {
            Some(_) => File::deserialize(value).map(|file| Item { file, name: None, text: None }),
            None => Item::deserialize(value),
        };
        let items = leaves(&self.files).into_iter().map(read).collect::<Result<Vec<_>, _>>();
        let items = items.map_err(|cause| Error::invalid(cause).during("the files of store"))?;
        if items.len() > MAX_FILES {
            return Err(Error::invalid(format!("store takes at most {MAX_FILES} files")));
        }
        let mut named = BTreeMap::new();
        for item in &items {
            let (name, digest) = (item.name(), &item.file.digest);
            let is_odd = |c: char| c.is_control() || matches!(c, '/' | '\\');
            if matches!(name, "" | "." | "..")
                || name.len() > MAX_NAME_BYTES
                || name.contains(is_odd)
            {
                return Err(Error::invalid(format!("{name:?} cannot be a file's name")));
            } else if named.insert(name, digest).is_some_and(|other| other != digest) {
                return Err(Error::invalid(format!(
                    "two of the files are named {name}; give each as {{ file = …, name = … }}"
                )));
            }
        }
        Ok(items)
    }
}

impl Item {
    fn name(&self) -> &str {
        self.name.as_deref().unwrap_or(&self.file.name)
    }

    /// Copies it into the library, with its text.
    fn keep(&self, node: &Node, bag: &Bag) -> Result<Attachment> {
        let (digest, size) = node.library.files.put(bag.read(&self.file)?)?;
        let is_plain = |it: &&str| it.len() <= MAX_NAME_BYTES && !it.contains(char::is_control);
        let media_type = Some(self.file.media_type.as_str()).filter(|it| it.contains('/'));
        let media_type = media_type.filter(is_plain).unwrap_or(super::UNKNOWN_TYPE).into();
        let file = Attachment {
            name: self.name().into(),
            digest,
            size,
            media_type,
            text: None,
            awaited: false,
        };
        let text = match &self.text {
            Some(text) => keep_text(node, &whole(bag, text, MAX_TEXT_BYTES)?)?,
            None => extract_text(node, &file)?,
        };
        Ok(Attachment { text, ..file })
    }
}

fn keep_text(node: &Node, bytes: &[u8]) -> Result<Option<Digest>> {
    let (text, mut pages) = (String::from_utf8_lossy(bytes), FullText::default());
    let first = u32::from(text.contains(FORM_FEED));
    (first..).zip(text.split(FORM_FEED)).for_each(|(page, text)| pages.push(page, text.into()));
    pages.store(&node.library.files)
}

/// The one record that a file of metadata holds.
fn describe(node: &Node, bag: &Bag, file: &File) -> Result<Record> {
    let (bytes, mut log) = (whole(bag, file, MAX_METADATA_BYTES)?, Log::default());
    let refused = |cause: String| Error::invalid(cause).during(&file.name);
    let mut failed = |error: Error| tracing::warn!("a component could not look at a file: {error}");
    let (_, handler, format) =
        best_handler(node, &bytes[..bytes.len().min(HEAD_BYTES)], &file.name, &mut failed)
            .ok_or_else(|| {
                refused(format!(
                    "no installed handler knows its format ({})",
                    readable_formats(node)
                ))
            })?;
    let records = Source::read_with(&handler, &format, &file.name, &bytes, &mut log)?;
    match (<[Record; 1]>::try_from(records), log.finish().problems.iter().find(|it| it.skipped)) {
        (_, Some(problem)) => Err(refused(problem.message.clone())),
        (Ok([record]), None) => Ok(record),
        (Err(all), None) => {
            Err(refused(format!("it has {} records, and store takes one", all.len())))
        }
    }
}

fn whole(bag: &Bag, file: &File, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bag.read(file)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        let (name, limit) = (&file.name, limit >> 20);
        return Err(Error::invalid(format!("{name} is larger than the limit of {limit} MiB")));
    }
    Ok(bytes)
}

/// What is in lists of any depth. Null, which a skipped step gives, is nothing.
fn leaves(value: &Value) -> Vec<&Value> {
    match value {
        Value::Null => Vec::new(),
        Value::Array(items) => items.iter().flat_map(leaves).collect(),
        other => vec![other],
    }
}

fn text_of(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}
