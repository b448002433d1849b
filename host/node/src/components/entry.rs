//! One component of a node, with the verdict on it.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use stationer_model::Description;
use stationer_model::manifest::{Format, Grant, World};
use stationer_sandbox::Component;
use stationer_trust::{Approval, Purpose, Refusal, Release, Signed, Verified};

use super::state::{Scope, Settings, State};

/// Whether a format is to be read or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Read,
    Write,
}

pub(crate) struct Entry {
    pub(crate) component: Description,
    pub(super) origin: Origin,
    pub(super) settings: Settings,
    /// An approval, for an installed component that may run.
    pub(super) verdict: Result<Option<Approval>, Refusal>,
    /// Whether another with its name goes before it.
    pub(super) is_replaced: bool,
    pub(super) slot: Arc<Slot>,
}

#[derive(Clone)]
pub(super) enum Origin {
    BuiltIn(Verified),
    Installed { release: Box<Signed<Release>>, granted: BTreeSet<Grant>, pinned: bool },
    Development(Verified),
}

/// The compiled component, once somebody has needed it.
#[derive(Default)]
pub(super) struct Slot {
    /// Held while compiling, so that it is done once.
    pub(super) loading: Mutex<()>,
    pub(super) component: OnceLock<Component>,
    pub(super) withdrawn: OnceLock<String>,
}

impl Origin {
    pub(super) fn component(&self) -> &Description {
        match self {
            Self::BuiltIn(verified) | Self::Development(verified) => verified.description(),
            Self::Installed { release, .. } => &release.component,
        }
    }

    pub(super) fn judge(&self, state: &State) -> Result<Option<Approval>, Refusal> {
        match self {
            Self::Installed { release, .. } => state.judge().admit(release, Purpose::Run).map(Some),
            _ => state.judge().check_not_revoked(self.component(), None).map(|()| None),
        }
    }
}

impl Entry {
    /// Every component of `state`. Of those that share a name, one under development goes before
    /// an installed one, and that before a built-in one. Compiled code carries over from `before`.
    pub(super) fn all(state: &State, before: &[Arc<Self>]) -> Vec<Arc<Self>> {
        let installed = state.choices.installed.iter().filter_map(|installation| {
            let release = Box::new(state.release(installation.current.release)?.clone());
            Some(Origin::Installed {
                release,
                granted: installation.current.granted.clone(),
                pinned: installation.pinned,
            })
        });
        let origins = state
            .built_in
            .iter()
            .cloned()
            .map(Origin::BuiltIn)
            .chain(installed)
            .chain(state.development.values().cloned().map(Origin::Development));
        let judged: Vec<_> = origins.map(|origin| (origin.judge(state), origin)).collect();

        let entry = |(at, (verdict, origin)): (usize, &(Result<_, _>, Origin))| {
            let component = origin.component().clone();
            let (name, digest) = (&component.manifest.name, component.digest);
            let is_replaced = judged[at + 1..].iter().any(|(verdict, later)| {
                verdict.is_ok() && later.component().manifest.name == *name
            });
            let settings = state.settings(name);
            let same = before.iter().find(|old| {
                old.is_active() && old.component.digest == digest && old.settings == settings
            });
            let slot = same
                .filter(|_| verdict.is_ok() && !is_replaced)
                .map(|old| old.slot.clone())
                .unwrap_or_default();
            Arc::new(Self {
                origin: origin.clone(),
                settings,
                verdict: verdict.clone(),
                is_replaced,
                slot,
                component,
            })
        };
        judged.iter().enumerate().map(entry).collect()
    }

    pub(crate) fn is_active(&self) -> bool {
        self.verdict.is_ok() && !self.is_replaced
    }

    pub(crate) fn is_built_in(&self) -> bool {
        matches!(self.origin, Origin::BuiltIn(_))
    }

    pub(crate) fn configuration(&self) -> &stationer_model::Options {
        &self.settings.configuration
    }

    pub(crate) fn scope(&self) -> &Scope {
        &self.settings.scope
    }

    /// The paths that it asks to answer on, or that the operator chose instead.
    pub(crate) fn routes(&self) -> &[String] {
        let routes = self.scope().routes.as_ref().unwrap_or(&self.component.manifest.routes);
        if self.component.worlds.contains(&World::Service) { routes } else { &[] }
    }

    pub(crate) fn formats(&self, direction: Direction) -> impl Iterator<Item = &Format> {
        formats(&self.component, direction)
    }
}

pub(super) fn knows_language(component: &Description, language: &str) -> bool {
    component.worlds.contains(&World::Query)
        && component.manifest.languages.iter().any(|offer| offer.name.as_str() == language)
}

pub(super) fn operations(component: &Description) -> impl Iterator<Item = &str> {
    let offers = component.manifest.operations.iter();
    offers.filter(|_| component.worlds.contains(&World::Service)).map(|offer| offer.name.as_str())
}

pub(super) fn formats(
    component: &Description,
    direction: Direction,
) -> impl Iterator<Item = &Format> {
    let listed =
        component.manifest.formats.iter().filter(|_| component.worlds.contains(&World::Format));
    listed.filter(
        move |format| if direction == Direction::Read { format.reads } else { format.writes },
    )
}

impl Slot {
    /// Also stops a component that is still being compiled: loading looks here when it is done.
    pub(super) fn withdraw(&self, reason: &str) {
        self.withdrawn.get_or_init(|| reason.to_owned());
        if let Some(component) = self.component.get() {
            component.withdraw(reason);
        }
    }
}
