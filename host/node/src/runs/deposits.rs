//! Workflows that a collection runs on each deposit: a record that is added, or gets a new file.
//!
//! A serving node follows the collection's history from a place that it keeps on disk, so it does
//! not matter how a deposit was made, or whether the node was serving then.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::json;
use stationer_flow::{File, Outline, Part, Request, Value, Values};
use stationer_model::{Attachment, CollectionId, Name, Record, RecordId};
use stationer_store::{Collection, Folder};

use super::book::Book;
use super::life::{MAX_ACTIVE, launch};
use super::shelf::Plan;
use super::start::{needs, outline};
use super::{Deposit, Run, RunId, RunState, engine, fault};
use crate::calls::{Binding, Ticket};
use crate::network::peer_id;
use crate::{Error, Io, Kind, Node, Operation, Progress, Result, trust};

const FILE: &str = "attached.json";
/// What a deposit gives to a definition that declares it.
const GIVEN: [&str; 6] = ["file", "files", "record", "source_id", "collection", "title"];
/// How many runs of one collection are under way at a time.
const AT_ONCE: usize = 2;
/// How far workflows may set each other off, from collection to collection.
const MAX_REMOVES: u32 = 4;
const PAUSE_AFTER_TROUBLE: Duration = Duration::from_secs(15);

/// The messages of the commits of `store`, by which a deposit's origin is known.
const STORED: &str = "store";
const STORED_BY_OWN: &str = "store, by the collection's workflow";
const STORED_BY_OTHER: &str = "store, by another collection's workflow; removes: ";

pub(super) struct Deposits {
    folder: Folder,
    /// Held while the file is read in order to be written.
    writing: Mutex<()>,
    /// Why a collection's deposits are waiting, and since when.
    troubles: Mutex<BTreeMap<CollectionId, (Instant, String)>>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Watch {
    collection: CollectionId,
    definition: String,
    outline: Outline,
    inputs: Values,
    binding: Binding,
    user: String,
    /// The next change to look at: a commit, and how many of its changes come before.
    next: (u64, usize),
    /// That of the next run. It is chosen beforehand, so that a crash starts no run twice.
    ticket: Ticket,
}

/// A workflow that a collection runs on each deposit.
#[derive(Debug, Serialize, Deserialize)]
pub struct AttachedWorkflow {
    /// The collection.
    pub collection: Name,
    /// The definition's name.
    pub name: String,
    /// Its text.
    pub definition: String,
    /// What each run is given, besides the deposit.
    pub inputs: Values,
    /// How many commits have yet to be looked through.
    pub behind: u64,
    /// Why they wait, if something is wrong.
    pub trouble: Option<String>,
}

impl Deposits {
    pub(super) fn new(folder: Folder) -> Self {
        Self { folder, writing: Mutex::default(), troubles: Mutex::default() }
    }

    fn read(&self) -> Result<Vec<Watch>> {
        Ok(self.folder.read_json(FILE)?.unwrap_or_default())
    }
}

/// Has a collection run a workflow on each deposit from now on, in the place of any other.
#[derive(Debug, Serialize, Deserialize)]
pub struct Attach {
    /// The collection.
    pub collection: Name,
    /// The text of the definition.
    pub definition: String,
    /// What each run is given, besides the deposit.
    pub inputs: Values,
    /// Where its calls and parts may go.
    pub binding: Binding,
}

impl Operation for Attach {
    type Output = AttachedWorkflow;

    fn run(self, node: &Node, io: &dyn Io) -> Result<AttachedWorkflow> {
        let Self { collection, definition, inputs, binding } = self;
        let (collection, outline) = (node.library.named(&collection)?, outline(node, &definition)?);
        let (next, ticket, user) = ((collection.head().sequence + 1, 0), Ticket::new(), io.user());
        let mut watch = Watch {
            collection: collection.id(),
            definition,
            outline,
            inputs,
            binding,
            user,
            next,
            ticket,
        };
        watch.try_out(node, &collection)?;

        let deposits = &node.runs.deposits;
        let (_writing, mut all) = (deposits.writing.lock(), deposits.read()?);
        // Deposits that were waiting for the former workflow get this one.
        if let Some(former) = all.iter().find(|it| it.collection == watch.collection) {
            (watch.next, watch.ticket) = (former.next, former.ticket);
        }
        let exists = |id| node.library.collections.get(id).is_some();
        all.retain(|it| it.collection != watch.collection && exists(it.collection));
        all.push(watch.clone());
        deposits.folder.write_json(FILE, &all)?;
        deposits.troubles.lock().remove(&watch.collection);
        trust::audit(node, io, "attach-workflow", collection.name(), &watch.outline.name)?;
        if node.link.serving().is_none() {
            io.progress(Progress::Notice(
                "deposits wait for their runs until the node serves".into(),
            ));
        }
        Ok(watch.report(node, &collection))
    }
}

/// Ends that. Runs that have begun go on, and deposits that are waiting get none.
#[derive(Debug, Serialize, Deserialize)]
pub struct Detach(pub Name);

impl Operation for Detach {
    type Output = AttachedWorkflow;

    fn run(self, node: &Node, io: &dyn Io) -> Result<AttachedWorkflow> {
        let (collection, deposits) = (node.library.named(&self.0)?, &node.runs.deposits);
        let (_writing, mut all) = (deposits.writing.lock(), deposits.read()?);
        let at = all.iter().position(|watch| watch.collection == collection.id());
        let at = at.ok_or_else(|| Error::not_found(format!("{} has no workflow", self.0)))?;
        let watch = all.remove(at);
        deposits.folder.write_json(FILE, &all)?;
        trust::audit(node, io, "detach-workflow", &self.0, &watch.outline.name)?;
        Ok(watch.report(node, &collection))
    }
}

pub(super) fn list(node: &Node) -> Result<Vec<AttachedWorkflow>> {
    let report = |watch: Watch| {
        node.library.collections.get(watch.collection).map(|it| watch.report(node, &it))
    };
    Ok(node.runs.deposits.read()?.into_iter().filter_map(report).collect())
}

/// What a commit of `store` says, when it is made under `ticket`.
pub(super) fn commit_message(node: &Node, ticket: Ticket, into: CollectionId) -> Result<String> {
    Ok(match node.runs.shelf.plan(&RunId::of(ticket))?.and_then(|plan| plan.deposit) {
        None => STORED.into(),
        Some(deposit) if deposit.collection_id == into => STORED_BY_OWN.into(),
        Some(deposit) => format!("{STORED_BY_OTHER}{}", deposit.removes + 1),
    })
}

/// Starts the runs that are due, as far as there is room.
pub(super) fn catch_up(node: &Node) -> Result<()> {
    let deposits = &node.runs.deposits;
    let (_writing, mut all) = (deposits.writing.lock(), deposits.read()?);
    for at in 0..all.len() {
        let (mut watch, troubles) = (all[at].clone(), deposits.troubles.lock());
        let trouble = troubles.get(&watch.collection);
        let is_paused = trouble.is_some_and(|(since, _)| since.elapsed() < PAUSE_AFTER_TROUBLE);
        drop(troubles);
        let collection = node.library.collections.get(watch.collection);
        let Some(collection) = collection.filter(|_| !is_paused) else { continue };
        let outcome = watch.advance(node, &collection, &mut |watch| {
            if (watch.next, watch.ticket) != (all[at].next, all[at].ticket) {
                all[at] = watch.clone();
                deposits.folder.write_json(FILE, &all)?;
            }
            Ok(())
        });
        let mut troubles = deposits.troubles.lock();
        let former = troubles.remove(&watch.collection).map(|(_, message)| message);
        if let Err(Error { message, .. }) = outcome {
            if former.as_ref() != Some(&message) {
                tracing::warn!("the deposits in {} wait: {message}", collection.name());
            }
            troubles.insert(watch.collection, (Instant::now(), message));
        }
    }
    Ok(())
}

impl Watch {
    fn report(self, node: &Node, collection: &Collection) -> AttachedWorkflow {
        let trouble =
            node.runs.deposits.troubles.lock().get(&self.collection).map(|it| it.1.clone());
        let behind = (collection.head().sequence + 1).saturating_sub(self.next.0);
        let Self { definition, outline: Outline { name, .. }, inputs, .. } = self;
        AttachedWorkflow {
            collection: collection.name(),
            name,
            definition,
            inputs,
            behind,
            trouble,
        }
    }

    /// Fails if no deposit could start a run.
    fn try_out(&self, node: &Node, collection: &Collection) -> Result<()> {
        let is_given =
            |name: &String| GIVEN.contains(&name.as_str()) || self.inputs.contains_key(name);
        if let Some(input) =
            self.outline.inputs.iter().find(|it| it.is_required && !is_given(&it.name))
        {
            return Err(Error::invalid(format!(
                "a deposit does not give the input {}; it gives {}, and --input gives others",
                input.name,
                GIVEN.join(", ")
            )));
        }
        let sample = [File { digest: "0".repeat(64), ..File::default() }];
        let whole =
            self.pack(node, collection, collection.record_id("", 0), &Record::default(), &sample)?;
        needs(node, &self.outline, &whole.collections, &self.binding).map(drop)
    }

    fn advance(
        &mut self,
        node: &Node,
        collection: &Collection,
        save: &mut dyn FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        while self.next.0 <= collection.head().sequence && self.has_room(node) {
            let (head, ids) = collection.touched(self.next.0)?;
            let message = head.commit.message.as_str();
            let removes = message.strip_prefix(STORED_BY_OTHER).and_then(|it| it.parse().ok());
            let removes = removes.unwrap_or(0);
            let is_echo = message == STORED_BY_OWN || removes > MAX_REMOVES;
            for &id in ids.iter().skip(self.next.1).filter(|_| !is_echo) {
                if let Some((record, files)) = self.deposited(collection, id)? {
                    if !self.has_room(node) {
                        return save(self);
                    }
                    let (name, collection_id) = (collection.name(), collection.id());
                    let deposit = Deposit { collection: name, collection_id, record: id, removes };
                    self.start(node, collection, deposit, &record, &files)?;
                    let run = RunId::of(self.ticket);
                    (self.next.1, self.ticket) = (self.next.1 + 1, Ticket::new());
                    save(self)?;
                    launch(node, &run, MAX_ACTIVE)?;
                } else {
                    self.next.1 += 1;
                }
            }
            self.next = (self.next.0 + 1, 0);
        }
        save(self)
    }

    fn has_room(&self, node: &Node) -> bool {
        let active = node.runs.active.lock();
        let deposits = active.values().filter_map(|run| run.plan.deposit.as_ref());
        deposits.filter(|it| it.collection_id == self.collection).count() < AT_ONCE
            && active.len() < MAX_ACTIVE
            && !node.services.is_stopping()
    }

    /// The record and its new files, if the present commit is a deposit that the definition can use.
    fn deposited(
        &self,
        collection: &Collection,
        id: RecordId,
    ) -> Result<Option<(Record, Vec<Attachment>)>> {
        let Some(record) = collection.at(id, self.next.0)?.record() else { return Ok(None) };
        let before = collection.at(id, self.next.0 - 1)?.record();
        let is_old = |file: &Attachment| {
            before.as_ref().is_some_and(|it| it.files.iter().any(|old| old.digest == file.digest))
        };
        let files: Vec<_> =
            record.files.iter().filter(|it| !it.awaited && !is_old(it)).cloned().collect();
        let needs_file = self.outline.inputs.iter().any(|input| input.is_file && input.is_required);
        let is_deposit = !files.is_empty() || before.is_none() && !needs_file;
        Ok((is_deposit && collection.get(id)?.is_some()).then_some((record, files)))
    }

    /// A deposit that the engine refuses gets a failed run. Any other error is worth waiting out.
    fn start(
        &self,
        node: &Node,
        collection: &Collection,
        deposit: Deposit,
        record: &Record,
        files: &[Attachment],
    ) -> Result<()> {
        let (shelf, id, holder) = (&node.runs.shelf, RunId::of(self.ticket), peer_id(node)?);
        if shelf.is_open(&id) || shelf.report(&id)?.is_some() {
            return Ok(());
        }
        let as_input = |Attachment { name, digest, size, media_type, .. }| File {
            digest: format!("{digest}"),
            size,
            name,
            media_type,
            page: 0,
            holder: holder.to_string(),
        };
        let files: Vec<_> = files.iter().cloned().map(as_input).collect();
        let packed = self.pack(node, collection, deposit.record, record, &files);
        let plan = |whole: Part| Plan {
            ticket: self.ticket,
            name: self.outline.name.clone(),
            user: self.user.clone(),
            started: Timestamp::now(),
            files: files.iter().filter(|file| whole.files.contains(file)).cloned().collect(),
            whole,
            binding: self.binding.clone(),
            central: false,
            deposit: Some(deposit),
        };
        match packed {
            Ok(whole) => {
                needs(node, &self.outline, &whole.collections, &self.binding)?;
                shelf.add(&plan(whole), |file| {
                    Ok(node.library.files.open(file.digest.parse().map_err(Error::failed)?)?)
                })
            }
            Err(error) if error.kind == Kind::Invalid => {
                let (state, operations, files, collections) = Default::default();
                let plan = plan(Part { state, operations, files, collections, on: None });
                let run = Run::of(&plan, &Book::default(), RunState::Running);
                shelf.close(&run.ending(Err(fault(error))))
            }
            Err(error) => Err(error),
        }
    }

    fn pack(
        &self,
        node: &Node,
        collection: &Collection,
        id: RecordId,
        record: &Record,
        files: &[File],
    ) -> Result<Part> {
        let title = record.fields.named("dc:title").next().map_or("", |field| field.value);
        let values: [Value; GIVEN.len()] = [
            json!(files.first()),
            json!(files),
            json!(id),
            json!(record.source_id),
            json!(collection.name()),
            json!(title),
        ];
        let is_declared = |name: &str| self.outline.inputs.iter().any(|input| input.name == name);
        let given =
            GIVEN.into_iter().zip(values).filter(|(name, it)| is_declared(name) && !it.is_null());
        let inputs =
            given.map(|(name, it)| (name.to_owned(), it)).chain(self.inputs.clone()).collect();
        engine::ask(node, &Request::Pack { definition: self.definition.clone(), inputs })
    }
}
