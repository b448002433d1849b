//! `service host`, `push`, `keep` and `hosting`.

use std::collections::BTreeSet;

use clap::{Args, Subcommand};
use stationer_model::Name;
use stationer_model::manifest::Grant;
use stationer_node::Result;
use stationer_node::components::LimitChanges;
use stationer_node::hosting::{
    Audience, Keep, KeptSummary, Push, Report, SetWelcome, Show, Spread, StopKeeping, Welcome,
};
use stationer_node::network::PeerId;

use super::one_of;
use super::plugin::LimitFlags;
use super::schedule::{interval, spelt};
use super::service::offers::{Whom, peers, whom};
use crate::Exit;
use crate::console::{Page, count, listed};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// Run peers' signed services here, where this node trusts their signers
    Host(HostArguments),
    /// Ask willing nodes to host an installed service now
    Push {
        /// The component
        name: Name,
        /// Ask these nodes, and not all that are willing
        #[arg(long, value_name = "PEER", num_args = 1.., value_delimiter = ',', value_parser = super::peer)]
        to: Vec<PeerId>,
    },
    /// Keep an installed service on a number of nodes, also when this one is gone
    Keep(KeepArguments),
    /// Show what is hosted here, and the providers of each kept service
    Hosting,
}

#[derive(Args)]
pub struct HostArguments {
    /// For whom to host
    #[arg(long, value_name = "any|PEER", num_args = 1.., value_delimiter = ',', value_parser = whom, required_unless_present = "off")]
    from: Vec<Whom>,
    /// Who may call what is hosted, if they could where it came from
    #[arg(long, value_name = "any|PEER", num_args = 1.., value_delimiter = ',', value_parser = whom, default_value = "any")]
    to: Vec<Whom>,
    /// Let hosted components import this
    #[arg(long, value_name = "GRANT", value_delimiter = ',', value_parser = one_of(Grant::ALL, Grant::name))]
    grant: Vec<Grant>,
    /// How many components to take on
    #[arg(long, value_name = "N", default_value_t = Welcome::default().max)]
    max: u32,
    /// Drop what came for demand or for a workflow after this long without a call
    #[arg(long, value_name = "INTERVAL", value_parser = interval, default_value = "1d")]
    idle: u64,
    /// How many calls of an operation one peer may make in a minute
    #[arg(long, value_name = "N", default_value_t = Welcome::default().per_minute)]
    per_minute: u32,
    /// The size of the largest input
    #[arg(long, value_name = "N", default_value_t = Welcome::default().max_mib)]
    max_mib: u32,
    /// How many calls of an operation may be at work at one time
    #[arg(long, value_name = "N", default_value_t = Welcome::default().at_once)]
    at_once: u32,
    #[command(flatten)]
    limits: LimitFlags,
    /// Host no more, and drop all that is hosted
    #[arg(long, conflicts_with_all = ["from", "to", "grant", "max", "idle"])]
    off: bool,
}

#[derive(Args)]
pub struct KeepArguments {
    /// The component
    name: Name,
    /// How many nodes are to run it, this one included
    #[arg(long, value_name = "N", required_unless_present = "stop")]
    providers: Option<usize>,
    /// Let a busy provider ask for another, until there are this many
    #[arg(long, value_name = "N")]
    most: Option<usize>,
    /// Count a provider as busy above this many calls a minute
    #[arg(long, value_name = "RATE", requires = "most")]
    above: Option<u32>,
    /// How long a provider may be silent before it is replaced [default: 10m]
    #[arg(long, value_name = "INTERVAL", value_parser = interval)]
    grace: Option<u64>,
    /// Spread it although each provider will have a state of its own
    #[arg(long)]
    separate_state: bool,
    /// Keep it no longer; the nodes that took it on for this let it go
    #[arg(long, conflicts_with_all = ["providers", "most", "above", "grace", "separate_state"])]
    stop: bool,
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Host(arguments) => context.show(SetWelcome(arguments.welcome()?), describe),
            Self::Hosting => context.show(Show, describe),
            Self::Push { name, to } => {
                let is_for_each = !to.is_empty();
                let spread = context.run(Push { service: name, to: to.into_iter().collect() })?;
                context.report(&spread, describe_spread)?;
                let hosts = spread.outcomes.iter().filter(|it| it.refusal.is_none()).count();
                Ok(match hosts {
                    0 => Exit::Failed,
                    _ if is_for_each && hosts < spread.outcomes.len() => Exit::Skipped,
                    _ => Exit::Done,
                })
            }
            Self::Keep(arguments) => arguments.run(context),
        }
    }
}

impl HostArguments {
    fn welcome(self) -> Result<Option<Welcome>> {
        let audience = |named| peers(named).map(|it| Audience(it.map(BTreeSet::from_iter)));
        let welcome = Welcome {
            from: audience(self.from)?,
            to: audience(self.to)?,
            grants: self.grant.into_iter().collect(),
            max: self.max,
            idle_seconds: self.idle,
            limits: LimitChanges::from(self.limits).applied_to(Default::default())?,
            per_minute: self.per_minute,
            max_mib: self.max_mib,
            at_once: self.at_once,
        };
        Ok((!self.off).then_some(welcome))
    }
}

impl KeepArguments {
    fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { name: service, most, above, grace, separate_state, .. } = self;
        let Some(providers) = self.providers else {
            return context.show(StopKeeping { service }, |page, stopped| {
                page.line(format_args!("{} is no longer kept", stopped.service));
            });
        };
        let keep = Keep { service, providers, most, above, grace_seconds: grace, separate_state };
        context.show(keep, |page, spread| {
            describe_spread(page, spread);
            let found = spread.providers.unwrap_or_default();
            let outlook = if found < providers { "; serving providers look for more" } else { "" };
            page.line(format_args!("{}, of {providers} wanted{outlook}", count(found, "provider")));
        })
    }
}

fn describe_spread(page: &mut Page, spread: &Spread) {
    let Spread { service, version, outcomes, unoffered, .. } = spread;
    for outcome in outcomes {
        match &outcome.refusal {
            None => page.line(format_args!("{} hosts {service} {version}", outcome.peer)),
            Some(cause) => page.line(format_args!("{} declined: {cause}", outcome.peer)),
        }
    }
    if outcomes.is_empty() && spread.providers.is_none() {
        page.line("no other node answered");
    }
    if spread.separate_state {
        page.line(format_args!("{service} keeps state, and each node has its own"));
    }
    if !unoffered.is_empty() {
        page.line(format_args!(
            "not offered here, so its hosts serve only this node: {}; see `stationer service offer`",
            listed(unoffered)
        ));
    }
}

fn describe(page: &mut Page, Report { welcome, hosted, kept }: &Report) {
    match welcome {
        None => page.line("this node hosts for nobody; `stationer service host` changes that"),
        Some(welcome) => page.facts([
            ("hosts for", welcome.from.to_string()),
            ("offers to", welcome.to.to_string()),
            ("grants", listed(&welcome.grants)),
            ("hosted", format!("{} of at most {}", hosted.len(), welcome.max)),
            ("idle time", spelt(welcome.idle_seconds)),
        ]),
    }
    if !hosted.is_empty() {
        let rows = hosted.iter().flat_map(|it| {
            let state = if it.separate_state { "its own" } else { "none" };
            it.claims.iter().map(move |claim| {
                [
                    format!("{} {}", it.service, it.version),
                    listed(it.operations.keys()),
                    state.into(),
                    claim.reason.to_string(),
                    claim.peer.to_string(),
                    format!("{:.0}", claim.since),
                ]
            })
        });
        page.line("");
        page.table(["HOSTED", "OPERATIONS", "STATE", "WHY", "FOR", "SINCE"], rows);
    }
    kept.iter().for_each(|kept| describe_kept(page, kept));
}

fn describe_kept(page: &mut Page, kept: &KeptSummary) {
    let KeptSummary { service, owner, goal, met, providers } = kept;
    page.line("");
    page.line(format_args!(
        "{service} is kept for {owner} on {}, at most {}: {}",
        count(goal.providers, "node"),
        goal.most,
        if *met { "met" } else { "not met" }
    ));
    let rows = providers.iter().map(|it| {
        [
            it.peer.to_string(),
            it.version.as_ref().map_or_else(|| "silent".into(), ToString::to_string),
            it.reason.map(|reason| reason.to_string()).unwrap_or_default(),
        ]
    });
    page.table(["PROVIDER", "VERSION", "WHY"], rows);
}
