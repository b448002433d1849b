//! Components that are installed for peers, and not by the operator.
//!
//! Whether one may run is for the node's own policy to say, and whatever its operator has decided
//! about a name stands.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use stationer_model::manifest::Grant;
use stationer_model::{Digest, Name};
use stationer_overlay::PeerId;
use stationer_sandbox::Limits;
use stationer_trust::{Release, Signed};

use super::Install;
use super::entry::{Entry, Origin};
use super::exchange::obtain_from;
use super::resolve::age;
use super::state::{Choices, Scope, Settings, State};
use crate::{Error, Io, Node, Result};

/// What was last installed for peers under a name. It outlasts the installation, since the state
/// and the settings that go by that name do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lodging {
    /// The digest of the release statement.
    release: Digest,
    limits: Limits,
}

impl Lodging {
    /// It reaches nothing and has no route, until the operator configures it.
    pub(super) fn settings(&self) -> Settings {
        let scope = Scope { routes: Some(Vec::new()), ..Scope::default() };
        Settings { limits: self.limits, scope, ..Settings::default() }
    }
}

/// The release that runs under `name`, if that is a signed component.
pub(crate) fn running(node: &Node, name: &Name) -> Result<Signed<Release>> {
    let mut entries = node.registry.entries();
    entries.retain(|entry| entry.component.manifest.name == *name && !entry.is_replaced);
    let entry = entries.iter().min_by_key(|entry| !entry.is_active()).ok_or_else(|| {
        Error::not_found(format!(
            "no component called {name} is installed; see `stationer plugin list`"
        ))
    })?;
    let cause = match (&entry.origin, &entry.verdict) {
        (_, Err(refusal)) => format!("may not run: {refusal}"),
        (Origin::Installed { release, .. }, _) => return Ok((**release).clone()),
        (Origin::BuiltIn(_), _) => {
            "is built in: each node has it, for its operator to offer".into()
        }
        (Origin::Development(_), _) => "is under development, and unsigned".into(),
    };
    Err(Error::refused(format!("{} {cause}", entry.component)))
}

/// The names under which something is installed for peers.
pub(crate) fn lodged(node: &Node) -> BTreeSet<Name> {
    let choices = &node.registry.state().choices;
    choices.lodgings.keys().filter(|name| is_lodged(choices, name)).cloned().collect()
}

/// The components of every other name, whether or not they may run now.
pub(crate) fn neighbours(node: &Node, name: &Name) -> Vec<Arc<Entry>> {
    let mut entries = node.registry.entries();
    entries.retain(|entry| entry.component.manifest.name != *name);
    entries
}

/// Installs `release` with the grants that it imports, unless a newer one of its publisher's is
/// lodged already. The bytes may come from `source`, which need not be a member.
pub(crate) fn lodge(
    node: &Node,
    io: &dyn Io,
    release: &Signed<Release>,
    source: PeerId,
    limits: Limits,
) -> Result<()> {
    let (component, name) = (&release.component, &release.component.manifest.name);
    let grants = component.grants.clone();
    let install = Install { release: release.digest(), grants, allow_downgrade: false };
    let present = running(node, name).ok();
    {
        let state = node.registry.state();
        check_open(&state, release)?;
        let will_do = |present: &Signed<Release>| {
            state.is_same_signer(present.publisher, release.publisher)
                && age(present) >= age(release)
        };
        if present.as_ref().is_some_and(will_do) {
            return Ok(());
        }
        install.admit(&state)?;
    }
    obtain_from(node, component, Some(source))?;
    // Decided again as it is written down, since the operator may have acted meanwhile.
    let adopt = |state: &State, choices: &mut Choices| {
        check_open(state, release)?;
        choices.lodgings.insert(name.clone(), Lodging { release: release.digest(), limits });
        Ok(())
    };
    install.run_after(node, io, Some(limits), adopt).map(drop)
}

/// Takes `name` out of use, unless it has become the operator's own.
pub(crate) fn evict(node: &Node, name: &Name) -> Result<()> {
    node.registry.choose(|_, choices| {
        if is_lodged(choices, name) {
            choices.installed.retain(|installation| installation.name != *name);
        }
        Ok(())
    })
}

/// Sets the limits of all that is lodged and that the operator has not configured.
pub(crate) fn limit_lodgers(node: &Node, limits: Limits) -> Result<()> {
    node.registry.choose(|_, choices| {
        choices.lodgings.values_mut().for_each(|lodging| lodging.limits = limits);
        Ok(())
    })
}

pub(super) fn is_lodged(choices: &Choices, name: &Name) -> bool {
    let installation = choices.installed.iter().find(|installation| installation.name == *name);
    installation.zip(choices.lodgings.get(name)).is_some_and(|(installation, lodging)| {
        !installation.pinned && installation.current.release == lodging.release
    })
}

/// Whether the name is free of the operator's decisions, and of another publisher's leavings.
fn check_open(state: &State, release: &Release) -> Result<()> {
    let (choices, name) = (&state.choices, &release.component.manifest.name);
    let earlier = choices.lodgings.get(name).and_then(|lodging| state.release(lodging.release));
    let is_heir = earlier.is_some_and(|it| state.is_same_signer(it.publisher, release.publisher));
    let cause = if state.built_in.iter().any(|it| it.description().manifest.name == *name) {
        "a built-in component has that name"
    } else if choices.removed.contains(name) {
        "the operator has removed that name"
    } else if state.development.contains_key(name)
        || state.installation(name).is_some() && !is_lodged(choices, name)
    {
        "the operator has installed or pinned that name"
    } else if !is_heir && choices.settings.contains_key(name) {
        "the operator has configured that name"
    } else if !is_heir && earlier.is_some_and(|it| it.component.grants.contains(&Grant::State)) {
        "another publisher's state is kept under that name"
    } else {
        return Ok(());
    };
    Err(Error::refused(format!("{} is refused: {cause}", release.component)))
}
