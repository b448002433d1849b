//! Records and their files as one stream of bytes, between a node and a package.
//!
//! Each entry is CBOR. A version is followed by the size and bytes of each of its
//! [contents](Version::contents) that the same record has not had before. Both ends are the same
//! program, so the format is not a lasting one.

use std::collections::{BTreeSet, HashSet};
use std::fmt::Display;
use std::io::{self, BufReader, BufWriter, Read, Take, Write};

use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stationer_model::{Attachment, CollectionId, Digest, Hasher, Name, Outline, Record, RecordId};

use crate::checksum::chunks;
use crate::{Error, Result};

const BUFFER_BYTES: usize = 256 << 10;

/// The collection that a package was made of.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct About {
    /// Its identifier.
    pub id: CollectionId,
    /// Its name on its node.
    pub name: Name,
    /// What it holds, in its owner's words.
    pub description: String,
    /// The public key that signs its history.
    pub owner: String,
    /// Its nested collections and schemes.
    #[serde(default, skip_serializing_if = "Outline::is_empty")]
    pub outline: Outline,
    /// When the package was made.
    pub exported: Timestamp,
}

/// One version of a record. A record's versions come together, the oldest first.
#[derive(Debug, Serialize, Deserialize)]
pub struct Version {
    /// The record's permanent identifier, where the package was made.
    pub id: RecordId,
    /// The record.
    pub record: Record,
    /// The usual extension of its original's format, if that is known.
    pub extension: Option<String>,
    /// The names of its files that do not come with it.
    pub withheld: BTreeSet<String>,
    /// When it was committed.
    pub time: Timestamp,
    /// What that commit did.
    pub message: String,
}

impl Version {
    /// The digests of the files that come with it and of their texts, each with its file.
    pub fn contents(&self) -> impl Iterator<Item = (Digest, &Attachment)> {
        let files = self.record.files.iter().filter(|file| !self.withheld.contains(&file.name));
        files.flat_map(|file| [file.digest].into_iter().chain(file.text).map(move |it| (it, file)))
    }
}

/// The contents that the present record has had.
#[derive(Default)]
struct Seen(Option<RecordId>, HashSet<Digest>);

impl Seen {
    fn turn_to(&mut self, id: RecordId) {
        if self.0.replace(id) != Some(id) {
            self.1.clear();
        }
    }
}

/// The writing end.
pub struct Sender<W: Write> {
    output: BufWriter<W>,
    seen: Seen,
}

impl<W: Write> Sender<W> {
    /// Starts a stream. A record by itself has no collection to tell `about`.
    pub fn start(output: W, about: Option<&About>) -> Result<Self> {
        let output = BufWriter::with_capacity(BUFFER_BYTES, output);
        let mut sender = Self { output, seen: Seen::default() };
        sender.entry(&about).map(|()| sender)
    }

    /// Sends a version with its contents, which `open` finds, and checks each against its digest.
    pub fn send<E: Display>(
        &mut self,
        version: &Version,
        open: impl Fn(Digest) -> Result<std::fs::File, E>,
    ) -> Result<()> {
        self.entry(&Some(version))?;
        self.seen.turn_to(version.id);
        for (digest, file) in version.contents() {
            if !self.seen.1.insert(digest) {
                continue;
            }
            let damaged = |cause| Error::Damaged {
                record: version.record.source_id.clone(),
                file: match digest == file.digest {
                    true => format!("the file {}", file.name),
                    false => format!("the text of the file {}", file.name),
                },
                cause,
            };
            let unreadable = |error: &dyn Display| damaged(format!("cannot be read: {error}"));
            let content = open(digest).map_err(|error| unreadable(&error))?;
            let size = content.metadata().map_err(|error| unreadable(&error))?.len();
            self.entry(&size)?;
            let mut hasher = Hasher::default();
            let pass_on = |chunk: &[u8]| {
                hasher.update(chunk);
                Ok(self.output.write_all(chunk)?)
            };
            chunks(content.take(size), |error| unreadable(&error), pass_on)?;
            if hasher.finish() != digest || digest == file.digest && size != file.size {
                return Err(damaged(format!("is damaged: it no longer has the SHA-256 {digest}")));
            }
        }
        Ok(())
    }

    /// Ends the stream. One that lacks this end is an error to its receiver.
    pub fn finish(mut self) -> Result<()> {
        self.entry(&None::<Version>)?;
        Ok(self.output.flush()?)
    }

    fn entry(&mut self, entry: &impl Serialize) -> Result<()> {
        ciborium::into_writer(entry, &mut self.output).map_err(|error| match error {
            ciborium::ser::Error::Io(cause) => cause.into(),
            other => io::Error::other(other.to_string()).into(),
        })
    }
}

/// The reading end.
pub struct Receiver<R> {
    input: BufReader<R>,
    seen: Seen,
}

impl<R: Read> Receiver<R> {
    /// Reads the start of a stream.
    pub fn start(input: R) -> Result<(Self, Option<About>)> {
        let input = BufReader::with_capacity(BUFFER_BYTES, input);
        let mut receiver = Self { input, seen: Seen::default() };
        receiver.entry().map(|about| (receiver, about))
    }

    /// The next version. Each [`content`](Self::content) of the last must have been read, in order.
    pub fn version(&mut self) -> Result<Option<Version>> {
        let version: Option<Version> = self.entry()?;
        Ok(version.inspect(|version| self.seen.turn_to(version.id)))
    }

    /// The bytes of the version's next content, unless its record has had them before.
    pub fn content(&mut self, digest: Digest) -> Result<Option<Take<&mut BufReader<R>>>> {
        if !self.seen.1.insert(digest) {
            return Ok(None);
        }
        let size = self.entry()?;
        Ok(Some(self.input.by_ref().take(size)))
    }

    fn entry<T: DeserializeOwned>(&mut self) -> Result<T> {
        ciborium::from_reader(&mut self.input).map_err(|error| match error {
            ciborium::de::Error::Io(cause) => cause.into(),
            other => io::Error::other(other.to_string()).into(),
        })
    }
}
