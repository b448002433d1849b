//! `service offer`, `withdraw`, `browse` and `providers`.

use clap::{Args, Subcommand};
use stationer_model::Name;
use stationer_node::calls::{
    Allow, Browse, Described, Offer, ProviderList, Providers, Taxonomy, Terms, Withdraw,
};
use stationer_node::network::PeerId;
use stationer_node::{Error, Result};

use crate::Exit;
use crate::console::{Page, count, listed, warning};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// Let peers call operations of this node's
    Offer(OfferArguments),
    /// Stop offering operations
    Withdraw(Which),
    /// Show what this node and its live peers offer, by category
    Browse {
        /// Such as Infrastructure or Imaging
        category: Option<String>,
    },
    /// List the live providers of an operation, or say which peers calls may go to
    Providers {
        #[arg(required_unless_present = "allow")]
        operation: Option<Name>,
        /// From now on, let only these peers see the data of calls; or `any`
        #[arg(long, value_name = "PEER", num_args = 1.., value_delimiter = ',')]
        #[arg(value_parser = whom, conflicts_with = "operation")]
        allow: Vec<Whom>,
    },
}

#[derive(Args)]
pub struct Which {
    /// Operations in `stationer service list`
    #[arg(value_name = "OPERATION", required_unless_present = "all")]
    operations: Vec<Name>,
    /// All that there are now
    #[arg(long, conflicts_with = "operations")]
    all: bool,
}

#[derive(Args)]
pub struct OfferArguments {
    #[command(flatten)]
    which: Which,
    /// The peers that may call, or `any`
    #[arg(long, value_name = "PEER", num_args = 1.., value_delimiter = ',')]
    #[arg(value_parser = whom, required = true)]
    to: Vec<Whom>,
    /// How many calls one peer may make in a minute
    #[arg(long, value_name = "N", default_value_t = Terms::default().per_minute)]
    per_minute: u32,
    /// The size of the largest input
    #[arg(long, value_name = "N", default_value_t = Terms::default().max_mib)]
    max_mib: u32,
    /// How many calls may run at one time
    #[arg(long, value_name = "N", default_value_t = Terms::default().at_once)]
    at_once: u32,
    /// A collection that `store` may put records in
    #[arg(short, long = "collection", value_name = "NAME")]
    collections: Vec<Name>,
}

/// A peer, or else any.
#[derive(Clone)]
pub struct Whom(Option<PeerId>);

pub fn whom(text: &str) -> Result<Whom, &'static str> {
    if text == "any" { Ok(Whom(None)) } else { crate::commands::peer(text).map(Some).map(Whom) }
}

/// `None` for any.
pub fn peers(named: Vec<Whom>) -> Result<Option<Vec<PeerId>>> {
    match (named.len(), named.into_iter().map(|whom| whom.0).collect()) {
        (2.., None) => Err(Error::invalid("name either `any` or some peers")),
        (_, peers) => Ok(peers),
    }
}

impl Which {
    fn named(self) -> Option<Vec<Name>> {
        (!self.all).then_some(self.operations)
    }
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Offer(OfferArguments {
                which,
                to,
                per_minute,
                max_mib,
                at_once,
                collections,
            }) => {
                let terms = Terms { to: peers(to)?, per_minute, max_mib, at_once, collections };
                context.show(Offer { operations: which.named(), terms }, |page, report| {
                    let rows =
                        report.offers.iter().map(|(it, terms)| [it.to_string(), in_words(terms)]);
                    page.table(["OPERATION", "OFFERED"], rows);
                })
            }
            Self::Withdraw(which) => context.show(Withdraw(which.named()), |page, report| {
                page.line(format!("withdrew {}", listed(&report.withdrawn)));
            }),
            Self::Browse { category } => {
                let taxonomy = context.run(Browse { category })?;
                if !taxonomy.silent.is_empty() {
                    warning(format!("no answer from {}", listed(&taxonomy.silent)));
                }
                context.report(&taxonomy, tree)
            }
            Self::Providers { operation: Some(name), .. } => context.show(Providers(name), ranking),
            Self::Providers { allow, .. } => {
                context.show(Allow { allowed: peers(allow)? }, |page, Allow { allowed }| {
                    page.line(format!("calls may go to {}", audience(allowed.as_deref())));
                })
            }
        }
    }
}

fn audience(peers: Option<&[PeerId]>) -> String {
    peers.map_or_else(|| "any peer".into(), listed)
}

pub(super) fn in_words(Terms { to, per_minute, max_mib, at_once, collections }: &Terms) -> String {
    let to = audience(to.as_deref());
    let into = if collections.is_empty() {
        String::new()
    } else {
        format!(", into {}", listed(collections))
    };
    format!("to {to}{into}; {per_minute} a minute, {max_mib} MiB, {at_once} at once")
}

pub(super) fn categories(described: &Described) -> String {
    listed(described.categories.iter().map(|path| last_level(path)))
}

fn last_level(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn tree(page: &mut Page, Taxonomy { categories: levels, operations, .. }: &Taxonomy) {
    let depth = |path: &str| path.matches('/').count();
    let top = levels.first().map_or(0, |it| depth(&it.path));
    let rows = levels.iter().map(|it| {
        let name = "  ".repeat(depth(&it.path).saturating_sub(top)) + last_level(&it.path);
        [name, it.operations.to_string(), it.offers.to_string()]
    });
    page.table(["CATEGORY", "OPERATIONS", "OFFERS"], rows);
    page.line("");
    if operations.is_empty() {
        return page.line("Nothing is offered there. `stationer service offer` offers something.");
    }
    let rows = operations.iter().map(|it| {
        let (described, providers) = (&it.described, count(it.providers.len(), "node"));
        [described.operation.to_string(), categories(described), providers, described.title.clone()]
    });
    page.table(["OPERATION", "CATEGORY", "OFFERED BY", "TITLE"], rows);
}

fn ranking(page: &mut Page, ProviderList { here, providers, unavailable }: &ProviderList) {
    let rows = providers.iter().map(|it| {
        let latency = format!("{} ms", it.latency_ms);
        let latency = if it.peer == *here { "this node".into() } else { latency };
        [it.peer.to_string(), it.load.to_string(), latency]
    });
    if providers.is_empty() {
        page.line("No live node does it for this one.");
    } else {
        page.table(["PROVIDER", "LOAD", "LATENCY"], rows);
    }
    unavailable.iter().for_each(|reason| page.line(format!("unavailable: {reason}")));
}
