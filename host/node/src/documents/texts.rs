//! Where the text of a collection's documents is kept.

use std::collections::HashSet;

use stationer_model::{Attachment, Digest, Record, vocabulary};
use stationer_store::{Files, Folder};

use crate::{Error, Result};

/// A record in custody is somebody else's, and can name any digest. So its text is never looked
/// for among this node's own files.
#[derive(Clone)]
pub(crate) enum Texts {
    Own(Files),
    Held(HeldTexts),
}

impl Texts {
    /// The stored pages of one of a record's files, if it has any.
    pub(super) fn read(&self, record: &Record, file: &Attachment) -> Result<Option<Vec<u8>>> {
        match (self, file.text) {
            (_, None) => Ok(None),
            (Self::Own(files), Some(digest)) => match files.read(digest)? {
                None => Err(Error::not_found(format!("{digest} is missing"))),
                json => Ok(json),
            },
            (Self::Held(held), Some(text)) => {
                Ok(held.0.read(&HeldTexts::key(record, file, text).to_string())?)
            }
        }
    }
}

/// The open pages of the documents of one collection in custody.
#[derive(Clone)]
pub(crate) struct HeldTexts(pub(crate) Folder);

impl HeldTexts {
    /// Each of a record's files that has text, with the name that its open pages go by.
    pub(crate) fn keys(record: &Record) -> impl Iterator<Item = (&Attachment, Digest)> {
        record.files.iter().filter_map(|file| Some((file, Self::key(record, file, file.text?))))
    }

    /// The signed digest of the whole text, unless restrictions may keep some of it back. Then it
    /// is a digest of all that decides which pages, apart from the time.
    fn key(record: &Record, file: &Attachment, text: Digest) -> Digest {
        let stated = record.fields.named(vocabulary::RESTRICTION);
        let restrictions: Vec<_> = stated.map(|field| field.value).collect();
        if restrictions.is_empty() {
            return text;
        }
        Digest::of(&serde_json::to_vec(&(text, &file.name, restrictions)).expect("text serializes"))
    }

    /// The bytes under `key`, if it is here.
    pub(crate) fn size(&self, key: Digest) -> Result<Option<u64>> {
        let name = key.to_string();
        self.0.contains(&name).then(|| self.size_of(&name)).transpose()
    }

    pub(crate) fn put(&self, key: Digest, json: &[u8]) -> Result<()> {
        Ok(self.0.write(&key.to_string(), json)?)
    }

    pub(crate) fn is_empty(&self) -> Result<bool> {
        Ok(self.0.list()?.is_empty())
    }

    pub(crate) fn retain(&self, keys: &HashSet<Digest>) -> Result<()> {
        let mut names = self.0.list()?;
        names.retain(|name| !name.parse().is_ok_and(|key| keys.contains(&key)));
        Ok(names.iter().try_for_each(|name| self.0.remove(name))?)
    }

    pub(crate) fn bytes(&self) -> Result<u64> {
        self.0.list()?.iter().map(|name| self.size_of(name)).sum()
    }

    fn size_of(&self, name: &str) -> Result<u64> {
        Ok(self.0.open(name)?.metadata()?.len())
    }
}
