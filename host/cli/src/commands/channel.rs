//! `channel`.

use clap::Subcommand;
use jiff::{SignedDuration, Span, SpanRelativeTo};
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::components::Target;
use stationer_node::trust::{self, ChannelSummary};
use stationer_trust::{PublicKey, Signer};

use super::key::unlock;
use super::plugin::targets;
use super::trust::{ScopeFlags, describe as describe_policy};
use crate::Exit;
use crate::console::{Console, Page};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// Sign the next list of a channel; with no changes, renew it
    Publish {
        /// The channel's name
        channel: Name,
        /// Its owner's key
        #[arg(long, value_name = "NAME")]
        key: Name,
        /// List a component
        #[arg(long, value_name = "NAME[@VERSION]|DIGEST|FILE", num_args = 1..)]
        add: Vec<String>,
        /// Strike a component; it stops where nothing else vouches for it
        #[arg(long, value_name = "NAME[@VERSION]|DIGEST", num_args = 1..)]
        drop: Vec<Target>,
        /// How long the list admits new installs, in weeks, days, hours, minutes or seconds
        #[arg(long, value_name = "DURATION", default_value = "90d", value_parser = duration)]
        valid_for: SignedDuration,
    },
    /// Trust what a channel lists, and let its handlers install themselves when a file needs them
    Follow {
        /// The channel's name
        channel: Name,
        /// Its owner's public key
        #[arg(long, value_name = "PUBLIC")]
        owner: PublicKey,
        /// What to call it in the policy [default: the channel's name]
        #[arg(long)]
        name: Option<Name>,
        #[command(flatten)]
        scope: ScopeFlags,
        /// Install nothing unasked
        #[arg(long)]
        manual: bool,
    },
    /// Stop following a channel
    Unfollow { name: Name },
    /// Show the newest list of each channel that the network has
    List,
}

fn duration(text: &str) -> Result<SignedDuration, jiff::Error> {
    text.parse::<Span>()?.to_duration(SpanRelativeTo::days_are_24_hours())
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Publish { channel, key, add, drop, valid_for } => {
                let ((add, inputs), key) = (targets(&add)?, unlock(context, key)?);
                let list = context.run_with(
                    trust::PublishChannel { name: channel, key, add, drop, valid_for },
                    &Console::reading(inputs),
                )?;
                context.report(&list, describe)
            }
            Self::Follow { channel, owner, name, scope, manual } => {
                let signer = Signer {
                    name: name.unwrap_or_else(|| channel.clone()),
                    key: owner,
                    scope: scope.into(),
                    channel: Some(channel),
                    follow: !manual,
                };
                context.show(trust::Add(signer), describe_policy)
            }
            Self::Unfollow { name } => {
                context.show(trust::Remove { signer: name.to_string() }, describe_policy)
            }
            Self::List => context.show(trust::Channels, |page, report| {
                if report.channels.is_empty() {
                    page.line("No channel is known here.");
                }
                report.channels.iter().for_each(|list| describe(page, list));
            }),
        }
    }
}

fn describe(page: &mut Page, list: &ChannelSummary) {
    let (expiry, followed) = (
        if list.expired { "EXPIRED" } else { "valid until" },
        if list.followed { ", followed" } else { "" },
    );
    page.line(format!(
        "{}, list {}, {expiry} {:.0}{followed}",
        list.name, list.serial, list.expires
    ));
    page.line(format!("  by {}", list.owner));
    page.table(
        ["", "", ""],
        list.releases.iter().map(|release| {
            [format!("  {}", release.name), release.version.to_string(), release.digest.to_string()]
        }),
    );
}
