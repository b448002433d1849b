//! Signing, endorsing, revoking and carrying components.

use std::path::{Path, PathBuf};

use clap::Subcommand;
use stationer_model::{Digest, Name};
use stationer_node::components::{self, Published};
use stationer_node::trust::{self, Revocable};
use stationer_node::{Error, Operation, Result};

use super::target;
use crate::Exit;
use crate::commands::key::{NO_REASON, describe_revoked, told, unlock};
use crate::console::{Console, Inputs, Output, Page, Style};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// Sign a component and offer it to peers
    Publish {
        /// A built component, or a bundle
        file: PathBuf,
        /// The key to sign with; a bundle that is signed already needs none
        #[arg(long, value_name = "NAME")]
        key: Option<Name>,
    },
    /// Sign a component into a bundle file, contacting nobody
    Sign {
        /// A built component
        file: PathBuf,
        /// The key to sign with
        #[arg(long, value_name = "NAME")]
        key: Name,
        /// The bundle to write [default: beside the component, as .bundle]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Vouch for somebody's component
    Endorse {
        #[arg(value_name = "NAME[@VERSION]|DIGEST|FILE")]
        component: String,
        /// The key to vouch with
        #[arg(long, value_name = "NAME")]
        key: Name,
    },
    /// Revoke a component for good; it stops on every node that heeds the key
    Revoke {
        digest: Digest,
        /// The publisher's key, or one that nodes trust
        #[arg(long, value_name = "NAME")]
        key: Name,
        /// Why, for those whose component stops
        #[arg(long, value_name = "TEXT", default_value = NO_REASON)]
        reason: String,
    },
    /// Write a component and its signatures to one file, for a machine with no network
    Bundle {
        #[arg(value_name = "NAME[@VERSION]|DIGEST|FILE")]
        component: String,
        /// The bundle to write
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
    },
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Publish { file, key } => {
                let (inputs, key) =
                    (Inputs::file(&file)?, key.map(|name| unlock(context, name)).transpose()?);
                let published =
                    context.run_with(components::Publish { key }, &Console::reading(inputs))?;
                context.report(&published, |page, published| {
                    describe(page, "published", published, ("told", told(published.peers)))
                })
            }
            Self::Sign { file, key, output } => {
                let (inputs, key) = (Inputs::file(&file)?, unlock(context, key)?);
                write_bundle(
                    context,
                    "signed",
                    components::Sign { key },
                    inputs,
                    &output.unwrap_or_else(|| file.with_extension("bundle")),
                )
            }
            Self::Endorse { component, key } => {
                let ((target, inputs), key) = (target(component)?, unlock(context, key)?);
                let endorsed =
                    context.run_with(trust::Endorse { target, key }, &Console::reading(inputs))?;
                context.report(&endorsed, |page, endorsed| {
                    describe(page, "endorsed", endorsed, ("told", told(endorsed.peers)))
                })
            }
            Self::Revoke { digest, key, reason } => {
                let key = unlock(context, key)?;
                context.show(
                    trust::Revoke {
                        target: Revocable::Component(digest),
                        key,
                        reason,
                        successor: None,
                    },
                    describe_revoked,
                )
            }
            Self::Bundle { component, output } => {
                let (target, inputs) = target(component)?;
                write_bundle(context, "bundled", components::Export(target), inputs, &output)
            }
        }
    }
}

fn write_bundle(
    context: &mut Context,
    verb: &str,
    operation: impl Operation<Output = Published>,
    inputs: Inputs,
    path: &Path,
) -> Result<Exit> {
    let output = Output::to(Some(path))?;
    if output.is_standard() {
        return Err(Error::invalid("a bundle is written to a file; name one with --output"));
    }
    let console = Console::new(inputs, output, Style::None);
    let release = context.run_with(operation, &console)?;
    console.keep_output()?;
    let mut report = serde_json::to_value(&release).map_err(Error::failed)?;
    report["path"] = path.to_string_lossy().into();
    context.report(&report, |page, _| {
        describe(page, verb, &release, ("bundle", path.display().to_string()))
    })
}

fn describe(page: &mut Page, verb: &str, release: &Published, outcome: (&str, String)) {
    let component = format!("{} {}", release.name, release.version);
    page.facts([
        (verb, component),
        ("digest", release.digest.to_string()),
        ("publisher", release.publisher.to_string()),
        outcome,
    ]);
}
