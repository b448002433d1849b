//! A folder that appears only once its package is complete.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::error::at;
use crate::stream::Receiver;
use crate::{Error, Packaging, Result, bag, ocfl, writer};

/// Where a package is to be. Until then it is a hidden folder beside, which dropping this removes.
pub struct Target {
    path: PathBuf,
    staging: TempDir,
}

impl Target {
    /// Fails unless `path` is new or an empty folder.
    pub fn new(path: &Path) -> Result<Self> {
        let real = path.canonicalize().or_else(|_| std::path::absolute(path)).map_err(at(path))?;
        let real: PathBuf = real.components().collect();
        let existing = real.symlink_metadata().ok();
        if existing.is_some() && !fs::read_dir(&real).is_ok_and(|mut it| it.next().is_none()) {
            return Err(Error::Occupied(path.into()));
        }
        let parent = real.with_file_name("");
        let device = parent.metadata().map_err(at(&parent))?.dev();
        if existing.as_ref().is_some_and(|found| found.dev() != device) {
            return Err(at(path)(io::Error::other("it is a mount point; name a folder in it")));
        }
        let staging = tempfile::Builder::new()
            .prefix(".stationer-")
            .permissions(existing.map_or(Permissions::from_mode(0o777), |it| it.permissions()))
            .tempdir_in(parent);
        Ok(Self { path: real, staging: staging.map_err(at(path))? })
    }

    /// Writes all the records of `stream`, makes them durable, and gives the package its name.
    pub fn write(mut self, packaging: Packaging, stream: impl Read) -> Result<()> {
        let (receiver, about) = Receiver::start(stream)?;
        let about = about.ok_or_else(|| io::Error::other("it names no collection"))?;
        let root = self.staging.path();
        match packaging {
            Packaging::BagIt => writer::write(bag::Writer::new(root, &about)?, receiver, about)?,
            Packaging::Ocfl => writer::write(ocfl::Writer::new(root, &about)?, receiver, about)?,
        }
        sync_all_in(root).map_err(at(&self.path))?;
        fs::rename(root, &self.path).map_err(|cause| match cause.kind() {
            ErrorKind::DirectoryNotEmpty | ErrorKind::AlreadyExists | ErrorKind::NotADirectory => {
                Error::Occupied(self.path.clone())
            }
            _ => at(&self.path)(cause),
        })?;
        self.staging.disable_cleanup(true);
        File::open(self.path.with_file_name(""))
            .and_then(|it| it.sync_all())
            .map_err(at(&self.path))
    }
}

/// One call for the whole file system, since one for each of a million files would take hours.
#[cfg(target_os = "linux")]
fn sync_all_in(folder: &Path) -> io::Result<()> {
    Ok(rustix::fs::syncfs(File::open(folder)?)?)
}

#[cfg(not(target_os = "linux"))]
fn sync_all_in(_folder: &Path) -> io::Result<()> {
    rustix::fs::sync();
    Ok(())
}
