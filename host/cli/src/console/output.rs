//! Where a command's bytes go.

use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use stationer_node::{Error, Result};
use tempfile::NamedTempFile;

#[derive(Default)]
pub enum Output {
    #[default]
    Standard,
    /// A file that takes its name only when it is complete, so a failure harms no older one.
    Replacing(NamedTempFile, PathBuf),
    /// A device or a pipe.
    Stream(File),
}

impl Output {
    /// Standard output, if there is no path or it is `-`.
    pub fn to(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Self::Standard);
        };
        Self::open(path).map_err(|cause| Error::failed(cause).during(path.display()))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let existing = path.metadata().ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            return File::options().write(true).open(path).map(Self::Stream);
        }
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let permissions =
            existing.map_or_else(|| Permissions::from_mode(0o666), |found| found.permissions());
        // Checked first, since the error of making a file there would name the temporary one.
        path.with_file_name("").metadata()?;
        let file = tempfile::Builder::new()
            .prefix(".stationer-")
            .permissions(permissions)
            .tempfile_in(path.with_file_name(""))?;
        Ok(Self::Replacing(file, path))
    }

    pub fn is_standard(&self) -> bool {
        matches!(self, Self::Standard)
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        if let Self::Replacing(file, path) = self {
            let keep = file.as_file().sync_all().and_then(|()| Ok(file.persist(&path)?));
            keep.map_err(|cause| Error::failed(cause).during(path.display()))?;
        }
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Standard => io::stdout().write(bytes),
            Self::Replacing(file, _) => file.as_file().write(bytes),
            Self::Stream(file) => file.write(bytes),
        }
        .map_err(unwritable)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.is_standard() { io::stdout().flush().map_err(unwritable) } else { Ok(()) }
    }
}

/// Tells a full disk under the output from one under the data directory.
fn unwritable(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write the output: {error}"))
}
