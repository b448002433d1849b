//! Writing a storage root, with one object in memory at a time.

use std::collections::HashMap;
use std::fs;
use std::io::Read;
use std::path::Path;

use jiff::Timestamp;
use serde_json::json;
use stationer_model::{Digest, RecordId};

use super::inventory::{Inventory, User, Version};
use super::{INVENTORY, LAYOUT, OBJECT_DECLARATIONS, RECORD_PREFIX, ROOT_DECLARATIONS};
use crate::Result;
use crate::checksum::{NewFile, SHA512};
use crate::description::{README, pretty};
use crate::error::at;
use crate::stream::About;
use crate::writer::Layout;

const EXTENSION: &str = "0003-hash-and-id-n-tuple-storage-layout";

/// One level of 4,096 folders keeps each small, up to some millions of records.
const TUPLE_SIZE: usize = 3;

/// Each version's inventory repeats all the earlier ones, so only these first and the head have one.
const VERSIONS_WITH_INVENTORY: usize = 100;

pub(crate) struct Writer<'a> {
    root: &'a Path,
    collection_id: String,
    user: User,
    /// The present object's.
    folder: String,
    inventory: Inventory,
    /// The SHA-512 of each content that it has had.
    known: HashMap<Digest, String>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(root: &'a Path, about: &About) -> Result<Self> {
        let layout = json!({
            "extension": EXTENSION,
            "description": "The first 3 digits of the identifier's SHA-256, then the identifier",
        });
        let config = json!({
            "extensionName": EXTENSION,
            "digestAlgorithm": "sha256",
            "tupleSize": TUPLE_SIZE,
            "numberOfTuples": 1,
        });
        declare(root, ROOT_DECLARATIONS[0])?;
        write(&root.join(LAYOUT), &pretty(&layout))?;
        let path = root.join(format!("extensions/{EXTENSION}/config.json"));
        NewFile::with(&path, pretty(&config).as_slice())?;
        Ok(Self {
            root,
            collection_id: format!("urn:stationer:collection:{}", about.id),
            user: User {
                name: format!("The owner of {}", about.name),
                address: Some(format!("urn:stationer:key:{}", about.owner)),
            },
            folder: String::new(),
            inventory: Inventory::default(),
            known: HashMap::new(),
        })
    }

    /// Writes the inventory as it stands, with its sidecar, into each of the object's `folders`.
    fn write_inventory(&self, folders: &[&str]) -> Result<()> {
        let json = pretty(&self.inventory);
        let sidecar = format!("{}  {INVENTORY}\n", SHA512.of(&json));
        for folder in folders {
            let folder = self.root.join(&self.folder).join(folder);
            write(&folder.join(INVENTORY), &json)?;
            write(&folder.join(format!("{INVENTORY}.sha512")), sidecar.as_bytes())?;
        }
        Ok(())
    }

    fn add_to_state(&mut self, path: &str, sha512: String) {
        if let Some(head) = self.inventory.versions.get_mut(&self.inventory.head) {
            head.state.entry(sha512).or_default().push(path.into());
        }
    }
}

impl Layout for Writer<'_> {
    const EXPLANATION: &'static str = "\
This is a storage root of the Oxford Common File Layout (OCFL) 1.1. Each record
is an object, in a folder XXX/urn%3astationer%3arecord%3aIDENTIFIER. One more,
whose name has \"collection\", holds the files about the collection.

An object has a folder for each version: v1, v2 and so on. Its content/ holds
only the files that were new in that version, and each content only once. The
\"state\" in inventory.json lists all of a version's files by their SHA-512, and
the \"manifest\" says where each lies.
";

    fn root(&self) -> &Path {
        self.root
    }

    fn open(&mut self, record: Option<RecordId>) -> String {
        let id = record.map_or(self.collection_id.clone(), |id| format!("{RECORD_PREFIX}{id}"));
        // Nothing else in these identifiers needs encoding, and none reaches the 100 characters
        // at which the extension cuts them.
        let name = id.replace(':', "%3a");
        self.folder = format!("{}/{name}", &Digest::of(id.as_bytes()).to_string()[..TUPLE_SIZE]);
        self.inventory = Inventory {
            id,
            kind: "https://ocfl.io/1.1/spec/#inventory".into(),
            digest_algorithm: SHA512.name.into(),
            ..Inventory::default()
        };
        self.folder.clone()
    }

    fn version(&mut self, time: Timestamp, message: &str) -> Result<()> {
        let count = self.inventory.versions.len();
        if (1..=VERSIONS_WITH_INVENTORY).contains(&count) {
            self.write_inventory(&[&self.inventory.head])?;
        }
        self.inventory.head = format!("v{}", count + 1);
        let version = Version {
            created: format!("{time:.0}"),
            message: Some(message.into()),
            user: Some(self.user.clone()),
            state: Default::default(),
        };
        self.inventory.versions.insert(self.inventory.head.clone(), version);
        let folder = self.root.join(&self.folder).join(&self.inventory.head);
        fs::create_dir_all(&folder).map_err(at(&folder))
    }

    fn put(&mut self, path: &str, digest: Option<Digest>, content: impl Read) -> Result<()> {
        let place = format!("{}/content/{path}", self.inventory.head);
        let (sha512, _) = NewFile::with(&self.root.join(&self.folder).join(&place), content)?;
        self.inventory.manifest.entry(sha512.clone()).or_default().push(place);
        self.known.extend(digest.map(|digest| (digest, sha512.clone())));
        self.add_to_state(path, sha512);
        Ok(())
    }

    fn repeat(&mut self, path: &str, digest: Digest) -> Result<bool> {
        let sha512 = self.known.get(&digest).cloned();
        Ok(sha512.map(|sha512| self.add_to_state(path, sha512)).is_some())
    }

    fn close(&mut self) -> Result<()> {
        self.known.clear();
        self.write_inventory(&[&self.inventory.head, ""])?;
        declare(&self.root.join(&self.folder), OBJECT_DECLARATIONS[0])
    }

    fn finish(self, readme: &str) -> Result<()> {
        let text =
            format!("{readme}\nThe collection's own files are in\n{}/v1/content\n", self.folder);
        write(&self.root.join(README), text.as_bytes())
    }
}

fn declare(folder: &Path, name: &str) -> Result<()> {
    write(&folder.join(name), format!("{}\n", &name[2..]).as_bytes())
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    fs::write(path, bytes).map_err(at(path))
}
