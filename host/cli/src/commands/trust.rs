//! `trust`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use stationer_model::Name;
use stationer_model::manifest::World;
use stationer_node::Result;
use stationer_node::trust::{self, PolicyReport, SignerSummary};
use stationer_trust::{PublicKey, Scope, Signer, Threshold};

use super::one_of;
use crate::Exit;
use crate::console::{Console, Inputs, Output, Page, Style, count, warning};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// Trust what a key publishes or endorses
    Add {
        /// The public key, as `stationer key new` printed it
        public: PublicKey,
        /// What to call its owner
        #[arg(long)]
        name: Name,
        #[command(flatten)]
        scope: ScopeFlags,
        /// Let its handlers install themselves when a file needs them
        #[arg(long)]
        follow: bool,
    },
    /// Stop trusting a key; components that depended on it stop
    Remove {
        #[arg(value_name = "NAME|PUBLIC")]
        signer: String,
    },
    /// Require several distinct trusted signers, such as two of three
    Require {
        /// How many; the publisher counts if it is trusted
        signers: usize,
        #[command(flatten)]
        scope: ScopeFlags,
    },
    /// Show the policy
    List,
    /// Show who trusted, installed and granted what
    Log {
        /// How many of the latest events
        #[arg(short = 'n', long, value_name = "N", default_value_t = 1000)]
        limit: usize,
    },
    /// Write every signed statement that this node has, to carry to another
    Export {
        /// Write to this file instead of standard output
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Take in statements from `trust export`, and pass them on to peers
    Import { file: PathBuf },
}

#[derive(Args)]
pub struct ScopeFlags {
    /// Only for components with these names; `*` stands for any characters
    #[arg(long, value_name = "PATTERN", value_delimiter = ',')]
    names: Vec<String>,
    /// Only for components of these worlds
    #[arg(long, value_name = "WORLD", value_delimiter = ',', value_parser = one_of(World::ALL, World::name))]
    worlds: Vec<World>,
}

impl From<ScopeFlags> for Scope {
    fn from(flags: ScopeFlags) -> Self {
        Self {
            names: flags.names.into_iter().collect(),
            worlds: flags.worlds.into_iter().collect(),
        }
    }
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Add { public, name, scope, follow } => context.show(
                trust::Add(Signer {
                    name,
                    key: public,
                    scope: scope.into(),
                    channel: None,
                    follow,
                }),
                describe,
            ),
            Self::Remove { signer } => context.show(trust::Remove { signer }, describe),
            Self::Require { signers, scope } => {
                context.show(trust::Require(Threshold { scope: scope.into(), signers }), describe)
            }
            Self::List => context.show(trust::Show, describe),
            Self::Log { limit } => context.show(trust::Audit { limit }, |page, log| {
                let row = |event: &trust::Event| {
                    [
                        format!("{:.0}", event.time),
                        event.user.clone(),
                        event.action.clone(),
                        event.subject.clone(),
                        event.detail.clone(),
                    ]
                };
                page.table(
                    ["TIME", "WHO", "ACTION", "SUBJECT", "DETAIL"],
                    log.events.iter().map(row),
                );
                if log.unreadable > 0 {
                    warning(format!("{} of the log cannot be read", count(log.unreadable, "line")));
                }
            }),
            Self::Export { output } => {
                let output = Output::to(output.as_deref())?;
                let (is_standard, console) =
                    (output.is_standard(), Console::new(Inputs::default(), output, Style::None));
                let report = context.run_with(trust::ExportStatements, &console)?;
                console.keep_output()?;
                if is_standard {
                    Ok(Exit::Done)
                } else {
                    context.report(&report, |page, report| {
                        page.line(format!("{} written", count(report.statements, "statement")))
                    })
                }
            }
            Self::Import { file } => {
                let report = context
                    .run_with(trust::ImportStatements, &Console::reading(Inputs::file(&file)?))?;
                context.report(&report, |page, report| {
                    page.line(format!(
                        "{}, {} of them new",
                        count(report.statements, "statement"),
                        report.new
                    ))
                })
            }
        }
    }
}

pub fn describe(page: &mut Page, policy: &PolicyReport) {
    if policy.signers.is_empty() {
        page.line("Nobody is trusted, so only built-in components run. `stationer trust add PUBLIC --name NAME` changes that.");
    } else {
        page.table(
            ["SIGNER", "KEY", "TRUSTED FOR"],
            policy
                .signers
                .iter()
                .map(|signer| [signer.name.to_string(), signer.current.to_string(), terms(signer)]),
        );
    }
    for threshold in &policy.thresholds {
        page.line(format!(
            "{} distinct signers must vouch for {}.",
            threshold.signers, threshold.scope
        ));
    }
}

fn terms(signer: &SignerSummary) -> String {
    let parts = [
        Some(signer.scope.to_string()),
        signer.channel.as_ref().map(|channel| format!("if in its channel {channel}")),
        signer.follow.then(|| "followed".into()),
        (signer.current != signer.public).then(|| format!("rotated from {}", signer.public)),
        signer.revoked.as_ref().map(|reason| format!("REVOKED: {reason}")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
}
