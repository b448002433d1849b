//! Runs on disk. One that is open has a folder, with its plan, its book and its input files. One
//! that has ended is a report.

use std::cmp::Reverse;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_flow::{File, Part};
use stationer_model::Digest;
use stationer_store::{Files, Folder};

use super::book::Book;
use super::{Deposit, Run, RunId};
use crate::calls::{Bag, Binding, Ticket};
use crate::{Error, Kind, Result};

const PLAN: &str = "plan.json";
const BOOK: &str = "book.json";
const CANCELLED: &str = "cancelled";
const MAX_OPEN: usize = 1000;
const MAX_ENDED: usize = 500;

/// What is settled when a run starts.
#[derive(Serialize, Deserialize)]
pub(super) struct Plan {
    pub(super) ticket: Ticket,
    pub(super) name: String,
    pub(super) user: String,
    pub(super) started: Timestamp,
    /// The run, not yet begun.
    pub(super) whole: Part,
    pub(super) files: Vec<File>,
    pub(super) binding: Binding,
    pub(super) central: bool,
    pub(super) deposit: Option<Deposit>,
}

pub(super) struct Shelf {
    open: Folder,
    ended: Folder,
}

/// The folder of an open run.
pub(super) struct Slot(Folder);

impl Shelf {
    pub(super) fn new(folder: &Folder) -> Result<Self> {
        Ok(Self { open: folder.folder("open")?, ended: folder.folder("ended")? })
    }

    /// Keeps a run, with its own copy of the files that `read` gives: it may wait for longer than
    /// any bag lasts.
    pub(super) fn add(
        &self,
        plan: &Plan,
        read: impl Fn(&File) -> Result<std::fs::File>,
    ) -> Result<()> {
        if self.open.list()?.len() >= MAX_OPEN {
            let message = format!("{MAX_OPEN} runs have yet to end; wait, or cancel some");
            return Err(Error::new(Kind::Busy, message));
        }
        let id = RunId::of(plan.ticket);
        let slot = Slot(self.open.folder(id.as_str())?);
        let fill = || {
            for file in &plan.files {
                slot.files()?.put(read(file).map_err(|error| error.during(&file.name))?)?;
            }
            Ok(slot.0.write_json(PLAN, plan)?)
        };
        fill().inspect_err(|_: &Error| _ = self.open.remove(id.as_str()))
    }

    pub(super) fn plan(&self, id: &RunId) -> Result<Option<Plan>> {
        Ok(self.open.read_json(&format!("{id}/{PLAN}"))?)
    }

    pub(super) fn book(&self, id: &RunId) -> Result<Option<Book>> {
        Ok(self.open.read_json(&format!("{id}/{BOOK}"))?)
    }

    pub(super) fn is_open(&self, id: &RunId) -> bool {
        self.open.contains(&format!("{id}/{PLAN}"))
    }

    pub(super) fn slot(&self, id: &RunId) -> Result<Slot> {
        Ok(Slot(self.open.folder(id.as_str())?))
    }

    pub(super) fn open_runs(&self) -> Result<Vec<RunId>> {
        let ids = self.open.list()?.into_iter().filter_map(|name| name.parse().ok());
        Ok(ids.filter(|id| self.is_open(id)).collect())
    }

    pub(super) fn ended_runs(&self) -> Result<Vec<RunId>> {
        let names = self.ended.list()?;
        Ok(names.iter().filter_map(|name| name.strip_suffix(".json")?.parse().ok()).collect())
    }

    pub(super) fn report(&self, id: &RunId) -> Result<Option<Run>> {
        Ok(self.ended.read_json(&format!("{id}.json"))?)
    }

    /// Keeps a run's report in the place of its folder, and forgets the oldest reports.
    pub(super) fn close(&self, run: &Run) -> Result<()> {
        self.ended.write_json(&format!("{}.json", run.id), run)?;
        self.open.remove(run.id.as_str())?;
        let mut reports = Vec::new();
        for name in self.ended.list()? {
            reports.push((Reverse(self.ended.open(&name)?.metadata()?.modified()?), name));
        }
        reports.sort_unstable();
        Ok(reports.iter().skip(MAX_ENDED).try_for_each(|(_, name)| self.ended.remove(name))?)
    }

    /// Removes what a crash has left of runs that were being added or closed.
    pub(super) fn tidy(&self) -> Result<()> {
        let mut names = self.open.list()?;
        names.retain(|name| {
            !self.open.contains(&format!("{name}/{PLAN}"))
                || self.ended.contains(&format!("{name}.json"))
        });
        Ok(names.iter().try_for_each(|name| self.open.remove(name))?)
    }
}

impl Slot {
    pub(super) fn save(&self, book: &[u8]) -> Result<()> {
        Ok(self.0.write(BOOK, book)?)
    }

    pub(super) fn cancel(&self) -> Result<()> {
        Ok(self.0.write(CANCELLED, b"")?)
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.0.contains(CANCELLED)
    }

    /// Puts the input files where providers can fetch them.
    pub(super) fn fill(&self, bag: &Bag, files: &[File]) -> Result<()> {
        for file in files.iter().filter(|file| !bag.has(file)) {
            let digest: Digest = file.digest.parse().map_err(Error::failed)?;
            bag.put(&file.name, &file.media_type, self.files()?.open(digest)?)?;
        }
        Ok(())
    }

    fn files(&self) -> Result<Files> {
        Ok(Files::new(self.0.folder("files")?))
    }
}
