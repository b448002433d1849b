//! A component as users see it.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::manifest::Grant;
use stationer_model::{Description, Name, Options};
use stationer_sandbox::{Limits, Usage};
use stationer_trust::{Approval, PublicKey, Purpose, Refusal, Release};

use super::entry::{Entry, Origin};
use super::lodge::is_lodged;
use super::state::State;
use crate::{Error, Node, Result};

/// Whether a component can be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It is in use.
    Active,
    /// The policy admits it, and it is not installed.
    Available,
    /// This node signed and offers it, and it is not installed.
    Published,
    /// Another component with its name is used instead.
    Replaced,
    /// It, or a key that it depends on, was revoked.
    Revoked,
    /// The policy does not admit it.
    Untrusted,
    /// It is installed, but its file is missing or altered.
    Damaged,
    /// Nobody has signed it.
    Unsigned,
}

impl Status {
    fn of(refusal: &Refusal) -> Self {
        if matches!(refusal, Refusal::Revoked { .. } | Refusal::KeyRevoked { .. }) {
            Self::Revoked
        } else {
            Self::Untrusted
        }
    }
}

/// A component, as users see it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    /// What it is.
    #[serde(flatten)]
    pub component: Description,
    /// Whether it can be used.
    pub status: Status,
    /// Why not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// `built-in`, `installed`, `hosted` or `development`; absent if it is here in no such way.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<String>,
    /// Who released it.
    pub publisher: Option<PublicKey>,
    /// The trusted signers that vouch for it.
    pub signers: Vec<Name>,
    /// Whether it is kept from being upgraded.
    pub pinned: bool,
    /// Its limits on this node.
    pub limits: Limits,
    /// Its configuration on this node.
    pub configuration: Options,
    /// Its calls, time and failures; absent if the node has not needed it since it started.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub usage: Option<Usage>,
}

impl Summary {
    pub(super) fn new(
        state: &State,
        component: &Description,
        publisher: Option<PublicKey>,
        verdict: &Result<Option<Approval>, Refusal>,
        status: Status,
    ) -> Self {
        let settings = state.settings(&component.manifest.name);
        Self {
            component: component.clone(),
            status: verdict.as_ref().map_or_else(Status::of, |_| status),
            reason: verdict.as_ref().err().map(ToString::to_string),
            origin: None,
            publisher,
            signers: verdict
                .iter()
                .flatten()
                .flat_map(|approval| &approval.signers)
                .map(|signer| signer.name.clone())
                .collect(),
            pinned: false,
            limits: settings.limits,
            configuration: settings.configuration,
            usage: None,
        }
    }

    pub(super) fn of_entry(state: &State, entry: &Entry) -> Self {
        let (origin, publisher, pinned) = match &entry.origin {
            Origin::BuiltIn(_) => ("built-in", None, false),
            Origin::Installed { release, pinned, .. } => {
                let is_hosted = is_lodged(&state.choices, &entry.component.manifest.name);
                (if is_hosted { "hosted" } else { "installed" }, Some(release.publisher), *pinned)
            }
            Origin::Development(_) => ("development", None, false),
        };
        let status = if entry.is_replaced { Status::Replaced } else { Status::Active };
        Self {
            origin: Some(origin.into()),
            pinned,
            ..Self::new(state, &entry.component, publisher, &entry.verdict, status)
        }
    }

    pub(super) fn of_release(node: &Node, state: &State, release: &Release) -> Self {
        let is_this = |entry: &&std::sync::Arc<Entry>| matches!(&entry.origin, Origin::Installed { release: installed, .. } if installed.reference() == release.reference());
        node.registry
            .entries()
            .iter()
            .find(is_this)
            .map(|entry| Self::of_entry(state, entry))
            .unwrap_or_else(|| {
                let verdict =
                    state.judge().admit(release, Purpose::Install(Timestamp::now())).map(Some);
                Self::new(
                    state,
                    &release.component,
                    Some(release.publisher),
                    &verdict,
                    Status::Available,
                )
            })
    }
}

/// What a grant lets a component do, worded to follow "it can".
pub fn meaning(grant: Grant) -> &'static str {
    match grant {
        Grant::Catalog => "read the records that its caller may see",
        Grant::Ingest => "add, change and delete records",
        Grant::Fetch => "send HTTP requests",
        Grant::State => "keep data of its own between calls",
        Grant::Invoke => "call other services",
    }
}

/// The component that goes by `name` on this node.
pub(super) fn installed(node: &Node, name: &Name) -> Result<Summary> {
    let entry =
        node.registry.entries().into_iter().rfind(|entry| entry.component.manifest.name == *name);
    let entry = entry.ok_or_else(|| {
        Error::not_found(format!(
            "no component called {name} is installed; see `stationer plugin list`"
        ))
    })?;
    Ok(Summary::of_entry(&node.registry.state(), &entry))
}
