//! Proposals: a branch offers its changes to its source, whose editors accept or reject each.
//!
//! The sender keeps an *offer* of the changed records, and sends a signed *notice* that names it.
//! The receiver fetches the offer when it has room or is told to, and answers each notice with a
//! signed *verdict*. So the sender hears of decisions by repeating its notice.

mod decide;
mod inbox;
mod message;
mod offer;
mod outbox;
mod review;
mod sender;
mod shelf;
mod show;
mod view;

use parking_lot::Mutex;
use stationer_model::{CollectionId, ProposalId};
use stationer_store::{Collection, Folder};

pub use self::decide::{Accept, Comment, Decided, Reject};
pub use self::message::{Decision, Event};
pub(crate) use self::message::{Request, respond};
pub use self::outbox::{Propose, Withdraw};
pub(crate) use self::outbox::{news, pursue};
pub use self::review::{Action, Change, Row};
use self::shelf::Shelf;
pub use self::show::{File, Review, Show};
pub use self::view::{Direction, List, Proposal, Proposals, State};
use crate::turns::Turns;
use crate::{Io, Node, Result};

crate::operations![Accept, Comment, File, List, Propose, Reject, Show, Withdraw];

/// The proposals that this node has sent and received.
pub(crate) struct Mail {
    outbox: Shelf<outbox::Sent>,
    inbox: Shelf<inbox::Received>,
    /// By branch.
    sending: Turns<CollectionId>,
    receiving: Turns<ProposalId>,
    /// Held from counting the open proposals until a new one is among them.
    admitting: Mutex<()>,
    /// Held by the one fetch that nobody here asked for.
    prefetching: Mutex<()>,
}

impl Mail {
    pub(crate) fn open(root: &Folder) -> Result<Self> {
        let folder = root.folder("collaboration")?;
        let (outbox, inbox) =
            (Shelf::new(folder.folder("outbox")?), Shelf::new(folder.folder("inbox")?));
        let (sending, receiving, admitting, prefetching) = Default::default();
        Ok(Self { outbox, inbox, sending, receiving, admitting, prefetching })
    }
}

/// Erases the proposals to and from a collection that has been removed.
pub(crate) fn forget(node: &Node, io: &dyn Io, collection: &Collection) -> Result<()> {
    outbox::abandon(node, io, collection)?;
    let collection = collection.id();
    let Mail { outbox, inbox, .. } = &node.mail;
    let sent = outbox.all()?.into_iter().filter(|it| it.branch == collection);
    sent.map(|it| it.id).try_for_each(|id| outbox.remove(id))?;
    let received = inbox.all()?.into_iter().filter(|it| it.notice.collection == collection);
    received.map(|it| it.notice.id).try_for_each(|id| inbox.remove(id))
}

/// Erases the offers to and from a collection that has been purged of something, since they hold
/// versions of its records. They are made and fetched again.
pub(crate) fn drop_offers(node: &Node, collection: CollectionId) -> Result<()> {
    let Mail { outbox, inbox, .. } = &node.mail;
    let sent = outbox.all()?.into_iter().filter(|it| it.branch == collection);
    sent.map(|it| it.id).try_for_each(|id| outbox.empty(id))?;
    let received = inbox.all()?.into_iter().filter(|it| it.notice.collection == collection);
    received.map(|it| it.notice.id).try_for_each(|id| inbox.empty(id))
}
