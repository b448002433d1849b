//! Removing what nothing refers to.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use stationer_model::Digest;
use stationer_store::Swept;

use super::{Turn, purge, take_turn};
use crate::{Error, Io, Node, Operation, Progress, Result};

/// How much of the cache of derived outputs is kept, the newest first.
const DERIVED_BYTES: u64 = 1 << 30;

/// Removes the files that no version of any record names, and trims the cache of derived outputs.
#[derive(Debug, Serialize, Deserialize)]
pub struct Collect {
    /// Whether only to say what would go.
    pub dry_run: bool,
}

/// The report of [`Collect`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Collected {
    /// Whether nothing was in fact removed.
    pub dry_run: bool,
    /// How many files and texts went.
    pub files: usize,
    /// How many entries of the cache did.
    pub derived: usize,
    /// The size of both.
    pub bytes: u64,
    /// How many files were left because a running command may yet commit them.
    pub spared: usize,
}

impl Operation for Collect {
    type Output = Collected;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Collected> {
        let (turn, dry_run) = (take_turn(node)?, self.dry_run);
        io.progress(Progress::Stage("reading the histories".into()));
        let (swept, derived) = sweep(node, &turn, dry_run)?;
        if !dry_run {
            purge::finish_all(node, &turn);
            crate::branches::drop_unused_sources(node)?;
        }
        let (files, spared) = (swept.removed.len(), swept.spared.len());
        Ok(Collected { dry_run, files, derived, bytes: swept.bytes, spared })
    }
}

/// Removes the files of a collection that has just gone, or says why it cannot.
pub(crate) fn after_removal(node: &Node, io: &dyn Io) {
    let doubt = match take_turn(node).and_then(|turn| sweep(node, &turn, false)) {
        Ok((swept, _)) if swept.spared.is_empty() => return,
        Ok(_) => "another command is storing files".into(),
        Err(error) => error.message,
    };
    io.progress(Progress::Notice(format!("its files may stay until `stationer gc`: {doubt}")));
}

/// Also gives how many entries of the cache went, whose size is counted in.
pub(super) fn sweep(node: &Node, _: &Turn<'_>, dry_run: bool) -> Result<(Swept, usize)> {
    let library = &node.library;
    let swept = library.collections.sweep(&library.files, dry_run);
    let mut swept =
        swept.map_err(|error| Error::from(error).during("cannot tell what is unused"))?;

    let mut entries = Vec::new();
    for name in library.derived.list()? {
        let Ok(file) = library.derived.open(&name) else { continue };
        let metadata = file.metadata()?;
        entries.push((Reverse(metadata.modified()?), metadata.len(), name));
    }
    entries.sort_unstable();
    let (mut kept, mut removed) = (0, 0);
    for (_, bytes, name) in entries {
        let source = name.split_once('-').and_then(|(file, _)| file.parse::<Digest>().ok());
        let is_wanted =
            source.is_some_and(|it| library.files.contains(it) && !swept.removed.contains(&it));
        if is_wanted && kept + bytes <= DERIVED_BYTES {
            kept += bytes;
            continue;
        }
        if !dry_run {
            library.derived.remove(&name)?;
        }
        (removed, swept.bytes) = (removed + 1, swept.bytes + bytes);
    }
    Ok((swept, removed))
}
