//! Reading Stationer's own packages back into records.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use jiff::Timestamp;
use serde::de::DeserializeOwned;
use stationer_model::{Digest, Original, Record, RecordId};

use crate::checksum::{self, SHA256};
use crate::description::{
    COLLECTION, Collection, Description, INDEX, LAYOUT, Line, Mark, README, RECORD,
};
use crate::listing::{decode, lines, read_whole};
use crate::ocfl::RECORD_PREFIX;
use crate::stream::{About, Sender, Version};
use crate::{Error, Faults, Package, Result};

const WHAT: &str = "package of Stationer's";

/// A valid package that Stationer wrote, whose records were all found to be whole.
pub struct Own<'a> {
    package: &'a Package,
    about: Option<About>,
    /// The records' logical folders, in order.
    folders: Vec<&'a str>,
    strays: Vec<&'a str>,
}

/// A record, with the logical paths that it was made from and the places of its contents.
struct Read<'a> {
    version: Version,
    used: Vec<&'a str>,
    places: HashMap<Digest, PathBuf>,
    /// Further copies of those contents, which are not sent.
    repeats: Vec<(Digest, PathBuf)>,
}

impl<'a> Own<'a> {
    /// `None` if the package is somebody else's.
    pub fn open(package: &'a Package) -> Result<Option<Self>> {
        let mut own = Self { package, about: None, folders: Vec::new(), strays: Vec::new() };
        let paths = || package.payload.files.keys().map(String::as_str);
        let is_collection = |path: &&str| {
            path.split_once('/').is_some_and(|(_, name)| name == COLLECTION)
                && own.json::<Mark>(path).is_ok()
        };
        let collections: Vec<_> = paths().filter(is_collection).collect();
        if collections.is_empty() && !paths().any(|path| path.starts_with(RECORD_PREFIX)) {
            return Ok(None);
        }

        let (mut faults, mut unused) = (Faults::default(), paths().collect::<BTreeSet<_>>());
        let mut unlisted: BTreeMap<_, _> = paths().filter_map(record_folder).collect();
        for path in collections {
            let top = path.trim_end_matches(COLLECTION);
            own.follow_index(top, &mut unlisted, &mut faults);
            for name in [COLLECTION, INDEX, README] {
                unused.remove(format!("{top}{name}").as_str());
            }
        }
        own.folders.extend(unlisted.into_values());
        for folder in &own.folders {
            let check = |read: Read<'a>| {
                read.used.iter().for_each(|path| _ = unused.remove(path));
                read.check()
            };
            faults.note(own.label(&format!("{folder}/{RECORD}")), own.read(folder).and_then(check));
        }
        own.strays = unused.into_iter().map(|path| package.payload.files[path].as_str()).collect();
        faults.verdict(&package.path, WHAT).map(|()| Some(own))
    }

    /// The files that somebody added to it, which belong to no record.
    pub fn strays(&self) -> &[&'a str] {
        &self.strays
    }

    /// Writes its records as a [`stream`](crate::stream).
    pub fn send(&self, output: impl Write) -> Result<()> {
        let mut sender = Sender::start(output, self.about.as_ref())?;
        for folder in &self.folders {
            let changed = |cause| Error::Io {
                path: self.package.path.join(self.label(&format!("{folder}/{RECORD}"))),
                cause: io::Error::other(cause),
            };
            self.read(folder).map_err(changed)?.send(&mut sender)?;
        }
        sender.finish()
    }

    /// OCFL has no list of a root's objects, so only the index shows that one is lost.
    fn follow_index(
        &mut self,
        top: &str,
        unlisted: &mut BTreeMap<RecordId, &'a str>,
        faults: &mut Faults,
    ) {
        let (path, index) = (format!("{top}{COLLECTION}"), format!("{top}{INDEX}"));
        let collection = faults.note(self.label(&path), self.versioned::<Collection>(&path));
        self.about = collection.map(|collection| collection.about);
        let text = self.text(&index);
        let index = self.label(&index);
        for (number, line) in lines(&faults.note(index, text).unwrap_or_default()) {
            let place = format_args!("{index}, line {number}");
            let Some(line) = faults.note(place, serde_json::from_str::<Line>(line)) else {
                continue;
            };
            match unlisted.remove(&line.id) {
                Some(folder) => self.folders.push(folder),
                None => {
                    faults.add(line.folder, format!("the record {} is missing", line.source_id))
                }
            }
        }
    }

    fn read(&self, folder: &str) -> Result<Read<'a>, String> {
        let mut used = Vec::new();
        let mut find = |path: &str| {
            let found = self.package.payload.files.get_key_value(&format!("{folder}/{path}"));
            let (logical, place) = found.ok_or_else(|| format!("its {path} is missing"))?;
            used.push(logical.as_str());
            Ok::<_, String>(self.package.path.join(place))
        };
        find(RECORD)?;
        let description: Description = self.versioned(&format!("{folder}/{RECORD}"))?;
        let (mut places, mut repeats) = (HashMap::new(), Vec::new());
        for (digest, path) in description.contents() {
            let place = find(path)?;
            if *places.entry(digest).or_insert(place.clone()) != place {
                repeats.push((digest, place));
            }
        }

        let Description { id, source_id, original, edited, within, files, fields, .. } =
            description;
        let mut names = HashSet::new();
        if let Some(twin) = files.iter().find(|it| !names.insert(&it.file.name)) {
            return Err(format!("it has two files called {}", twin.file.name));
        } else if source_id.is_empty() || !folder.ends_with(&id.to_string()) {
            return Err("its identifiers are not those of its folder's record".into());
        }
        let original = original.map(|it| {
            let bytes = read_whole(&find(&it.path)?)?;
            let (format, handler, options) = (it.format, it.handler, it.options);
            Ok::<_, String>(Original { format, handler, options, bytes })
        });
        let withheld = files.iter().filter(|it| it.path.is_none());
        let version = Version {
            id,
            withheld: withheld.map(|it| it.file.name.clone()).collect(),
            record: Record {
                source_id,
                fields: fields.iter().map(|value| value.as_field()).collect(),
                original: original.transpose()?,
                edited,
                files: files.into_iter().map(|it| it.file).collect(),
                within,
                ..Record::default()
            },
            extension: None,
            time: Timestamp::UNIX_EPOCH,
            message: String::new(),
        };
        Ok(Read { version, used, places, repeats })
    }

    /// A later layout is called that, whether or not it would parse.
    fn versioned<T: DeserializeOwned>(&self, path: &str) -> Result<T, String> {
        let text = self.text(path)?;
        match serde_json::from_str(&text) {
            Ok(Mark { stationer_package: layout }) if layout > LAYOUT => {
                Err(format!("it has layout {layout}, which needs a newer Stationer"))
            }
            _ => serde_json::from_str(&text).map_err(|error| error.to_string()),
        }
    }

    fn json<T: DeserializeOwned>(&self, path: &str) -> Result<T, String> {
        serde_json::from_str(&self.text(path)?).map_err(|error| error.to_string())
    }

    fn text(&self, path: &str) -> Result<String, String> {
        let place = self.package.payload.files.get(path).ok_or("it is missing")?;
        Ok(decode(&read_whole(&self.package.path.join(place))?, None)?.into_owned())
    }

    fn label<'p>(&self, path: &'p str) -> &'p str
    where
        'a: 'p,
    {
        self.package.payload.files.get(path).map_or(path, String::as_str)
    }
}

impl Read<'_> {
    /// Whether its files are those that it describes, which a manifest made anew does not show.
    fn check(&self) -> Result<(), String> {
        let sent = Sender::start(io::sink(), None).and_then(|mut sender| self.send(&mut sender));
        sent.map_err(|error| error.to_string())?;
        self.repeats.iter().try_for_each(|(digest, place)| {
            let verdict = checksum::verify(place, &[(SHA256, digest.to_string())]);
            verdict.map_err(|cause| format!("{}: {cause}", place.display()))
        })
    }

    fn send(&self, sender: &mut Sender<impl Write>) -> Result<()> {
        sender.send(&self.version, |digest| {
            File::open(self.places.get(&digest).ok_or(io::ErrorKind::NotFound)?)
        })
    }
}

/// The record that `path` describes, and its folder, whose name ends with its identifier.
fn record_folder(path: &str) -> Option<(RecordId, &str)> {
    let folder = path.strip_suffix(RECORD)?.strip_suffix('/')?;
    Some((folder.rsplit(['/', ':']).next()?.parse().ok()?, folder))
}
