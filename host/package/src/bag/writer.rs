//! Writing a bag, whose manifest grows with its payload.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use stationer_model::{Digest, RecordId};

use super::{DECLARATION, INFO, PAYLOAD};
use crate::Result;
use crate::checksum::NewFile;
use crate::error::at;
use crate::stream::About;
use crate::writer::Layout;

const MANIFEST: &str = "manifest-sha512.txt";

pub(crate) struct Writer<'a> {
    root: &'a Path,
    info: String,
    manifest: NewFile,
    bytes: u64,
    files: u64,
    /// The present unit's, with its last slash.
    folder: String,
    known: HashMap<Digest, PathBuf>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(root: &'a Path, about: &About) -> Result<Self> {
        let info = format!(
            "Bag-Software-Agent: Stationer {}\nBagging-Date: {}\n\
            External-Identifier: {}\nInternal-Sender-Identifier: {}\n",
            env!("CARGO_PKG_VERSION"),
            about.exported.strftime("%F"),
            about.id,
            about.name,
        );
        let (manifest, known) = (NewFile::create(&root.join(MANIFEST))?, HashMap::new());
        Ok(Self { root, info, manifest, bytes: 0, files: 0, folder: String::new(), known })
    }
}

impl Layout for Writer<'_> {
    const EXPLANATION: &'static str = "\
This is a BagIt bag (RFC 8493). To check it, run this in the folder above:

    sha512sum -c manifest-sha512.txt

Each record has a folder, records/XX/IDENTIFIER, where XX are the last two
characters of its identifier. Only its latest version is here.
";

    fn root(&self) -> &Path {
        self.root
    }

    fn open(&mut self, record: Option<RecordId>) -> String {
        self.folder = match record.map(|id| id.to_string()) {
            Some(id) => format!("{PAYLOAD}records/{}/{id}/", &id[id.len() - 2..]),
            None => PAYLOAD.into(),
        };
        self.folder.trim_end_matches('/').into()
    }

    fn version(&mut self, _time: Timestamp, _message: &str) -> Result<()> {
        Ok(())
    }

    fn put(&mut self, path: &str, digest: Option<Digest>, content: impl Read) -> Result<()> {
        let path = format!("{}{path}", self.folder);
        let place = self.root.join(&path);
        let (sha512, size) = NewFile::with(&place, content)?;
        (self.bytes, self.files) = (self.bytes + size, self.files + 1);
        self.known.extend(digest.map(|digest| (digest, place)));
        self.manifest.append(format!("{sha512}  {path}\n").as_bytes())
    }

    fn repeat(&mut self, path: &str, digest: Digest) -> Result<bool> {
        let Some(earlier) = self.known.get(&digest) else { return Ok(false) };
        let content = File::open(earlier).map_err(at(earlier))?;
        self.put(path, None, content).map(|()| true)
    }

    fn close(&mut self) -> Result<()> {
        self.known.clear();
        Ok(())
    }

    fn finish(self, _readme: &str) -> Result<()> {
        let declaration = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n";
        let info = format!("{}Payload-Oxum: {}.{}\n", self.info, self.bytes, self.files);
        let mut tags = format!("{}  {MANIFEST}\n", self.manifest.finish()?);
        for (name, text) in [(DECLARATION, declaration), (INFO, &info)] {
            let (sha512, _) = NewFile::with(&self.root.join(name), text.as_bytes())?;
            tags += &format!("{sha512}  {name}\n");
        }
        NewFile::with(&self.root.join(format!("tag{MANIFEST}")), tags.as_bytes()).map(drop)
    }
}
