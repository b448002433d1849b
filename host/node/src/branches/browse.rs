//! Walking a node's collections, and those nested in them.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use stationer_model::{Address, InvalidPath, Name, Record, RecordId, Scheme};
use stationer_store::Branch;

use super::protocol::{Request, Wanted};
use super::{Effort, reach};
use crate::access::{Caller, Rule};
use crate::collections::BranchView;
use crate::federation::{Federation, Path};
use crate::network::{PeerId, UNTRUE, peer_id};
use crate::search::nested;
use crate::{Error, Io, Node, Operation, Result};

const MAX_LIMIT: usize = 1000;
const MAX_CAPTION_CHARS: usize = 200;
const LIBRARIES_TIMEOUT: Duration = Duration::from_secs(3);

/// A node, one of its collections, or one nested in that: `PEER/books/fiction`. Without a peer,
/// it is on this node.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Location {
    /// The node.
    pub peer: Option<PeerId>,
    /// The collection.
    pub address: Option<Address>,
}

impl FromStr for Location {
    type Err = InvalidPath;

    fn from_str(text: &str) -> Result<Self, InvalidPath> {
        let (first, rest) = text.split_once('/').unwrap_or((text, ""));
        let peer = first.parse().ok().filter(|it| stationer_overlay::public_key(*it).is_some());
        let address = Some(if peer.is_some() { rest } else { text }).filter(|it| !it.is_empty());
        Ok(Self { peer, address: address.map(str::parse).transpose()? })
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let peer = self.peer.iter().map(PeerId::to_string);
        f.pad(&Vec::from_iter(peer.chain(self.address.iter().map(Address::to_string))).join("/"))
    }
}

/// Lists what is at a place: the collections nested there, and a page of its own records.
#[derive(Debug, Serialize, Deserialize)]
pub struct Browse {
    /// The place.
    pub location: Location,
    /// How many records to pass over.
    pub offset: usize,
    /// How many to give; at most 1,000.
    pub limit: usize,
}

/// The report of [`Browse`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Listing {
    /// The node.
    pub peer: PeerId,
    /// The collection, unless this lists the node's.
    pub collection: Option<Address>,
    /// What it holds, in its owner's words.
    pub description: String,
    /// Where it says that it comes from, if it is a branch.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub branch: Option<BranchView>,
    /// The rules that hold there.
    pub scheme: Scheme,
    /// The collections directly in it.
    pub collections: Vec<Nested>,
    /// How many records are directly in it.
    pub total: u64,
    /// How many of those come before these.
    pub offset: usize,
    /// A page of them.
    pub records: Vec<Entry>,
}

/// A collection in a [`Listing`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Nested {
    /// The last step of its address.
    pub name: Name,
    /// How many records it has, at any depth.
    pub records: u64,
    /// What it holds, if it is an outermost one.
    pub description: String,
}

/// A record in a [`Listing`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    /// Its permanent identifier.
    pub id: RecordId,
    /// Its title, or else its identifier in the source.
    pub title: String,
    /// How many files it has.
    pub files: usize,
}

/// A [`Listing`] as it travels.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Page {
    description: String,
    branch: Option<Branch>,
    scheme: Scheme,
    collections: Vec<Nested>,
    total: u64,
    records: Vec<Entry>,
}

impl Operation for Browse {
    type Output = Listing;
    const RULE: Rule = Rule::Anyone;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Listing> {
        let Self { location: Location { peer, address }, offset, limit } = self;
        if limit > MAX_LIMIT {
            return Err(Error::invalid(format!("a page has at most {MAX_LIMIT} records")));
        }
        let (caller, own) = (io.caller(), peer_id(node)?);
        let peer = peer.unwrap_or(own);
        let page = if peer == own {
            page(node, &caller, address.as_ref(), offset, limit)?
        } else {
            let request = || Request::Browse { address: address.clone(), offset, limit };
            let ask = |remote: &super::Remote<'_>| remote.ask::<Page>(request());
            let (_, mut page) = reach(node, &caller, (peer, Effort::Everywhere), ask)?;
            if address.is_none() {
                page.collections.extend(shared_elsewhere(node, &caller, peer));
                page.collections.sort_by(|a, b| a.name.cmp(&b.name));
                page.collections.dedup_by(|a, b| a.name == b.name);
            }
            page
        };
        let Page { description, branch, scheme, collections, total, records } = page;
        if records.len() > limit {
            return Err(Error::failed(UNTRUE).during(peer));
        }
        let (collection, branch) = (address, branch.as_ref().map(BranchView::of).transpose()?);
        Ok(Listing {
            peer,
            collection,
            description,
            branch,
            scheme,
            collections,
            total,
            offset,
            records,
        })
    }
}

/// Lists the peers that answer and show the caller any collection, each with those collections.
/// A search names the same ones.
#[derive(Debug, Serialize, Deserialize)]
pub struct Libraries;

impl Operation for Libraries {
    type Output = BTreeMap<PeerId, Vec<Nested>>;

    const RULE: Rule = Rule::Anyone;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Self::Output> {
        let federation = Federation::of(node, &io.caller(), LIBRARIES_TIMEOUT)?;
        let request = Request::Browse { address: None, offset: 0, limit: 0 };
        let mut libraries = Self::Output::new();
        for (path, page) in federation.canvass(request, LIBRARIES_TIMEOUT)?.wait::<Page>().answers {
            let shown = libraries.entry(path.peer()).or_default();
            shown.extend(page.into_iter().flat_map(|page| page.collections));
            shown.sort_by(|a, b| a.name.cmp(&b.name));
            shown.dedup_by(|a, b| a.name == b.name);
        }
        libraries.retain(|_, shown| !shown.is_empty());
        Ok(libraries)
    }
}

/// The rules that hold at `address` on the peer at the end of `path`, if it tells them in time.
pub(crate) fn scheme_along(
    node: &Node,
    path: &Path,
    address: &Address,
    patience: Duration,
) -> Option<Scheme> {
    let request = Request::Browse { address: Some(address.clone()), offset: 0, limit: 0 };
    Federation::alone(node).ask_one::<Page>(path, request, patience).ok().map(|page| page.scheme)
}

/// What a peer shows in each network that this node meets it in.
fn shared_elsewhere(node: &Node, caller: &Caller, peer: PeerId) -> Vec<Nested> {
    let found = std::cell::RefCell::new(Vec::new());
    // Declining every answer leads along every way.
    let _ = reach(node, caller, (peer, Effort::Near), |remote| {
        let page: Page = remote.ask(Request::Browse { address: None, offset: 0, limit: 0 })?;
        found.borrow_mut().extend(page.collections);
        Err::<(), _>(Error::not_found("there may be more"))
    });
    found.into_inner()
}

pub(super) fn page(
    node: &Node,
    caller: &Caller,
    address: Option<&Address>,
    offset: usize,
    limit: usize,
) -> Result<Page> {
    let Some(address @ Address { collection, within }) = address else {
        let nested = caller.visible(node).into_iter().map(|collection| {
            let commit = &collection.head().commit;
            let description = commit.settings.description.clone();
            Nested { name: collection.name(), records: commit.records, description }
        });
        return Ok(Page { collections: nested.collect(), ..Page::default() });
    };
    let collection = Wanted::Name(collection.clone()).among(node, caller)?;
    let (outline, counts) = (collection.outline()?, nested::counts(node, &collection)?);
    if !outline.has(within) {
        return Err(Error::not_found(format!("there is no collection {address}")));
    }
    let depth = within.steps().len();
    let children =
        outline.nested.iter().filter(|it| within.contains(it) && it.steps().len() == depth + 1);
    let collections = children.map(|child| Nested {
        name: child.steps()[depth].clone(),
        records: counts
            .iter()
            .filter(|(path, _)| child.contains(path))
            .map(|(_, count)| count)
            .sum(),
        description: String::new(),
    });
    let (total, ids) = nested::listing(node, &collection, within, offset, limit.min(MAX_LIMIT))?;
    let mut records = Vec::new();
    for id in ids {
        let record = collection.get(id)?;
        records.extend(record.map(|it| Entry { id, title: caption(&it), files: it.files.len() }));
    }
    Ok(Page {
        description: collection.head().commit.settings.description.clone(),
        branch: collection.branch(),
        scheme: outline.scheme_at(within),
        collections: collections.collect(),
        total,
        records,
    })
}

/// A record's title, or else its identifier in the source, cut short for a list.
pub(crate) fn caption(record: &Record) -> String {
    let title = crate::history::title(record);
    title.as_ref().unwrap_or(&record.source_id).chars().take(MAX_CAPTION_CHARS).collect()
}
