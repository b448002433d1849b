//! A component's limits, configuration and scope.

use serde::{Deserialize, Serialize};
use stationer_model::{Name, Options};
use stationer_sandbox::Limits;
use stationer_trust::Verified;

use super::state::{Scope, Settings};
use crate::error::listed;
use crate::services::{Host, check_route};
use crate::{Error, Io, Node, Operation, Result, trust};

/// A component's memory is 32 bits wide.
const MAX_MIB: u32 = 4096;
const MAX_MS: u32 = 3_600_000;
const MAX_LOG_KIB: u32 = 1 << 20;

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
    /// What to change of what it reaches as a service.
    pub scope: ScopeChanges,
}

/// Lists that replace those of a service's [`Scope`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[allow(missing_docs, reason = "`Scope` describes the fields")]
pub struct ScopeChanges {
    pub hosts: Option<Vec<Host>>,
    pub collections: Option<Vec<Name>>,
    pub routes: Option<Vec<String>>,
}

impl ScopeChanges {
    fn applied_to(self, scope: Scope) -> Result<Scope> {
        self.routes.iter().flatten().try_for_each(|path| check_route(path))?;
        Ok(Scope {
            hosts: self.hosts.unwrap_or(scope.hosts),
            collections: self.collections.unwrap_or(scope.collections),
            routes: self.routes.or(scope.routes),
        })
    }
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

impl From<Limits> for LimitChanges {
    fn from(limits: Limits) -> Self {
        Self {
            time_ms: Some(limits.time_ms),
            memory_mib: Some(limits.memory_mib),
            output_mib: Some(limits.output_mib),
            log_kib: Some(limits.log_kib),
            compile_ms: Some(limits.compile_ms),
        }
    }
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
    /// What it reaches as a service.
    pub scope: Scope,
}

impl Operation for Configure {
    type Output = Configured;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Configured> {
        let (settings, changed) = node.registry.choose(|state, choices| {
            // In the order of precedence, so that it is the manifest of the one that runs.
            let known = (state.development.values().map(Verified::description))
                .chain(state.installed().map(|release| &release.component))
                .chain(state.built_in.iter().map(Verified::description))
                .chain(state.ledger.releases().map(|release| &release.component));
            let manifest = known.map(|it| &it.manifest).find(|it| it.name == self.name);
            let manifest = manifest.ok_or_else(|| {
                Error::not_found(format!("no component called {} is known here", self.name))
            })?;
            for (name, _) in self.configuration.iter().filter(|(_, value)| !value.is_empty()) {
                manifest.check_option(name).map_err(Error::invalid)?;
            }
            let mut settings =
                if self.reset { Settings::default() } else { state.settings(&self.name) };
            settings.limits = self.limits.applied_to(settings.limits)?;
            settings.scope = self.scope.clone().applied_to(settings.scope)?;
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
            let scope = serde_json::to_string(&settings.scope).map_err(Error::failed)?;
            trust::audit(
                node,
                io,
                "configure",
                &self.name,
                format!(
                    "limits {limits}, options [{}], scope {scope}",
                    listed(settings.configuration.keys())
                ),
            )?;
        }
        Ok(Configured {
            name: self.name,
            limits: settings.limits,
            configuration: settings.configuration,
            scope: settings.scope,
        })
    }
}
