//! Changing what is installed.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use stationer_model::manifest::Grant;
use stationer_model::{Name, Options};
use stationer_sandbox::Limits;
use stationer_trust::{Purpose, Verified};

use super::bundle::Bundle;
use super::install::check_offers;
use super::state::{Choices, Installation, Settings};
use super::{Summary, summary};
use crate::{Error, Io, Node, Operation, Result, trust};

/// A component's memory is 32 bits wide.
const MAX_MIB: u32 = 4096;
const MAX_MS: u32 = 3_600_000;
const MAX_LOG_KIB: u32 = 1 << 20;

fn installation<'a>(choices: &'a mut Choices, name: &Name) -> Result<&'a mut Installation> {
    let found = choices.installed.iter_mut().find(|installation| installation.name == *name);
    found.ok_or_else(|| {
        Error::not_found(format!(
            "no component called {name} was installed here; built-in ones cannot be changed"
        ))
    })
}

/// Keeps a component at its version, or lets it change again. A revocation still stops it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Pin {
    /// The component.
    pub name: Name,
    /// Whether to keep it.
    pub pinned: bool,
}

impl Operation for Pin {
    type Output = Summary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        node.registry.choose(|_, choices| {
            installation(choices, &self.name).map(|installation| installation.pinned = self.pinned)
        })?;
        let summary = summary::installed(node, &self.name)?;
        trust::audit(node, io, if self.pinned { "pin" } else { "unpin" }, &summary.component, "")?;
        Ok(summary)
    }
}

/// Goes back to the version that the installed one replaced, with the grants that it had, and
/// pins that, so that the next upgrade does not undo this.
#[derive(Debug, Serialize, Deserialize)]
pub struct RollBack(pub Name);

impl Operation for RollBack {
    type Output = Summary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        node.registry.choose(|state, choices| {
            let installation = installation(choices, &self.0)?;
            let earlier = installation.earlier.pop().ok_or_else(|| {
                Error::not_found(format!("no earlier version of {} was installed here", self.0))
            })?;
            let release = state
                .release(earlier.release)
                .ok_or_else(|| Error::not_found("the earlier release is no longer known"))?;
            let refused = |cause: &dyn std::fmt::Display| {
                Error::refused(format!("{} is refused: {cause}", release.component))
            };
            state.judge().admit(release, Purpose::Run).map_err(|refusal| refused(&refusal))?;
            check_offers(state, &release.component).map_err(|cause| refused(&cause))?;
            (installation.current, installation.pinned) = (earlier, true);
            Ok(())
        })?;
        let summary = summary::installed(node, &self.0)?;
        trust::audit(
            node,
            io,
            "rollback",
            &summary.component,
            format!("digest {}", summary.component.digest),
        )?;
        Ok(summary)
    }
}

/// Takes a component out of use. The records that it read stay, and so do its bytes, for peers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Remove {
    /// The component. One under development goes first, and uncovers any installed one.
    pub name: Name,
}

impl Operation for Remove {
    type Output = Self;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Self> {
        let mut state = node.registry.state();
        let was_in_development = state.development.remove(&self.name).is_some();
        node.registry.refresh(&state);
        drop(state);
        if !was_in_development {
            node.registry.choose(|_, choices| {
                installation(choices, &self.name)?;
                choices.installed.retain(|installation| installation.name != self.name);
                Ok(())
            })?;
        }
        trust::audit(
            node,
            io,
            "remove",
            &self.name,
            if was_in_development { "the development build" } else { "" },
        )?;
        Ok(self)
    }
}

/// Changes the limits and the configuration of the component called `name`, now or once it is
/// installed. They carry over to its upgrades.
#[derive(Debug, Serialize, Deserialize)]
pub struct Configure {
    /// The component.
    pub name: Name,
    /// Whether to start from the defaults.
    pub reset: bool,
    /// The limits to change.
    pub limits: LimitChanges,
    /// Options to pass to each call. An empty value removes one.
    pub configuration: Options,
}

/// New values for some of a component's [`Limits`].
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[allow(missing_docs, reason = "`Limits` describes the fields")]
pub struct LimitChanges {
    pub time_ms: Option<u32>,
    pub memory_mib: Option<u32>,
    pub output_mib: Option<u32>,
    pub log_kib: Option<u32>,
    pub compile_ms: Option<u32>,
}

impl LimitChanges {
    /// `limits` with these changes, each of which must be in range.
    pub fn applied_to(self, limits: Limits) -> Result<Limits> {
        let pick = |name: &str, new: Option<u32>, old: u32, max: u32| match new {
            Some(value) if !(1..=max).contains(&value) => {
                Err(Error::invalid(format!("the {name} limit must be from 1 to {max}")))
            }
            _ => Ok(new.unwrap_or(old)),
        };
        Ok(Limits {
            time_ms: pick("time", self.time_ms, limits.time_ms, MAX_MS)?,
            memory_mib: pick("memory", self.memory_mib, limits.memory_mib, MAX_MIB)?,
            output_mib: pick("output", self.output_mib, limits.output_mib, MAX_MIB)?,
            log_kib: pick("log", self.log_kib, limits.log_kib, MAX_LOG_KIB)?,
            compile_ms: pick("compile", self.compile_ms, limits.compile_ms, MAX_MS)?,
        })
    }
}

/// The report of [`Configure`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Configured {
    /// The component.
    pub name: Name,
    /// Its limits.
    pub limits: Limits,
    /// Its configuration.
    pub configuration: Options,
}

impl Operation for Configure {
    type Output = Configured;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Configured> {
        let (settings, changed) = node.registry.choose(|state, choices| {
            let local =
                state.built_in.iter().chain(state.development.values()).map(Verified::description);
            if !local
                .chain(state.ledger.releases().map(|release| &release.component))
                .any(|known| known.manifest.name == self.name)
            {
                return Err(Error::not_found(format!(
                    "no component called {} is known here",
                    self.name
                )));
            }
            let mut settings =
                if self.reset { Settings::default() } else { state.settings(&self.name) };
            settings.limits = self.limits.applied_to(settings.limits)?;
            settings.configuration.extend(self.configuration.clone());
            settings.configuration.retain(|_, value| !value.is_empty());
            let changed = settings != state.settings(&self.name);
            if changed {
                choices.settings.insert(self.name.clone(), settings.clone());
            }
            Ok((settings, changed))
        })?;
        if changed {
            // The values may be secrets, so the log has only the names.
            let limits = serde_json::to_string(&settings.limits).map_err(Error::failed)?;
            trust::audit(
                node,
                io,
                "configure",
                &self.name,
                format!(
                    "limits {limits}, options [{}]",
                    crate::error::listed(settings.configuration.keys())
                ),
            )?;
        }
        Ok(Configured {
            name: self.name,
            limits: settings.limits,
            configuration: settings.configuration,
        })
    }
}

/// Puts the input, an unsigned component of the user's own, to use until the node stops. It is
/// never written to disk or offered to peers.
#[derive(Debug, Serialize, Deserialize)]
pub struct Develop {
    /// What it may import.
    pub grants: BTreeSet<Grant>,
}

impl Operation for Develop {
    type Output = Summary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        let bundle = Bundle::read(io)?;
        let verified = Verified::under_development(bundle.component, &self.grants)
            .map_err(|cause| Error::refused(cause).during(&bundle.label))?;
        let component = verified.description().clone();
        check_offers(&node.registry.state(), &component)
            .map_err(|cause| Error::refused(cause).during(&component))?;
        let settings = node.registry.state().settings(&component.manifest.name);
        node.registry.sandbox.load(&verified, settings.limits, settings.configuration)?;

        let mut state = node.registry.state();
        state.development.insert(component.manifest.name.clone(), verified);
        node.registry.refresh(&state);
        drop(state);
        trust::audit(
            node,
            io,
            "develop",
            &component,
            format!(
                "unsigned, digest {}, grants [{}]",
                component.digest,
                crate::error::listed(&component.grants)
            ),
        )?;
        summary::installed(node, &component.manifest.name)
    }
}
