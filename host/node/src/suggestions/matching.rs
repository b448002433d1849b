//! Finding the other records of a work.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use stationer_index::attribute::DIGEST;
use stationer_model::plan::{Filter, Plan, attribute};
use stationer_model::{Name, Record, RecordId};
use stationer_overlay::PeerId;

use crate::history::title;
use crate::lookup::By;
use crate::lookup::term::identifiers_of_work;
use crate::network::peer_id;
use crate::records::Held;
use crate::search::Match;
use crate::{Node, Result};

const MAX_KEYS: usize = 16;
const MAX_MATCHES: u32 = 100;

/// What shows two records to be of one work.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(tag = "by", content = "value", rename_all = "lowercase")]
pub enum Key {
    /// A DOI, bare and in lower case.
    Doi(String),
    /// An ISBN, as its 13 digits.
    Isbn(String),
    /// The digest of the record's largest file. Unrelated works share small ones, such as a licence.
    File(String),
}

/// Another record of the work.
#[derive(Debug, Serialize, Deserialize)]
pub struct Matched {
    /// The node that has it, which may be this one.
    pub peer: PeerId,
    /// Whether it is this one.
    pub local: bool,
    /// Its collection there.
    pub collection: Name,
    /// Its identifier.
    pub id: RecordId,
    /// Its first title.
    pub title: Option<String>,
    /// What it shares with the record.
    pub keys: Vec<Key>,
    /// Whether it is in a private collection here, or came through a community.
    pub private: bool,
}

fn numbers(record: &Record) -> BTreeSet<Key> {
    let key = |(by, value)| match by {
        By::Isbn => Some(Key::Isbn(value)),
        By::Doi => Some(Key::Doi(value)),
        _ => None,
    };
    identifiers_of_work(record).filter_map(key).collect()
}

pub(super) fn keys(record: &Record) -> Vec<Key> {
    let largest = record.files.iter().filter(|file| file.size > 0).max_by_key(|file| file.size);
    let file = largest.map(|file| Key::File(file.digest.to_string()));
    numbers(record).into_iter().take(MAX_KEYS).chain(file).collect()
}

/// Finds more than is wanted, since the index knows identifiers only as words. The record's own
/// versions in branches are left out: merging is the way to their changes.
pub(super) fn plan(id: RecordId, keys: &[Key]) -> Plan {
    let filter = |key: &Key| match key {
        Key::Doi(text) | Key::Isbn(text) => {
            Filter::Words { field: Some("dc:identifier".into()), text: text.clone(), slop: 0 }
        }
        Key::File(digest) => Filter::Equals { field: DIGEST.into(), value: digest.clone() },
    };
    let own = Filter::Equals { field: attribute::ID.into(), value: id.to_string() };
    let should = keys.iter().map(filter).collect();
    let filter = Filter::Bool { must: Vec::new(), should, must_not: vec![own] };
    Plan { filter, limit: Some(MAX_MATCHES), ..Plan::default() }
}

/// The hits that do share a key with the record, whatever a peer claims.
pub(super) fn confirm(
    node: &Node,
    held: &Held,
    keys: &[Key],
    hits: Vec<Match>,
) -> Result<(Vec<Matched>, Vec<Record>)> {
    let here = peer_id(node)?;
    let confirmed =
        hits.into_iter().filter_map(|Match { id, collection, record, peer, realm, .. }| {
            let mut theirs = numbers(&record);
            // Two papers of one volume share its ISBN, and perhaps its file.
            let is_doi = |key: &&Key| matches!(key, Key::Doi(_));
            let is_other_work = theirs.iter().any(|key| is_doi(&key))
                && keys.iter().any(|key| is_doi(&key))
                && !keys.iter().filter(is_doi).any(|key| theirs.contains(key));
            theirs.extend(record.files.iter().map(|file| Key::File(file.digest.to_string())));
            let keys = Vec::from_iter(keys.iter().filter(|key| theirs.contains(key)).cloned());
            if id == held.id || keys.is_empty() || is_other_work {
                return None;
            }
            let (local, title) = (peer == here, title(&record));
            let is_public =
                || node.library.collections.named(&collection).is_some_and(|it| it.is_public());
            let private = realm.is_some() || local && !is_public();
            Some((Matched { peer, local, collection, id, title, keys, private }, record))
        });
    Ok(confirmed.unzip())
}
