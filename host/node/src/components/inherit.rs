//! A super-peer's handlers, passed on to its peers.
//!
//! The super-peer only names releases. Whether one may run is for the peer's own policy to say, and
//! whatever its operator has decided about a name stands.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stationer_model::manifest::World;
use stationer_model::{Description, Digest, Name, Options};
use stationer_overlay::{PeerId, Protocol};
use stationer_trust::Purpose;

use super::Install;
use super::entry::Origin;
use super::exchange::Request;
use super::place::check_place;
use super::state::Choices;
use crate::error::listed;
use crate::network::Network;
use crate::{Error, Io, Node, Result, trust};

const MAX_HANDLERS: usize = 256;
const MAX_OPTION_BYTES: usize = 4096;
const TIMEOUT: Duration = Duration::from_secs(5);
/// How long a release is left alone after it could not be fetched or compiled.
const RETRY: Duration = Duration::from_secs(600);

/// Which of its super-peer's handlers a node installs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inherit {
    /// None.
    None,
    /// Those that its policy admits, with a signer that it follows.
    Followed,
    /// All that its policy admits.
    Trusted,
}

impl std::str::FromStr for Inherit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "none" => Ok(Self::None),
            "followed" => Ok(Self::Followed),
            "trusted" => Ok(Self::Trusted),
            _ => Err(Error::invalid("expected one of none, followed, trusted")),
        }
    }
}

/// A release that a super-peer runs, and its options there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Handler {
    /// The digest of the release statement.
    release: Digest,
    options: Options,
}

/// What this node tells its peers. Nothing, unless it is a super-peer.
pub(super) fn passed_on(node: &Node) -> Vec<Handler> {
    if !node.custody.passes_handlers() || !node.backbone.is_super_peer() {
        return Vec::new();
    }
    let active = node.registry.active();
    let handlers = active.iter().filter_map(|entry| match &entry.origin {
        Origin::Installed { release, .. } if is_handler(&entry.component) => Some(Handler {
            release: release.digest(),
            options: travelling(&entry.component, &entry.settings.configuration),
        }),
        _ => None,
    });
    handlers.take(MAX_HANDLERS).collect()
}

fn is_handler(component: &Description) -> bool {
    component.grants.is_empty()
        && component.worlds.iter().all(|world| matches!(world, World::Format | World::Processor))
}

/// The options that say how fields are read and written: those that a pure format handler lists in
/// its manifest. A processor's may be a document's password, and an unlisted one may be anything.
fn travelling(component: &Description, options: &Options) -> Options {
    let listed = (component.manifest.options.as_ref())
        .filter(|_| !component.worlds.contains(&World::Processor));
    let mut options = options.clone();
    options.retain(|name, value| {
        listed.is_some_and(|it| it.contains_key(name))
            && (1..=MAX_OPTION_BYTES).contains(&value.len())
    });
    options
}

/// A peer that follows its super-peer's handlers.
pub(crate) struct Heir {
    inherit: Inherit,
    /// Releases that were admitted and could not be installed, and when.
    failed: BTreeMap<Digest, Instant>,
}

impl Heir {
    pub(crate) fn new(inherit: Inherit) -> Self {
        Self { inherit, failed: BTreeMap::new() }
    }

    /// Installs, upgrades and configures what it may of the handlers that `super_peer` has now.
    pub(crate) fn follow(
        &mut self,
        node: &Node,
        network: &Network,
        super_peer: PeerId,
    ) -> Result<()> {
        if node.registry.state().choices.policy.signers.is_empty() {
            return Ok(());
        }
        let reply = network.ask_one(super_peer, Protocol::Components, Request::Handlers, TIMEOUT);
        let mut handlers: Vec<Handler> = reply.unwrap_or_default();
        handlers.truncate(MAX_HANDLERS);
        if handlers.iter().any(|it| node.registry.state().release(it.release).is_none()) {
            trust::catch_up_with(node, network, vec![super_peer]);
        }
        self.failed.retain(|_, time| time.elapsed() < RETRY);

        let (io, mut names) = (Inheriting(super_peer), BTreeSet::new());
        for Handler { release, options } in handlers {
            let Some(component) = self.admitted(node, release) else { continue };
            if !names.insert(component.manifest.name.clone()) {
                continue;
            }
            let handler = Handler { release, options: travelling(&component, &options) };
            if let Err(error) = take(node, network, &io, &component, handler) {
                tracing::warn!("cannot take {component} from the super-peer: {error}");
                self.failed.insert(release, Instant::now());
            }
        }
        Ok(())
    }

    fn admitted(&self, node: &Node, release: Digest) -> Option<Description> {
        let state = node.registry.state();
        let signed = state.release(release).filter(|_| !self.failed.contains_key(&release))?;
        let approval = state.judge().admit(signed, Purpose::Install(Timestamp::now())).ok()?;
        let is_welcome =
            self.inherit == Inherit::Trusted || approval.signers.iter().any(|signer| signer.follow);
        (is_welcome
            && is_handler(&signed.component)
            && is_open(&state.choices, &signed.component.manifest.name)
            && check_place(&state, signed, &approval, false).is_ok())
        .then(|| signed.component.clone())
    }
}

/// Whether the operator has neither installed, pinned, rolled back nor removed `name`.
fn is_open(choices: &Choices, name: &Name) -> bool {
    match choices.installed.iter().find(|installation| installation.name == *name) {
        None => !choices.removed.contains(name),
        Some(installation) => {
            let inherited = choices.inherited.get(name);
            !installation.pinned
                && inherited.is_some_and(|it| it.release == installation.current.release)
        }
    }
}

fn take(
    node: &Node,
    network: &Network,
    io: &Inheriting,
    component: &Description,
    handler: Handler,
) -> Result<()> {
    let name = &component.manifest.name;
    let before = node.registry.state().choices.inherited.get(name).cloned();
    if before.as_ref() == Some(&handler) {
        return Ok(());
    }
    // Decided again as it is written down, since the operator may have acted meanwhile.
    let mut is_configured = false;
    let mut adopt = |choices: &mut Choices| {
        if !is_open(choices, name) {
            return Err(Error::refused("the operator has decided otherwise"));
        }
        let given = choices.inherited.insert(name.clone(), handler.clone());
        let given = given.map(|it| it.options).unwrap_or_default();
        let own = choices.settings.get(name).map(|it| it.configuration.clone()).unwrap_or_default();
        is_configured = own == given && own != handler.options;
        if is_configured {
            choices.settings.entry(name.clone()).or_default().configuration =
                handler.options.clone();
        }
        Ok(())
    };
    if before.is_some_and(|before| before.release == handler.release) {
        node.registry.choose(|_, choices| adopt(choices))?;
    } else if trust::catch_up(node, network) {
        Install { release: handler.release, grants: BTreeSet::new(), allow_downgrade: false }
            .run_after(node, io, None, |_, choices| adopt(choices))?;
    }
    if is_configured {
        let detail = format!("options [{}]", listed(handler.options.keys()));
        trust::audit(node, io, "configure", name, detail)?;
    }
    Ok(())
}

/// Names the super-peer in the audit log.
struct Inheriting(PeerId);

impl Io for Inheriting {
    fn user(&self) -> String {
        format!("super-peer {}", self.0)
    }
}
