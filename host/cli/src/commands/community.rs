//! `community`.

use std::path::Path;

use clap::Subcommand;
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::communities::{
    Bridge, Create, Invite, Join, Leave, List, MAX_TICKET_BYTES, Remove, Show, Summary,
};
use stationer_node::network::{Multiaddr, PeerId};

use crate::Exit;
use crate::console::{Page, count, listed, note, read_text};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// List the communities that this node is in
    List,
    /// Show a community's charter and members, and what this node shares with it
    Show { community: String },
    /// Found a community; its charter cannot be changed later
    #[command(visible_alias = "new")]
    Create {
        name: Name,
        /// Let in anybody who has a ticket [default: only those whom this node invites]
        #[arg(long)]
        open: bool,
        /// Let members pass searches between it and other communities
        #[arg(long)]
        bridgeable: bool,
        /// Where to listen for it [default: a free port beside each address of `serve`]
        #[arg(long, value_name = "ADDRESS")]
        listen: Vec<Multiaddr>,
    },
    /// Print a ticket, with which another node joins
    Invite {
        community: String,
        /// The only node that can use it, as its `status` names it; for a closed community
        #[arg(value_parser = super::peer)]
        peer: Option<PeerId>,
        /// Where that node can reach a member [default: where this node and two others listen]
        #[arg(long = "address", value_name = "ADDRESS")]
        addresses: Vec<Multiaddr>,
    },
    /// Join a community
    Join {
        /// The ticket, a file that holds it, or - for standard input
        ticket: String,
        /// Where to listen for it [default: a free port beside each address of `serve`]
        #[arg(long, value_name = "ADDRESS")]
        listen: Vec<Multiaddr>,
    },
    /// Put a member out of a closed community that this node founded
    Remove {
        community: String,
        #[arg(value_parser = super::peer)]
        peer: PeerId,
    },
    /// Leave a community, and stop sharing with it
    Leave { community: String },
    /// Pass searches between two communities whose charters allow it
    Bridge {
        community: String,
        other: String,
        /// Stop doing so
        #[arg(long)]
        off: bool,
    },
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::List => context.show(List, |page, report| table(page, &report.communities)),
            Self::Show { community } => context.show(Show(community), describe),
            Self::Create { name, open, bridgeable, listen } => {
                context.show(Create { name, open, bridgeable, listen }, describe)
            }
            Self::Invite { community, peer, addresses } => {
                context.show(Invite { community, peer, addresses }, |page, invited| {
                    let holder = invited.peer.map_or("Any node".into(), |it| format!("Only {it}"));
                    note(format!(
                        "{holder} can join {} with `stationer community join TICKET`.",
                        invited.community.name
                    ));
                    page.line(&invited.ticket);
                })
            }
            Self::Join { ticket, listen } => {
                let ticket = if ticket.trim_start().starts_with("stationer-community-")
                    && ticket.contains(':')
                {
                    ticket
                } else {
                    read_text(Path::new(&ticket), MAX_TICKET_BYTES)?
                };
                context.show(Join { ticket, listen }, describe)
            }
            Self::Remove { community, peer } => {
                context.show(Remove { community, peer }, |page, removed| {
                    page.line(format!(
                        "removed {peer} from {}, and told {} of {}",
                        removed.community.name,
                        removed.told.answered,
                        count(removed.told.asked, "other member")
                    ));
                })
            }
            Self::Leave { community } => context
                .show(Leave(community), |page, left| page.line(format!("left {}", left.name))),
            Self::Bridge { community, other, off } => context.show(
                Bridge { communities: [community, other], bridged: !off },
                |page, report| {
                    let [a, b] = &report.communities;
                    let verb = if report.bridged { "bridges" } else { "does not bridge" };
                    page.line(format!("this node {verb} {} and {}", a.name, b.name));
                },
            ),
        }
    }
}

fn admission(community: &Summary) -> String {
    if community.open { "open" } else { "closed" }.into()
}

fn table(page: &mut Page, communities: &[Summary]) {
    if communities.is_empty() {
        return page
            .line("This node is in no community. `stationer community create NAME` founds one.");
    }
    let row = |it: &Summary| {
        [
            it.name.to_string(),
            it.id.to_string().chars().take(12).collect(),
            admission(it),
            it.members.len().to_string(),
            listed(&it.collections),
            listed(it.bridges.iter().map(|other| &other.name)),
        ]
    };
    page.table(
        ["COMMUNITY", "ID", "ADMISSION", "PEERS", "SHARED", "BRIDGED WITH"],
        communities.iter().map(row),
    );
}

fn describe(page: &mut Page, community: &Summary) {
    page.facts([
        ("name", community.name.to_string()),
        ("id", community.id.to_string()),
        ("founder", format!("{} ({:.0})", community.founder, community.founded)),
        ("admission", admission(community)),
        ("bridges", if community.bridgeable { "allowed" } else { "not allowed" }.into()),
        ("bridged with", listed(community.bridges.iter().map(|other| &other.name))),
        ("shared", listed(&community.collections)),
        ("addresses", listed(&community.addresses)),
        ("removed", listed(&community.removed)),
    ]);
    if !community.members.is_empty() {
        page.line("");
        let rows = community.members.iter().map(|member| {
            let connected = if member.connected { "yes" } else { "no" };
            [member.peer.to_string(), connected.into(), listed(&member.addresses)]
        });
        page.table(["PEER", "CONNECTED", "ADDRESSES"], rows);
    }
}
