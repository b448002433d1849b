//! The files, folders and standard input that a command was given.

use std::collections::{HashSet, VecDeque};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use stationer_node::{Companion, Error, Input, Result};
use stationer_package::{Package, Packaging};
use walkdir::{DirEntry, WalkDir};

use super::neighbours::{Given, companions, legible, namesakes};

const STANDARD_INPUT: &str = "-";

const NESTED_PACKAGE: &str =
    "it is a BagIt or OCFL package; name it in the command, so that it is validated";

#[derive(Default)]
pub struct Inputs {
    waiting: VecDeque<Waiting>,
    /// The ordinary files among all the inputs.
    files: Vec<Given>,
    present: Option<io::Result<Box<dyn Read>>>,
    /// The path of the present input, if it is an ordinary file.
    present_file: Option<Given>,
    /// Whether the next input is a namesake of the present one.
    namesake_follows: bool,
    /// Whether a package within a folder is refused, rather than taken for loose files.
    knows_packages: bool,
}

struct Waiting {
    path: PathBuf,
    /// The folder that was given, if it was found in one.
    folder: Option<PathBuf>,
    /// Where it lies, if that folder is a package and `path` only its logical path there.
    place: Option<PathBuf>,
    origin: Origin,
    /// What it has in common with its namesakes, and with no other input.
    group: usize,
}

impl Waiting {
    fn named(path: impl Into<PathBuf>, origin: Origin) -> Self {
        Self { path: path.into(), folder: None, place: None, origin, group: 0 }
    }

    /// Taken for loose files, it would go unchecked, and its records' restrictions would be lost.
    fn nested_package(folder: PathBuf) -> Self {
        Self::named(folder, Origin::Unreadable(io::Error::other(NESTED_PACKAGE)))
    }

    fn file(&self) -> Option<&Path> {
        matches!(self.origin, Origin::File(Some(_))).then_some(&self.path)
    }

    fn given(&self) -> Option<Given> {
        Some(Given { path: self.file()?.into(), place: self.place.clone() })
    }

    /// The folder's own name is a part of it, so that `2019/report.pdf` is not `2020/report.pdf`.
    fn lasting_path(&self) -> Option<PathBuf> {
        let folder = self.folder.as_deref().or(self.file()?.parent())?;
        if self.place.is_some() {
            return self.path.strip_prefix(folder).ok().map(Path::to_owned);
        }
        let real = fs::canonicalize(Path::new(".").join(folder)).ok()?;
        Some(
            Path::new(real.file_name().unwrap_or_default())
                .join(self.path.strip_prefix(folder).ok()?),
        )
    }
}

enum Origin {
    /// With its size, unless it is a pipe or the like.
    File(Option<u64>),
    Standard,
    Memory(Vec<u8>),
    Stream(Box<dyn Read>),
    /// Reported when its turn comes, so that the other files still go in.
    Unreadable(io::Error),
}

impl Inputs {
    /// Lists folders' files in order of name, at any depth, and brings namesakes together. A path that does not exist fails the
    /// whole command before it starts.
    pub fn find(paths: &[PathBuf]) -> Result<Self> {
        Self::default().listing(paths, Vec::new())
    }

    /// As [`find`](Self::find), with the payloads of `packages` in the place of their folders.
    pub fn find_with(paths: &[PathBuf], packages: Vec<(&Path, Package)>) -> Result<Self> {
        Self { knows_packages: true, ..Self::default() }.listing(paths, packages)
    }

    fn listing(self, paths: &[PathBuf], packages: Vec<(&Path, Package)>) -> Result<Self> {
        let (mut inputs, mut packages) = (self, packages.into_iter().peekable());
        for path in paths {
            if path == Path::new(STANDARD_INPUT) {
                inputs.waiting.push_back(Waiting::named("standard input", Origin::Standard));
                continue;
            }
            let found = fs::metadata(path)
                .map_err(|cause| Error::not_found(cause).during(path.display()))?;
            if let Some((_, package)) = packages.next_if(|(folder, _)| folder == path) {
                inputs.add_package(path, package)?;
            } else if found.is_dir() {
                inputs.add_folder(path)?;
            } else {
                inputs.waiting.push_back(Waiting::named(
                    path,
                    Origin::File(found.is_file().then_some(found.len())),
                ));
            }
        }
        let paths: Vec<_> = inputs.waiting.iter().map(|input| input.path.as_path()).collect();
        for (group, input) in namesakes(&paths).into_iter().zip(&mut inputs.waiting) {
            input.group = group;
        }
        inputs.waiting.make_contiguous().sort_by_key(|input| (input.group, input.file().is_none()));
        inputs.files = inputs.waiting.iter().filter_map(Waiting::given).collect();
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
        Self { waiting: [Waiting::named(label, Origin::Memory(bytes))].into(), ..Self::default() }
    }

    pub fn stream(label: &str, stream: impl Read + 'static) -> Self {
        let waiting = [Waiting::named(label, Origin::Stream(Box::new(stream)))].into();
        Self { waiting, ..Self::default() }
    }

    fn add_package(&mut self, folder: &Path, package: Package) -> Result<()> {
        let is_shown = |(logical, _): &(String, _)| !logical.split('/').skip(1).any(is_hidden);
        let mut files: Vec<_> = package.into_files().filter(is_shown).collect();
        if files.is_empty() {
            return Err(Error::not_found(format!("{} holds no files", folder.display())));
        }
        let mut nested = HashSet::new();
        for (logical, place) in &files {
            if let Some((within, name)) = logical.rsplit_once('/')
                && Packaging::is_declared_by(name)
            {
                nested.insert(PathBuf::from(within));
                self.waiting.push_back(Waiting::nested_package(place.with_file_name("")));
            }
        }
        files.retain(|(logical, _)| !Path::new(logical).ancestors().any(|it| nested.contains(it)));
        files.sort_by(|(a, _), (b, _)| Path::new(a).cmp(Path::new(b)));
        self.waiting.extend(files.into_iter().map(|(logical, place)| {
            Waiting {
                path: folder.join(logical),
                folder: Some(folder.into()),
                origin: fs::metadata(&place)
                    .map_or_else(Origin::Unreadable, |it| Origin::File(Some(it.len()))),
                place: Some(place),
                group: 0,
            }
        }));
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        let before = self.waiting.len();
        let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name();
        let mut walk = walk.into_iter().filter_entry(is_wanted);
        while let Some(entry) = walk.next() {
            match entry {
                Ok(entry) if entry.file_type().is_file() => {
                    let size = entry.metadata().ok().map(|found| found.len());
                    self.waiting.push_back(Waiting {
                        path: entry.into_path(),
                        folder: Some(folder.into()),
                        place: None,
                        origin: Origin::File(size),
                        group: 0,
                    });
                }
                Ok(entry) if self.knows_packages && Packaging::of(entry.path()).is_some() => {
                    walk.skip_current_dir();
                    self.waiting.push_back(Waiting::nested_package(entry.into_path()));
                }
                Ok(_) => {}
                Err(error) => self.waiting.push_back(Waiting::named(
                    error.path().unwrap_or(folder).to_owned(),
                    Origin::Unreadable(cause(error)),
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
        let size = |input: &Waiting| match &input.origin {
            Origin::File(size) => *size,
            Origin::Standard | Origin::Stream(_) => None,
            Origin::Memory(bytes) => Some(bytes.len() as u64),
            Origin::Unreadable(_) => Some(0),
        };
        self.waiting.iter().map(size).sum::<Option<u64>>().filter(|&total| total > 0)
    }

    pub(super) fn advance(&mut self) -> Option<Input> {
        let input = self.waiting.pop_front()?;
        let is_namesake = |next: &Waiting| next.group == input.group && next.file().is_some();
        let namesake_follows = self.waiting.front().is_some_and(is_namesake);
        let has_namesake =
            std::mem::replace(&mut self.namesake_follows, namesake_follows) || namesake_follows;
        let lasting_path = legible(input.lasting_path().unwrap_or_default().as_os_str());
        self.present_file = input.given();
        let Waiting { path, folder, place, origin, .. } = input;
        let place = place.as_ref().unwrap_or(&path);
        let file_name =
            path.file_name().filter(|_| !matches!(origin, Origin::Standard)).unwrap_or_default();
        self.present = Some(match origin {
            Origin::File(_) => File::open(place).map(|file| Box::new(file) as Box<dyn Read>),
            Origin::Standard => Ok(Box::new(io::stdin())),
            Origin::Memory(bytes) => Ok(Box::new(io::Cursor::new(bytes))),
            Origin::Stream(stream) => Ok(stream),
            Origin::Unreadable(error) => Err(error),
        });
        Some(Input {
            label: legible(place.as_os_str()),
            file_name: legible(file_name),
            path: lasting_path,
            is_in_folder: folder.is_some(),
            has_namesake,
            namesake_follows,
        })
    }

    pub(super) fn companions(&self, extensions: &[String]) -> Vec<Companion> {
        self.present_file
            .as_ref()
            .map(|file| companions(file, &self.files, extensions))
            .unwrap_or_default()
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

/// Without the path, which the report gives already.
fn cause(error: walkdir::Error) -> io::Error {
    error.into_io_error().unwrap_or_else(|| io::Error::other("it links to a folder that it is in"))
}

/// Leaves out hidden files, litter, and data directories, which hold private keys.
fn is_wanted(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    let is_data = entry.file_type().is_dir() && stationer_store::DataDirectory::is_at(entry.path());
    entry.depth() == 0 || !(is_data || is_hidden(&name))
}

fn is_hidden(name: &str) -> bool {
    name.starts_with('.') || stationer_package::is_litter(name)
}
