//! Finding components, and deciding which run on this node.

use clap::Subcommand;
use stationer_model::Name;
use stationer_node::{Result, components};

use super::describe::{inspection, one_line, table};
use super::{configure, install, target};
use crate::Exit;
use crate::console::Console;
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// List the components on this node
    List,
    /// List the components that the network offers
    Search {
        /// Words of the name, summary, formats or world
        words: Vec<String>,
        /// List older versions too
        #[arg(long)]
        all_versions: bool,
    },
    /// Show a component's worlds, imports, size and signers, without running it
    Inspect {
        #[arg(value_name = "NAME[@VERSION]|DIGEST|FILE")]
        component: String,
    },
    /// Fetch a component, verify it and put it to use
    Install(install::Install),
    /// Install the newest trusted version of some components, or of all
    Upgrade(install::Upgrade),
    /// Go back to the version before, and pin it
    Rollback { name: Name },
    /// Keep a component at its version
    Pin { name: Name },
    /// Let a component be upgraded again
    Unpin { name: Name },
    /// Take a component out of use; the records that it read stay
    Remove { name: Name },
    /// Show or change a component's limits and configuration
    #[command(visible_alias = "config")]
    Configure(configure::Arguments),
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::List => {
                context.show(components::List, |page, report| table(page, &report.plugins))
            }
            Self::Search { words, all_versions } => {
                context.show(components::Search { words, all_versions }, |page, report| {
                    match &report.plugins[..] {
                        [] => page.line("The network offers no such component."),
                        plugins => table(page, plugins),
                    }
                })
            }
            Self::Inspect { component } => {
                let (target, inputs) = target(component)?;
                let report =
                    context.run_with(components::Inspect(target), &Console::reading(inputs))?;
                context.report(&report, inspection)
            }
            Self::Install(arguments) => arguments.run(context),
            Self::Upgrade(arguments) => arguments.run(context),
            Self::Rollback { name } => context.show(components::RollBack(name), one_line),
            Self::Pin { name } => context.show(components::Pin { name, pinned: true }, one_line),
            Self::Unpin { name } => context.show(components::Pin { name, pinned: false }, one_line),
            Self::Remove { name } => context.show(components::Remove { name }, |page, removed| {
                page.line(format!("removed {}", removed.name))
            }),
            Self::Configure(arguments) => arguments.run(context),
        }
    }
}
