//! Merging a source's changes into a branch.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_merge::{Merger, merge_outlines};
use stationer_model::{Name, Origin, Record, RecordId, Subpath};
use stationer_store::{Branch, Collection, Past, Transaction};

use super::files::{fetch, fetch_by_line};
use super::source::Pulled;
use super::{Ancestry, Effort, Stock, branch_of, pull, store_merged};
use crate::access::{Caller, Role, Rule};
use crate::operation::go_on;
use crate::proposals::{self, Proposal};
use crate::retraction::Exposure;
use crate::transfer::{Log, Place, Problems};
use crate::{Error, Io, Kind, Node, Operation, Progress, Result};

/// Fetches what is new in a branch's source, and merges it in one commit.
#[derive(Debug, Serialize, Deserialize)]
pub struct Update {
    /// The branch.
    pub collection: Name,
    /// Whether to fetch every file that is still awaited too.
    pub files: bool,
}

/// The report of [`Update`], and of [`Start`](super::Start).
#[derive(Debug, Serialize, Deserialize)]
pub struct Updated {
    /// The branch.
    pub collection: Name,
    /// How many commits of its source were merged.
    pub commits: u64,
    /// Records that are new.
    pub added: u64,
    /// Records that changed.
    pub updated: u64,
    /// Records that are gone.
    pub deleted: u64,
    /// How many conflicts arose.
    pub conflicts: u64,
    /// How many files were fetched.
    pub files: u64,
    /// The proposal that the branch had open, with any news of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proposal: Option<Proposal>,
    /// The files that the source would not give.
    #[serde(flatten)]
    pub problems: Problems,
}

impl Operation for Update {
    type Output = Updated;
    const RULE: Rule = Rule::Collection(Role::Editor);

    fn collection(&self) -> Option<&Name> {
        Some(&self.collection)
    }

    fn run(self, node: &Node, io: &dyn Io) -> Result<Updated> {
        let branch = io.caller().collection(node, &self.collection, Role::Editor)?;
        let report = update(node, io, &branch, self.files, Effort::Everywhere)?;
        Ok(Updated { proposal: proposals::news(node, io, &branch)?, ..report })
    }
}

pub(super) fn update(
    node: &Node,
    io: &dyn Io,
    branch: &Arc<Collection>,
    all_files: bool,
    effort: Effort,
) -> Result<Updated> {
    // The operator made the branch, and so lets its editors have what its source shows this node.
    let (operator, lease) = (Caller::operator(), node.library.files.lease());
    let pulled = pull(node, &operator, io, branch, effort)?;
    let mut merge = Merge::new(node, io, branch, &pulled)?;
    let mut ids = Vec::new();
    for sequence in merge.terms.merged.sequence + 1..=pulled.copy.head().sequence {
        ids.extend(pulled.copy.touched(sequence)?.1);
    }
    ids.extend(merge.ancestry.purged.iter().copied());
    if all_files {
        merge.terms.on_demand = false;
        branch.records(|id, record| {
            ids.extend(record.all_files().any(|file| file.awaited).then_some(id));
            Ok::<_, Error>(())
        })?;
    }
    let mut seen = HashSet::new();
    ids.retain(|id| seen.insert(*id));
    ids.iter().try_for_each(|id| merge.fetch_files(*id, all_files))?;

    // A record that was changed here may have become the same as its source's again.
    for sequence in (1..=branch.head().sequence).rev() {
        if branch.commit(sequence)?.commit.is_update() {
            break;
        }
        ids.extend(branch.touched(sequence)?.1.into_iter().filter(|id| seen.insert(*id)));
    }
    io.progress(Progress::Stage("merging".into()));
    let mut transaction = branch.begin(&node.key)?.by(io.caller().name());
    transaction.follow(pulled.copy.head().point());
    ids.iter().try_for_each(|id| merge.record(&mut transaction, *id))?;
    merge.outline(&mut transaction, &seen)?;
    transaction.commit("update")?;
    drop((transaction, lease));

    let (has_purged, report) = (!merge.ancestry.purged.is_empty(), merge.finish());
    drop(pulled);
    if has_purged {
        crate::upkeep::resume(node);
    }
    node.library.follower(branch)?.catch_up()?;
    if report.deleted > 0 {
        Exposure::of(branch).retract_records(node, io)?;
    }
    Ok(report)
}

/// A merge under way. Files come first, so that no writer waits for the network.
pub(super) struct Merge<'a> {
    node: &'a Node,
    io: &'a dyn Io,
    branch: &'a Collection,
    source: &'a Pulled<'a>,
    terms: Branch,
    ancestry: Ancestry<'a>,
    fetched: HashMap<RecordId, Stock>,
    /// The nested collections of the records that were merged.
    in_use: BTreeSet<Subpath>,
    log: Log,
    report: Updated,
}

impl<'a> Merge<'a> {
    pub(super) fn new(
        node: &'a Node,
        io: &'a dyn Io,
        branch: &'a Collection,
        source: &'a Pulled<'a>,
    ) -> Result<Self> {
        let (terms, ancestry) = (branch_of(branch)?, Ancestry::new(branch, &source.copy)?);
        let report = Updated {
            collection: branch.name(),
            commits: source.copy.head().sequence - terms.merged.sequence,
            added: 0,
            updated: 0,
            deleted: 0,
            conflicts: 0,
            files: 0,
            proposal: None,
            problems: Log::default().finish(),
        };
        let (fetched, in_use, log) = Default::default();
        Ok(Self { node, io, branch, source, terms, ancestry, fetched, in_use, log, report })
    }

    /// Fetches the files that merging a record brings in. With `awaited`, also those that the
    /// branch's own version lacks.
    fn fetch_files(&mut self, id: RecordId, awaited: bool) -> Result<()> {
        go_on(self.io)?;
        let Some(theirs) = self.theirs(id)?.filter(|it| !it.files.is_empty()) else {
            return Ok(());
        };
        let (base, ours) = (self.ancestry.base(id)?, self.branch.get(id)?);
        let digest =
            |record: &Option<Record>, name: &str| Some(record.as_ref()?.file(name)?.digest);
        let mut wanted = theirs.clone();
        wanted.files.retain(|file| {
            let [base_file, our_file] = [&base, &ours].map(|it| digest(it, &file.name));
            let is_new = base_file != Some(file.digest) || ours.is_none();
            let is_contested = is_new && our_file.is_some() && our_file != base_file;
            is_contested || !self.terms.on_demand && (is_new || awaited && our_file == base_file)
        });
        if ours.is_some() || base.is_none_or(|base| !base.is_same_as(&theirs)) {
            self.fetch_all(id, &wanted)?;
        }
        Ok(())
    }

    /// A file that the source declines, as a restricted one, stays awaited.
    fn fetch_all(&mut self, id: RecordId, record: &Record) -> Result<()> {
        let (node, mut stock) = (self.node, Stock::of(self.branch, id)?);
        for file in &record.files {
            if stock.has(file) {
                continue;
            }
            go_on(self.io)?;
            self.io.progress(Progress::Stage(format!("fetching {}", file.name)));
            let fetched = match file.awaited {
                false => fetch(node, &self.source.remote, id, file),
                true => fetch_by_line(node, &self.terms.line[1..], self.branch, id, file)
                    .map_err(Error::not_found),
            };
            match fetched {
                Ok(()) => self.report.files += stock.add(node, file).map(|()| 1)?,
                Err(error) if error.kind == Kind::NotFound => self.log.warn(
                    Place::stored(&record.source_id).with_detail(error.message),
                    "a file was not fetched; `stationer update --files` tries again",
                ),
                Err(error) => return Err(error),
            }
        }
        self.fetched.insert(id, stock);
        Ok(())
    }

    /// Puts a record of the source into a branch that is new.
    pub(super) fn inherit(
        &mut self,
        transaction: &mut Transaction<'_>,
        id: RecordId,
        mut record: Record,
    ) -> Result<()> {
        if !self.terms.on_demand && !record.files.is_empty() {
            self.fetch_all(id, &record)?;
        }
        record.conflicts.clear();
        record.inherited = self.depth_below(&record);
        self.fetched.remove(&id).unwrap_or_default().settle(&mut record);
        self.report.added += 1;
        Ok(transaction.put(id, &record)?)
    }

    fn record(&mut self, transaction: &mut Transaction<'_>, id: RecordId) -> Result<()> {
        go_on(self.io)?;
        let (base, ours) = (self.ancestry.base(id)?, transaction.committed(id)?);
        let mut theirs = self.theirs(id)?;
        let mut start = ours.clone();
        if [&theirs, &ours].into_iter().flatten().any(|it| it.all_files().next().is_some()) {
            let mut stock = self.fetched.remove(&id).unwrap_or_default();
            stock.join(Stock::of(self.branch, id)?);
            theirs.iter_mut().chain(&mut start).for_each(|record| stock.settle(record));
        }
        let within = theirs.as_ref().map(|it| it.within.clone()).unwrap_or_default();
        let scheme = &self.source.copy.outline()?.scheme_at(&within);
        let files = &|sides: [&_; 3]| store_merged(self.node, sides);
        let merger = Merger { with: Origin::Source, scheme, files };
        let mut merged = merger.records(base.as_ref(), start.as_ref(), theirs.as_ref());
        if let Some(merged) = &mut merged {
            let same = theirs.as_ref().filter(|theirs| merged.is_same_as(theirs));
            merged.inherited = same.map_or(0, |theirs| self.depth_below(theirs));
            self.in_use.insert(merged.within.clone());
        }

        let is_purged =
            self.ancestry.purged.contains(&id) && self.ancestry.last_inherited(id)?.is_some();
        if is_purged {
            transaction.erase(id)?;
        }
        match &merged {
            Some(record) if is_purged || merged != ours => transaction.put(id, record)?,
            Some(_) => {}
            None => _ = transaction.delete(id)?,
        }
        self.count(ours.as_ref(), merged.as_ref());
        Ok(())
    }

    fn count(&mut self, before: Option<&Record>, after: Option<&Record>) {
        let report = &mut self.report;
        match (before, after) {
            (None, Some(after)) if after.conflicts.is_empty() => report.added += 1,
            (Some(_), None) => report.deleted += 1,
            (Some(before), Some(after)) if !before.is_same_as(after) => report.updated += 1,
            _ => {}
        }
        let known = before.map_or(&[][..], |record| &record.conflicts);
        let conflicts = after.iter().flat_map(|record| &record.conflicts);
        report.conflicts += conflicts.filter(|it| !known.contains(it)).count() as u64;
    }

    fn outline(
        &mut self,
        transaction: &mut Transaction<'_>,
        merged: &HashSet<RecordId>,
    ) -> Result<()> {
        let copy = &self.source.copy;
        let (base, theirs) =
            (copy.outline_of(&copy.commit(self.terms.merged.sequence)?)?, copy.outline()?);
        if !base.nested.is_subset(&theirs.nested) {
            for id in self.branch.changed_here(self.branch.head().sequence)? {
                let untouched = self.branch.get(id)?.filter(|_| !merged.contains(&id));
                self.in_use.extend(untouched.map(|record| record.within));
            }
        }
        let is_in_use = |path: &Subpath| self.in_use.iter().any(|used| path.contains(used));
        let outline = merge_outlines([&base, &transaction.outline(), &theirs], is_in_use);
        Ok(transaction.set_outline(outline)?)
    }

    fn theirs(&self, id: RecordId) -> Result<Option<Record>> {
        match self.source.copy.at(id, self.source.copy.head().sequence)? {
            Past::Withheld => Err(withheld(self.source)),
            known => Ok(known.record()),
        }
    }

    fn depth_below(&self, theirs: &Record) -> u8 {
        theirs.inherited.saturating_add(1).min(self.terms.line.len() as u8)
    }

    pub(super) fn finish(self) -> Updated {
        Updated { problems: self.log.finish(), ..self.report }
    }
}

pub(super) fn withheld(source: &Pulled<'_>) -> Error {
    Error::refused(format!("{} has withheld records that it says it has", source.remote.peer))
}
