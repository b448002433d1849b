//! What is remembered of a source between harvests, and through a crash.

use serde::{Deserialize, Serialize};
use stationer_sdk::service::{catalog, state};
use stationer_sdk::{Error, Options, Result};

use crate::task::Source;
use crate::time::Seconds;
use crate::window::Window;

#[derive(Default, Serialize, Deserialize)]
pub struct Checkpoint {
    /// A collection that is removed and made again has another, and starts afresh.
    collection_id: String,
    /// When the last list that was taken to its end began, by the server's clock.
    pub harvested: Option<Seconds>,
    /// A list that has not ended. It is saved only after its pages so far are stored.
    pub list: Option<List>,
}

/// One `ListRecords` request and the pages that follow from it.
#[derive(Clone, Serialize, Deserialize)]
pub struct List {
    pub window: Window,
    /// When its first page was served.
    pub began: Option<Seconds>,
    /// What asks for the next page; none before the first.
    pub token: Option<String>,
    pub pages: u64,
    /// Headers so far, and how many the server expects in all.
    pub listed: u64,
    pub size: Option<u64>,
    /// Whether the handlers have read any of its metadata, and refused any.
    pub any_read: bool,
    pub any_refused: bool,
}

impl List {
    pub fn new(window: Window) -> Self {
        Self {
            window,
            began: None,
            token: None,
            pages: 0,
            listed: 0,
            size: None,
            any_read: false,
            any_refused: false,
        }
    }

    /// An empty list may come from a server in trouble, and a list of which nothing could be read
    /// may only lack its handler. Both are asked for again.
    pub fn has_yielded(&self) -> bool {
        self.listed > 0 && (self.any_read || !self.any_refused)
    }
}

impl Checkpoint {
    pub fn load(source: &Source) -> Result<Self> {
        let collections = catalog::collections(&Options::default())?;
        let collection = collections.iter().find(|it| it.get("name") == Some(&source.collection));
        let id = collection.and_then(|it| it.get("id")).ok_or_else(|| {
            Error::new(format!("there is no collection {} to harvest into", source.collection))
                .with_code("not-found")
        })?;
        // Without a checkpoint everything is harvested, so one that cannot be read loses nothing.
        let stored = state::get(&key(source))?;
        let stored = stored.and_then(|bytes| serde_json::from_slice::<Self>(&bytes).ok());
        let fresh = || Self { collection_id: id.into(), ..Self::default() };
        Ok(stored.filter(|it| it.collection_id == id).unwrap_or_else(fresh))
    }

    pub fn save(&self, source: &Source) -> Result<()> {
        let says_anything = self.harvested.is_some() || self.list.is_some();
        let bytes = says_anything.then(|| serde_json::to_vec(self)).transpose()?;
        state::set(&key(source), bytes.as_deref())
    }
}

fn key(source: &Source) -> String {
    format!("{}/{}", source.collection, source.key())
}
