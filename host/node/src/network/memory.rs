//! What a node remembers of one overlay from one run to the next.

use stationer_overlay::{Member, Multiaddr, PeerId, with_earlier_port};
use stationer_store::Folder;

use super::Network;
use crate::{Error, Result};

const MEMBERS: &str = "peers.json";
const ADDRESSES: &str = "addresses.json";

pub(crate) struct Memory<'a>(pub(crate) &'a Folder);

impl Memory<'_> {
    pub(crate) fn members(&self) -> Result<Vec<Member>> {
        let members: Option<Vec<Member>> =
            self.0.read_json(MEMBERS).map_err(|error| match error {
                stationer_store::Error::Damaged { .. } => {
                    Error::failed(format!("{error}, or delete it and join again"))
                }
                _ => error.into(),
            })?;
        let members = members.unwrap_or_default();
        Ok(members.into_iter().map(|member| Member { connected: false, ..member }).collect())
    }

    pub(crate) fn remember(&self, members: &[Member]) -> Result<()> {
        Ok(self.0.write_json(MEMBERS, &members)?)
    }

    /// Drops a member, through the overlay if that is running, and says whether it was one.
    pub(crate) fn forget(&self, running: Option<Network>, peer: PeerId) -> Result<bool> {
        if let Some(network) = running {
            return Ok(network.runtime.block_on(network.overlay.forget(peer)));
        }
        let (gone, kept): (Vec<_>, Vec<_>) =
            self.members()?.into_iter().partition(|member| member.peer == peer);
        self.remember(&kept)?;
        Ok(!gone.is_empty())
    }

    /// Where the node listened when it last did.
    pub(crate) fn addresses(&self) -> Vec<Multiaddr> {
        self.0.read_json(ADDRESSES).ok().flatten().unwrap_or_default()
    }

    /// Has `start` listen on `addresses`. Port 0 stands for the port of the last run while that is
    /// free, since it is where the peers will look for this node.
    pub(crate) fn listen(
        &self,
        addresses: &[Multiaddr],
        start: impl Fn(Vec<Multiaddr>) -> Result<Network>,
    ) -> Result<Network> {
        let earlier = self.addresses();
        let as_before = addresses.iter().map(|it| with_earlier_port(it, &earlier)).collect();
        let network = start(as_before).or_else(|_| start(addresses.to_vec()))?;
        if let Err(error) = self.0.write_json(ADDRESSES, &network.overlay.addresses()) {
            tracing::warn!("the next start may listen on other ports: {error}");
        }
        Ok(network)
    }
}
