//! `status` and `peers`.

use clap::{Args, Subcommand};
use serde_json::json;
use stationer_node::Result;
use stationer_node::network::{Forget, PeerId};
use stationer_node::status::{Peer, Status};

use super::{collection, plugin};
use crate::Exit;
use crate::console::{Page, listed};
use crate::context::Context;

pub fn run(context: &mut Context) -> Result<Exit> {
    context.show(Status, |page, status| {
        let serving =
            status.http.clone().unwrap_or_else(|| "no; `stationer serve` starts it".into());
        let facts = [
            ("data", status.data.display().to_string()),
            ("peer", status.peer.to_string()),
            ("serving", serving),
        ];
        page.facts(
            facts
                .into_iter()
                .chain(status.addresses.iter().map(|address| ("address", address.to_string()))),
        );
        page.line("");
        collection::table(page, &status.collections);
        page.line("");
        plugin::table(page, &status.plugins);
        page.line("");
        table(page, &status.peers);
    })
}

#[derive(Args)]
pub struct Peers {
    #[command(subcommand)]
    command: Option<PeersCommand>,
}

#[derive(Subcommand)]
enum PeersCommand {
    /// Stop asking a peer that has left for good
    Forget { peer: PeerId },
}

impl Peers {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        if let Some(PeersCommand::Forget { peer }) = self.command {
            return context.show(Forget { peer }, |page, forgotten| {
                page.line(format!("forgot {}", forgotten.peer))
            });
        }
        let peers = context.run(Status)?.peers;
        context.report(&json!({ "peers": peers }), |page, _| table(page, &peers))
    }
}

fn table(page: &mut Page, peers: &[Peer]) {
    if peers.is_empty() {
        return page.line("There are no peers yet. `stationer serve --join ADDRESS` joins some.");
    }
    let row = |peer: &Peer| {
        let last_seen = peer.last_seen.map(|time| format!("last seen {time}")).unwrap_or_default();
        [
            peer.peer.to_string(),
            if peer.connected { "connected".into() } else { last_seen },
            listed(&peer.addresses),
        ]
    };
    page.table(["PEER", "STATE", "ADDRESSES"], peers.iter().map(row));
}
