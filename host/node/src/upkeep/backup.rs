//! The node's end of a backup: a consistent data directory, as a stream of files.
//!
//! Whatever refers to something is read before it: a harvest's state and a deed before the
//! histories, and those before their files. What is referred to only grows meanwhile.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use serde::{Deserialize, Serialize};
use stationer_model::{Digest, Hasher};

use super::take_turn;
use crate::operation::{InputReader, go_on};
use crate::{Error, Io, Node, Operation, Progress, Result};

/// Entries of the data directory that are rebuilt, or else sent by way of the histories.
const NOT_WALKED: [&str; 9] = [
    "cache",
    "collections",
    "derived",
    "files",
    "lost+found",
    "sled",
    "staging",
    "stationer.lock",
    "tantivy",
];
/// The files of calls that are under way, many of them other nodes'.
const IN_TRANSIT: &str = "calls/bags";
/// What a holder has signed for, beside the folder of its blocks.
const STATE: &str = "state.json";
/// How often a folder is gone through while its [`STATE`] keeps changing.
const MAX_PASSES: usize = 5;
const MAX_DEPTH: usize = 16;
const MAX_PROBLEMS: usize = 100;
const CHUNK_BYTES: usize = 256 << 10;

/// Reads [`Holdings`] as JSON, and writes a [`Piece`] for each file of the backup.
#[derive(Debug, Serialize, Deserialize)]
pub struct Backup;

/// The digest of each file that an earlier backup has, by its path.
pub type Holdings = HashMap<String, Digest>;

/// One file of a backup, as a line of JSON.
#[derive(Debug, Serialize, Deserialize)]
pub struct Piece {
    /// Its path in the data directory.
    pub path: String,
    /// The digest of its content.
    pub digest: Digest,
    /// How many bytes follow the line; `None` if the earlier backup has them.
    pub length: Option<u64>,
}

/// The report of [`Backup`].
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct BackedUp {
    /// How many collections the backup has.
    pub collections: usize,
    /// How many records they have.
    pub records: u64,
    /// How many files of any kind it has.
    pub files: usize,
    /// How many of those had to be copied.
    pub copied: usize,
    /// Their size.
    pub copied_bytes: u64,
    /// The first of the files that are left out, being damaged or missing.
    pub problems: Vec<String>,
}

impl Operation for Backup {
    type Output = BackedUp;

    fn run(self, node: &Node, io: &dyn Io) -> Result<BackedUp> {
        let holdings = serde_json::from_reader(BufReader::new(InputReader(io)));
        let (holdings, _turn) = (holdings.map_err(Error::invalid)?, take_turn(node)?);
        let (root, (sent, report)) = (node.directory.root().path(), Default::default());
        let mut sender = Sender { root, io, holdings, sent, report };
        io.progress(Progress::Stage("copying settings, and what is held for others".into()));
        for name in names_in(root)?.iter().filter(|name| !NOT_WALKED.contains(&name.as_str())) {
            sender.walk(name, 0)?;
        }

        let mut files = HashSet::new();
        for collection in node.library.collections.list() {
            io.progress(Progress::Stage(format!("copying {}", collection.name())));
            let head = collection.head();
            collection.name_files(head.sequence + 1, &mut files)?;
            for sequence in 0..=head.sequence {
                let path = format!("collections/{}/{sequence:010}.commit", collection.id());
                sender.send(&path, collection.commit_file(sequence)?, None)?;
            }
            sender.report.collections += 1;
            sender.report.records += head.commit.records;
        }
        io.progress(Progress::Stage("copying the records' files".into()));
        for digest in files {
            let name = digest.to_string();
            let path = format!("files/{}/{name}", &name[..2]);
            if !sender.file(&path, Some(digest))? {
                sender.leave_out(&path, "it is missing");
            }
        }
        Ok(BackedUp { files: sender.sent.len(), ..sender.report })
    }
}

struct Sender<'a> {
    root: &'a Path,
    io: &'a dyn Io,
    holdings: Holdings,
    sent: HashSet<String>,
    report: BackedUp,
}

impl Sender<'_> {
    /// Sends a file or a whole folder. What vanishes meanwhile is left out.
    fn walk(&mut self, path: &str, depth: usize) -> Result<()> {
        if path == IN_TRANSIT {
            return Ok(());
        }
        let place = self.root.join(path);
        match if_present(fs::metadata(&place), &place)? {
            Some(found) if found.is_file() => self.file(path, digest_in(path)).map(drop),
            Some(found) if found.is_dir() && depth < MAX_DEPTH => self.folder(path, depth),
            _ => Ok(()),
        }
    }

    /// A [`STATE`] comes last, once it has stood still for one pass over all that it speaks of.
    fn folder(&mut self, path: &str, depth: usize) -> Result<()> {
        let (place, state) = (self.root.join(path), format!("{path}/{STATE}"));
        let read = || if_present(fs::read(place.join(STATE)), &place);
        let mut before = read()?;
        for _ in 0..MAX_PASSES {
            for name in names_in(&place)?.iter().filter(|name| *name != STATE) {
                self.walk(&format!("{path}/{name}"), depth + 1)?;
            }
            let after = read()?;
            if after == before {
                break;
            }
            before = after;
        }
        before.map_or(Ok(()), |bytes| self.send(&state, io::Cursor::new(bytes), None))
    }

    /// Sends a file that may have to have a digest. False if there is none.
    fn file(&mut self, path: &str, named: Option<Digest>) -> Result<bool> {
        if self.sent.contains(path) {
            return Ok(true);
        } else if let Some(digest) = named.filter(|it| self.holdings.get(path) == Some(it)) {
            return self.announce(path, digest, None).map(|()| true);
        }
        let place = self.root.join(path);
        let Some(file) = if_present(File::open(&place), &place)? else { return Ok(false) };
        self.send(path, file, named).map(|()| true)
    }

    fn send(
        &mut self,
        path: &str,
        mut file: impl Read + Seek,
        named: Option<Digest>,
    ) -> Result<()> {
        let mut hasher = Hasher::default();
        let length = each_chunk(&mut file, path, |chunk| {
            hasher.update(chunk);
            Ok(())
        })?;
        let digest = hasher.finish();
        if named.is_some_and(|named| named != digest) {
            self.leave_out(path, "its bytes no longer have their digest");
            return Ok(());
        } else if self.sent.contains(path) {
            return Ok(());
        } else if self.holdings.get(path) == Some(&digest) {
            return self.announce(path, digest, None);
        }
        self.announce(path, digest, Some(length))?;
        file.rewind()?;
        each_chunk(file.take(length), path, |chunk| Ok(self.io.write(chunk)?))?;
        self.report.copied += 1;
        self.report.copied_bytes += length;
        Ok(())
    }

    fn announce(&mut self, path: &str, digest: Digest, length: Option<u64>) -> Result<()> {
        go_on(self.io)?;
        self.sent.insert(path.into());
        let line = serde_json::to_string(&Piece { path: path.into(), digest, length });
        Ok(self.io.write((line.map_err(Error::failed)? + "\n").as_bytes())?)
    }

    fn leave_out(&mut self, path: &str, cause: &str) {
        if self.report.problems.len() < MAX_PROBLEMS {
            self.report.problems.push(format!("{path} is not in the backup: {cause}"));
        }
    }
}

/// The digest that names a file, if it lies where a set of such files would keep it.
fn digest_in(path: &str) -> Option<Digest> {
    let mut parts = path.rsplit('/');
    let (name, folder) = (parts.next()?, parts.next()?);
    name.parse().ok().filter(|_| folder.len() == 2 && name.starts_with(folder))
}

/// Gives how many bytes there were.
fn each_chunk(
    mut file: impl Read,
    path: &str,
    mut visit: impl FnMut(&[u8]) -> Result<()>,
) -> Result<u64> {
    let (mut chunk, mut length) = (Vec::new(), 0);
    loop {
        chunk.clear();
        let read = file.by_ref().take(CHUNK_BYTES as u64).read_to_end(&mut chunk);
        if read.map_err(|cause| Error::failed(cause).during(path))? == 0 {
            return Ok(length);
        }
        length += chunk.len() as u64;
        visit(&chunk)?;
    }
}

fn names_in(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in if_present(fs::read_dir(folder), folder)?.into_iter().flatten() {
        names.extend(entry?.file_name().into_string().ok().filter(|name| !name.starts_with('.')));
    }
    // In reverse, `trust` comes before the `components` that it names; `texts` must come late.
    names.sort_unstable_by(|a, b| (a == "texts").cmp(&(b == "texts")).then(b.cmp(a)));
    Ok(names)
}

fn if_present<T>(outcome: io::Result<T>, path: &Path) -> Result<Option<T>> {
    match outcome {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some).map_err(|cause| Error::failed(cause).during(path.display())),
    }
}
