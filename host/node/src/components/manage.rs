//! Pinning, rolling back and removing what is installed.

use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_trust::Purpose;

use super::place::check_offers;
use super::state::{Choices, Installation};
use super::{Summary, summary};
use crate::{Error, Io, Node, Operation, Result, trust};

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
                choices.inherited.remove(&self.name);
                choices.removed.insert(self.name.clone());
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
