//! The folder of a backup. A new one is built beside it, and takes its name at one stroke.

use std::fs::{self, DirBuilder, File};
use std::io::{self, BufRead, Read, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Component, Path, PathBuf};

use rustix::fs::{CWD, RenameFlags, renameat_with};
use rustix::io::Errno;
use stationer_model::{Digest, Hasher};
use stationer_node::upkeep::{Holdings, Piece};
use stationer_node::{Error, Kind, Result};
use stationer_store::{DataDirectory, Error as StoreError};
use walkdir::WalkDir;

const NODE_KEY: &str = "node.key";

pub struct Destination {
    path: PathBuf,
    /// A hidden folder beside it, for [`NEW`] and [`OLD`].
    work: PathBuf,
    /// Keeps a second backup out of that.
    _lock: File,
}

const NEW: &str = "new";
/// Where the earlier backup waits, on a file system that cannot exchange two names.
const OLD: &str = "old";

impl Destination {
    /// Fails unless `path` is free, or is a backup of the node in `data`.
    pub fn open(path: &Path, data: &Path) -> Result<Self> {
        let path = resolve(path).map_err(at(path))?;
        let shown = path.display();
        let (Some(name), false) = (path.file_name(), path.starts_with(data.canonicalize()?)) else {
            return Err(Error::invalid(format!(
                "{shown}: choose a folder outside the data directory"
            )));
        };
        let work = path.with_file_name(format!(".{}.unfinished", name.display()));
        make_folder(&work).map_err(at(&work))?;
        let lock = File::open(&work).map_err(at(&work))?;
        if let Err(fs::TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::new(Kind::Busy, format!("another backup to {shown} is running")));
        }
        if work.join(OLD).exists() && !path.exists() {
            fs::rename(work.join(OLD), &path).map_err(at(&path))?;
        }
        let this = Self { path, work, _lock: lock };
        for left in [NEW, OLD].map(|name| this.work.join(name)).iter().filter(|it| it.exists()) {
            fs::remove_dir_all(left).map_err(at(left))?;
        }
        this.check_replaceable(data)?;
        make_folder(&this.work.join(NEW)).map_err(at(&this.work))?;
        Ok(this)
    }

    fn check_replaceable(&self, data: &Path) -> Result<()> {
        let path = &self.path;
        if !path.exists() || fs::read_dir(path).map_err(at(path))?.next().is_none() {
            return Ok(());
        }
        let own = fs::read(data.join(NODE_KEY)).map_err(at(data))?;
        let fault = if !path.join("FORMAT").exists() || !path.join(NODE_KEY).exists() {
            "is neither empty nor a backup; choose another folder"
        } else if fs::read(path.join(NODE_KEY)).map_err(at(path))? != own {
            "belongs to another node; choose another folder"
        } else if DataDirectory::is_at(path) {
            "has been opened as a data directory, and may have changes of its own; \
            to have it replaced all the same, remove its stationer.lock"
        } else {
            return Ok(());
        };
        Err(Error::new(Kind::Conflict, format!("{} {fault}", path.display())))
    }

    /// Reads all of the earlier backup, so that a file which has decayed there is copied anew.
    pub fn holdings(&self) -> Holdings {
        let digested = |entry: walkdir::DirEntry| {
            let name = entry.path().strip_prefix(&self.path).ok()?.to_str()?.to_owned();
            Some((name, copy(File::open(entry.path()).ok()?, io::sink()).ok()?))
        };
        let entries = WalkDir::new(&self.path).into_iter().flatten();
        entries.filter(|entry| entry.file_type().is_file()).filter_map(digested).collect()
    }

    /// Builds the new backup from the node's stream.
    pub fn receive(&self, mut stream: impl BufRead) -> Result<()> {
        let mut line = String::new();
        while stream.read_line(&mut line)? > 0 {
            let piece: Piece = serde_json::from_str(&line).map_err(Error::failed)?;
            self.take(&piece, &mut stream).map_err(at(&self.path.join(&piece.path)))?;
            line.clear();
        }
        Ok(())
    }

    fn take(&self, piece: &Piece, stream: impl Read) -> io::Result<()> {
        if !Path::new(&piece.path).components().all(|it| matches!(it, Component::Normal(_))) {
            return Err(io::Error::other("it would lie outside the backup"));
        }
        let (earlier, new) = (self.path.join(&piece.path), self.work.join(NEW).join(&piece.path));
        make_folder(&new.with_file_name(""))?;
        if piece.length.is_none() && fs::hard_link(&earlier, &new).is_ok() {
            return Ok(());
        }
        let file = File::options().write(true).create_new(true).mode(0o600).open(&new)?;
        let digest = match piece.length {
            Some(length) => copy(stream.take(length), &file)?,
            None => copy(File::open(&earlier)?, &file)?,
        };
        if digest != piece.digest {
            return Err(io::Error::other("it changed while it was copied"));
        }
        file.sync_data()
    }

    /// Gives the new backup its name, durably, and erases the earlier one.
    pub fn finish(self) -> Result<()> {
        let (new, old) = (self.work.join(NEW), self.work.join(OLD));
        let finish = || {
            for entry in WalkDir::new(&new) {
                let entry = entry?;
                if entry.file_type().is_dir() {
                    File::open(entry.path())?.sync_all()?;
                }
            }
            match renameat_with(CWD, &new, CWD, &self.path, RenameFlags::EXCHANGE) {
                Err(_) if !self.path.exists() => fs::rename(&new, &self.path)?,
                Err(Errno::INVAL | Errno::NOSYS | Errno::NOTSUP) => {
                    fs::rename(&self.path, &old)?;
                    fs::rename(&new, &self.path)?;
                }
                Err(Errno::XDEV | Errno::BUSY) => {
                    return Err(io::Error::other("it is a mount point; name a folder inside it"));
                }
                other => other?,
            }
            File::open(self.path.with_file_name(""))?.sync_all()?;
            fs::remove_dir_all(&self.work)
        };
        finish().map_err(at(&self.path))
    }
}

impl Drop for Destination {
    fn drop(&mut self) {
        // Otherwise the next backup clears up. An earlier backup that is set aside stays.
        let _ = fs::remove_dir_all(self.work.join(NEW));
        let _ = fs::remove_dir(&self.work);
    }
}

/// Without links, though its last part need not exist.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|error| {
        let path = std::path::absolute(path)?;
        let (parent, name) = path.parent().zip(path.file_name()).ok_or(error)?;
        Ok(parent.canonicalize()?.join(name))
    })
}

fn make_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)
}

fn copy(mut from: impl Read, mut to: impl Write) -> io::Result<Digest> {
    let (mut hasher, mut chunk) = (Hasher::default(), Vec::new());
    while from.by_ref().take(256 << 10).read_to_end(&mut chunk)? > 0 {
        hasher.update(&chunk);
        to.write_all(&chunk)?;
        chunk.clear();
    }
    Ok(hasher.finish())
}

fn at(path: &Path) -> impl FnOnce(io::Error) -> Error {
    move |cause| StoreError::Io { path: path.to_owned(), cause }.into()
}
