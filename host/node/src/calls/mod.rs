//! Offering operations to peers, finding their providers, and calling them.
//!
//! A node's [`repertoire`] is what it can do, and its [`offers`] are the part that peers may ask
//! for. A caller [surveys](survey) the network, [chooses](choice) among the providers, and
//! [binds](binding) the call to one after another. Large bodies travel by digest, in a [`bag`].

mod bag;
mod binding;
mod browse;
mod call;
mod choice;
mod gate;
mod invocation;
mod offering;
mod offers;
mod perform;
mod processing;
mod protocol;
mod records;
mod repertoire;
mod survey;
mod taxonomy;
mod ticket;
mod verify;

use std::sync::Arc;
use std::time::Duration;

use stationer_store::Folder;

pub(crate) use bag::{Bag, holds};
pub(crate) use binding::{invoke, invoke_for_component, is_local_service};
pub use browse::{Browse, Category, Found, Taxonomy};
pub use call::{Call, Called, Reply};
pub(crate) use choice::providers;
pub use choice::{Binding, Provider, ProviderList, Providers};
pub use gate::Demand;
pub(crate) use gate::{admit, demand};
pub use invocation::Body;
pub(crate) use invocation::{Answered, Invocation};
pub use offering::{Allow, Offer, Offered, Withdraw, Withdrawn};
pub use offers::Terms;
pub(crate) use offers::{allowed, offer, offered, terms, withdraw};
pub(crate) use perform::perform_for;
pub(crate) use protocol::{answer, ask, respond};
pub(crate) use repertoire::described;
pub use repertoire::{Described, Performer};
pub(crate) use survey::{Survey, answer_survey};
pub(crate) use taxonomy::named as category;
pub use ticket::Ticket;

use crate::library::Library;
use crate::network::Network;
use crate::{Node, Result};

crate::operations![Allow, Browse, Call, Offer, Providers, Withdraw];

/// How soon an offer's record follows the removal of its component.
const UPKEEP_PAUSE: Duration = Duration::from_secs(1);

/// What a node keeps for calls.
pub(crate) struct Calls {
    offers: offers::Offers,
    records: records::Records,
    gate: Arc<gate::Gate>,
    bags: bag::Bags,
    sightings: survey::Sightings,
}

pub(crate) fn open(root: &Folder, library: &Library) -> Result<Calls> {
    let folder = root.folder("calls")?;
    Ok(Calls {
        bags: bag::Bags::open(folder.folder("bags")?)?,
        records: records::Records::open(folder.clone(), library)?,
        offers: offers::Offers::open(folder)?,
        gate: Arc::default(),
        sightings: survey::Sightings::default(),
    })
}

/// Keeps the offers' records true, and erases the files of past calls.
pub(crate) fn keep(node: &Node, network: &Network) {
    network.repeat(node, UPKEEP_PAUSE, (), |node, _, ()| {
        node.calls.bags.sweep().and(records::publish(node))
    });
}
