//! `status` and `peers`.

use clap::{Args, Subcommand};
use indicatif::HumanBytes;
use serde_json::json;
use stationer_node::Result;
use stationer_node::backbone::{Role, Topology};
use stationer_node::network::{Block, Forget, PeerId, Unblock};
use stationer_node::status::{Connection, Peer, Status, Traffic};

use super::{collection, plugin};
use crate::Exit;
use crate::console::{Page, listed};
use crate::context::Context;

pub fn run(context: &mut Context) -> Result<Exit> {
    context.show(Status, |page, status| {
        let serving =
            status.http.clone().unwrap_or_else(|| "no; `stationer serve` starts it".into());
        let Traffic { sent, received } = status.traffic;
        let facts = [
            ("data", status.data.display().to_string()),
            ("peer", status.peer.to_string()),
            ("serving", serving),
            ("traffic", format!("{} sent, {} received", HumanBytes(sent), HumanBytes(received))),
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
        topology(page, status.backbone.as_ref());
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
    Forget {
        #[arg(value_parser = super::peer)]
        peer: PeerId,
    },
    /// Hang up on a peer, and refuse its connections from now on
    Block {
        #[arg(value_parser = super::peer)]
        peer: PeerId,
    },
    /// Let a blocked peer connect again
    Unblock {
        #[arg(value_parser = super::peer)]
        peer: PeerId,
    },
}

impl Peers {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self.command {
            Some(PeersCommand::Forget { peer }) => context
                .show(Forget { peer }, |page, done| page.line(format!("forgot {}", done.peer))),
            Some(PeersCommand::Block { peer }) => context
                .show(Block { peer }, |page, done| page.line(format!("blocked {}", done.peer))),
            Some(PeersCommand::Unblock { peer }) => context
                .show(Unblock { peer }, |page, done| page.line(format!("unblocked {}", done.peer))),
            None => list(context),
        }
    }
}

fn list(context: &mut Context) -> Result<Exit> {
    let status = context.run(Status)?;
    let report = json!({
        "backbone": status.backbone,
        "peers": status.peers,
        "blocked": status.blocked,
        "traffic": status.traffic,
    });
    context.report(&report, |page, _| {
        topology(page, status.backbone.as_ref());
        table(page, &status.peers);
        if !status.blocked.is_empty() {
            let rows = status.blocked.iter().map(|b| [b.peer.to_string(), b.since.to_string()]);
            page.line("");
            page.table(["BLOCKED", "SINCE"], rows);
        }
    })
}

/// Says nothing in a network without roles.
fn topology(page: &mut Page, topology: Option<&Topology>) {
    let Some(it) = topology.filter(|it| it.role != Role::Peer || it.super_peer.is_some()) else {
        return;
    };
    let mut facts = vec![("role", it.role.to_string())];
    if it.role == Role::Super {
        let away = it.registered.iter().filter(|peer| peer.away).count();
        facts.push(("registered", format!("{}, of which {away} away", it.registered.len())));
        facts.push(("super-peers", it.super_peers.len().to_string()));
        facts.extend(it.neighbours.iter().map(|peer| ("neighbour", peer.to_string())));
    } else {
        facts.push(("super-peer", it.super_peer.map_or("none".into(), |peer| peer.to_string())));
    }
    page.facts(facts);
    page.line("");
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
            match (peer.connection, peer.relay) {
                (_, Some(relay)) => format!("relayed by {relay}"),
                (Some(Connection::Relayed), None) => "relayed".into(),
                (Some(Connection::Direct), None) => "direct".into(),
                (None, None) => String::new(),
            },
            peer.round_trip_ms.map(|ms| format!("{ms:.1} ms")).unwrap_or_default(),
            match &peer.last_failure {
                Some(cause) => format!("{} ({cause})", peer.failures),
                None => peer.failures.to_string(),
            },
            listed(&peer.addresses),
        ]
    };
    let headings = ["PEER", "STATE", "CONNECTION", "ROUND TRIP", "FAILURES", "ADDRESSES"];
    page.table(headings, peers.iter().map(row));
}
