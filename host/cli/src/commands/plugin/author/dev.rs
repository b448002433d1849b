//! `plugin dev`.

use std::pin::pin;
use std::time::Duration;

use clap::Args;
use stationer_builder::{Snapshot, read_manifest};
use stationer_model::Description;
use stationer_model::manifest::Grant;
use stationer_node::components::{Develop, List, Remove};
use stationer_node::status::Status;
use stationer_node::{Error, Result};
use tokio::runtime::Runtime;
use tokio::signal::unix::{SignalKind, signal};

use super::Folder;
use super::build::build;
use crate::Exit;
use crate::commands::one_of;
use crate::commands::serve::stop_signal;
use crate::console::{Console, Inputs, error, note};
use crate::context::Context;

/// How often the sources are looked at. Polling works on every file system, and a project is small.
const INTERVAL: Duration = Duration::from_millis(200);

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    project: Folder,
    /// Build once, and leave that in the node until it stops or `plugin remove` is run
    #[arg(long)]
    once: bool,
    /// Agree to a power that it asks for
    #[arg(long, value_name = "GRANT", value_delimiter = ',', value_parser = one_of(Grant::ALL, Grant::name))]
    grant: Vec<Grant>,
    /// Stop when standard input ends, so that this cannot outlive the editor that started it
    #[arg(long, conflicts_with = "once")]
    until_stdin_ends: bool,
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        read_manifest(&self.project.folder).map_err(Error::failed)?;
        check_serving(context)?;
        let mut running = None;
        if self.once {
            return self.swap(context, &mut running);
        }
        let watched = self.watch(context, &mut running);
        let withdrawn = running.map_or(Ok(()), |component| withdraw(context, &component));
        watched.and(withdrawn).map(|()| Exit::Done)
    }

    /// Swaps in each new build until it is told to stop, or finds that the node has.
    fn watch(&self, context: &mut Context, running: &mut Option<Description>) -> Result<()> {
        let runtime = Runtime::new()?;
        let mut stop = pin!(stop_signal(&runtime, self.until_stdin_ends)?);
        let mut hangup = runtime.block_on(async { signal(SignalKind::hangup()) })?;
        let mut is_told_to_stop = async || {
            tokio::select! {
                () = &mut stop => true,
                _ = hangup.recv() => true,
                () = tokio::time::sleep(INTERVAL) => false,
            }
        };

        let (folder, mut built_from) = (&self.project.folder, None);
        note(format!("Watching {}. Ctrl-C takes the plugin out of the node.", folder.display()));
        while !runtime.block_on(is_told_to_stop()) {
            // Taken before the build, so that a change during it leads to another.
            let sources = Some(Snapshot::of(folder));
            if sources == built_from {
                continue;
            }
            built_from = sources;
            if let Err(failure) = self.swap(context, running) {
                if context.session()?.is_owner() {
                    return Err(failure);
                }
                error(failure);
                running
                    .iter()
                    .for_each(|last| note(format!("The last good build of {last} stays.")));
            }
        }
        Ok(())
    }

    fn swap(&self, context: &mut Context, running: &mut Option<Description>) -> Result<Exit> {
        let (built, path) = build(&self.project.folder)?;
        let component = built.description;
        if let Some(grant) = component.grants.iter().find(|grant| !self.grant.contains(grant)) {
            return Err(Error::refused(format!(
                "{component} imports {grant}, which has not been granted; to agree, pass --grant {grant}"
            )));
        }
        check_serving(context)?;
        if let Some(renamed) = running.take_if(|last| last.manifest.name != component.manifest.name)
        {
            withdraw(context, &renamed)?;
        }
        let input = Console::reading(Inputs::bytes(&path.display().to_string(), built.bytes));
        let summary = context.run_with(Develop { grants: component.grants.clone() }, &input)?;
        let component = running.insert(component);
        context.report(&summary, |page, _| {
            page.line(format!("{component} is running in the node, as {}", component.digest));
        })
    }
}

/// A development build lives in the node's memory, so the node must outlast this command.
fn check_serving(context: &mut Context) -> Result<()> {
    if context.run(Status)?.serving {
        return Ok(());
    }
    Err(Error::failed(format!(
        "no node is running in {}; start one with `stationer serve`",
        context.data_directory()?.display()
    )))
}

/// Takes out only this very build. After a restart of the node, its name may mean an installed one.
fn withdraw(context: &mut Context, component: &Description) -> Result<()> {
    let is_in_node = context.run(List)?.plugins.iter().any(|plugin| {
        plugin.component == *component && plugin.origin.as_deref() == Some("development")
    });
    if is_in_node {
        context.run(Remove { name: component.manifest.name.clone() })?;
        note(format!("{component} was taken out of the node."));
    }
    Ok(())
}
