//! `plugin install` and `plugin upgrade`: show what would run, ask, and only then fetch it.

use clap::Args;
use serde_json::json;
use stationer_model::Name;
use stationer_model::manifest::Grant;
use stationer_node::components::{self, Proposal, Propose, Summary, Target};
use stationer_node::{Error, Result};

use super::describe::{facts, one_line};
use super::target;
use crate::Exit;
use crate::commands::one_of;
use crate::console::{Console, Page, confirm, is_interactive, listed, note, warning};
use crate::context::Context;

#[derive(Args)]
struct Consent {
    /// Do not ask. Grants still need --grant
    #[arg(short, long)]
    yes: bool,
    /// Agree to a power that it asks for
    #[arg(long, value_name = "GRANT", value_delimiter = ',', value_parser = one_of(Grant::ALL, Grant::name))]
    grant: Vec<Grant>,
    /// Go on although no peer can say what has been revoked lately
    #[arg(long)]
    offline: bool,
}

#[derive(Args)]
pub struct Install {
    #[arg(value_name = "NAME[@VERSION]|DIGEST|FILE")]
    component: String,
    #[command(flatten)]
    consent: Consent,
    /// Accept a version older than the installed one
    #[arg(long)]
    allow_downgrade: bool,
}

impl Install {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let ((target, inputs), allow_downgrade) = (target(self.component)?, self.allow_downgrade);
        let proposal = context.run_with(
            Propose { target, offline: self.consent.offline, allow_downgrade },
            &Console::reading(inputs),
        )?;
        let installed = self.consent.install(context, &proposal, allow_downgrade)?;
        context.report(&installed, one_line)
    }
}

#[derive(Args)]
pub struct Upgrade {
    /// The components [default: all that are installed and not pinned]
    #[arg(value_name = "NAME")]
    names: Vec<Name>,
    #[command(flatten)]
    consent: Consent,
}

impl Upgrade {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let mut installed = context.run(components::List)?.plugins;
        installed.retain(|plugin| plugin.origin.as_deref() == Some("installed"));
        if let Some(name) = self
            .names
            .iter()
            .find(|name| installed.iter().all(|plugin| plugin.component.manifest.name != **name))
        {
            return Err(Error::not_found(format!(
                "no component called {name} was installed here; see `stationer plugin list`"
            )));
        } else if self.names.len() != 1 && !self.consent.grant.is_empty() {
            return Err(Error::invalid("--grant is for one component; name it"));
        }
        let unpinned = installed
            .into_iter()
            .filter(|plugin| !plugin.pinned)
            .map(|plugin| plugin.component.manifest.name);
        let names = if self.names.is_empty() { unpinned.collect() } else { self.names.clone() };

        let (mut upgraded, mut waiting) = (Vec::new(), Vec::new());
        for name in names {
            match self.upgrade(context, &name) {
                Ok(plugin) => upgraded.extend(plugin),
                Err(error) if self.names.len() == 1 => return Err(error),
                Err(error) => {
                    warning(&error);
                    waiting.push(json!({ "name": name, "reason": error.message }));
                }
            }
        }
        context.report(&json!({ "upgraded": upgraded, "waiting": waiting }), |page, _| {
            match &upgraded[..] {
                [] => page.line("Nothing was upgraded."),
                all => all.iter().for_each(|plugin| one_line(page, plugin)),
            }
        })?;
        Ok(if waiting.is_empty() { Exit::Done } else { Exit::Skipped })
    }

    fn upgrade(&self, context: &mut Context, name: &Name) -> Result<Option<Summary>> {
        let proposal = context.run(Propose {
            target: Target::Name(name.clone(), None),
            offline: self.consent.offline,
            allow_downgrade: false,
        })?;
        (!proposal.is_installed)
            .then(|| self.consent.install(context, &proposal, false))
            .transpose()
    }
}

impl Consent {
    /// With nobody to ask, the command itself is the consent, except to grants.
    fn install(
        &self,
        context: &mut Context,
        proposal: &Proposal,
        allow_downgrade: bool,
    ) -> Result<Summary> {
        let (mut page, mut all) = (Page::default(), facts(&proposal.component));
        all.extend([
            ("publisher", proposal.publisher.to_string()),
            ("trusted signers", listed(&proposal.signers)),
        ]);
        all.extend(
            proposal
                .replaces
                .as_ref()
                .filter(|_| !proposal.is_installed)
                .map(|version| ("replaces", version.to_string())),
        );
        page.facts(all);
        note(page.into_text());

        let mut grants = self.grant.iter().copied().collect();
        if is_interactive() && !self.yes && !proposal.is_installed {
            let granting = if proposal.new_grants.is_empty() {
                String::new()
            } else {
                format!(", and grant it {}", listed(&proposal.new_grants))
            };
            if !confirm(&format!("Install {}{granting}?", proposal.component))? {
                return Err(Error::refused(format!("{} was not installed", proposal.component)));
            }
            grants = proposal.new_grants.clone();
        }
        context.run(components::Install { release: proposal.release, grants, allow_downgrade })
    }
}
