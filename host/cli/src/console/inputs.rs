//! The files, folders and standard input that a command was given.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use stationer_node::{Error, Input, Result};
use walkdir::{DirEntry, WalkDir};

const STANDARD_INPUT: &str = "-";

/// What systems and archivers leave in folders, beside hidden files.
const LITTER: [&str; 3] = ["__MACOSX", "Thumbs.db", "desktop.ini"];

#[derive(Default)]
pub struct Inputs {
    waiting: VecDeque<(PathBuf, Origin)>,
    present: Option<io::Result<Box<dyn Read>>>,
}

enum Origin {
    /// With its size, unless it is a pipe or the like.
    File(Option<u64>),
    Standard,
    Memory(Vec<u8>),
    /// Reported when its turn comes, so that the other files still go in.
    Unreadable(io::Error),
}

impl Inputs {
    /// Lists folders' files in order of name, at any depth. A path that does not exist fails the
    /// whole command before it starts.
    pub fn find(paths: &[PathBuf]) -> Result<Self> {
        let mut inputs = Self::default();
        for path in paths {
            if path == Path::new(STANDARD_INPUT) {
                inputs.waiting.push_back(("standard input".into(), Origin::Standard));
                continue;
            }
            let found = fs::metadata(path)
                .map_err(|cause| Error::not_found(cause).during(path.display()))?;
            if found.is_dir() {
                inputs.add_folder(path)?;
            } else {
                inputs.waiting.push_back((
                    path.clone(),
                    Origin::File(found.is_file().then_some(found.len())),
                ));
            }
        }
        Ok(inputs)
    }

    /// One file, which may not be a folder.
    pub fn file(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Err(Error::invalid(format!(
                "{} is a folder, and a file is needed",
                path.display()
            )));
        }
        Self::find(&[path.to_owned()])
    }

    pub fn bytes(label: &str, bytes: Vec<u8>) -> Self {
        Self { waiting: [(label.into(), Origin::Memory(bytes))].into(), present: None }
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let before = self.waiting.len();
        for entry in WalkDir::new(folder)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_wanted)
        {
            match entry {
                Ok(entry) if entry.file_type().is_file() => {
                    let size = entry.metadata().ok().map(|found| found.len());
                    self.waiting.push_back((entry.into_path(), Origin::File(size)));
                }
                Ok(_) => {}
                Err(error) => self.waiting.push_back((
                    error.path().unwrap_or(folder).to_owned(),
                    Origin::Unreadable(error.into()),
                )),
            }
        }
        if self.waiting.len() == before {
            return Err(Error::not_found(format!(
                "the folder {} holds no files",
                folder.display()
            )));
        }
        Ok(())
    }

    /// `None` if the size of some input is unknown.
    pub(super) fn total_bytes(&self) -> Option<u64> {
        let size = |(_, origin): &(PathBuf, Origin)| match origin {
            Origin::File(size) => *size,
            Origin::Standard => None,
            Origin::Memory(bytes) => Some(bytes.len() as u64),
            Origin::Unreadable(_) => Some(0),
        };
        self.waiting.iter().map(size).sum::<Option<u64>>().filter(|&total| total > 0)
    }

    pub(super) fn advance(&mut self) -> Option<Input> {
        let (path, origin) = self.waiting.pop_front()?;
        let file_name =
            path.file_name().filter(|_| !matches!(origin, Origin::Standard)).unwrap_or_default();
        self.present = Some(match origin {
            Origin::File(_) => File::open(&path).map(|file| Box::new(file) as Box<dyn Read>),
            Origin::Standard => Ok(Box::new(io::stdin())),
            Origin::Memory(bytes) => Ok(Box::new(io::Cursor::new(bytes))),
            Origin::Unreadable(error) => Err(error),
        });
        Some(Input {
            label: path.display().to_string(),
            file_name: file_name.to_string_lossy().into_owned(),
        })
    }

    pub(super) fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            return match &mut self.present {
                None => Ok(0),
                Some(Err(error)) => Err(io::Error::new(error.kind(), error.to_string())),
                Some(Ok(reader)) => match reader.read(buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    outcome => outcome,
                },
            };
        }
    }
}

/// Leaves out hidden files, litter, and data directories, which hold private keys.
fn is_wanted(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    let is_data = entry.file_type().is_dir() && stationer_store::DataDirectory::is_at(entry.path());
    entry.depth() == 0 || !(is_data || name.starts_with('.') || LITTER.contains(&&*name))
}
