//! Installing, in two steps so that the operator can be asked in between.

use std::collections::BTreeSet;

use jiff::Timestamp;
use semver::Version;
use serde::{Deserialize, Serialize};
use stationer_model::manifest::Grant;
use stationer_model::{Description, Digest, Name};
use stationer_sandbox::Limits;
use stationer_trust::{Approval, PublicKey, Purpose, Release, Signed, Verified};

use super::place::check_place;
use super::resolve::age;
use super::state::{Choice, Choices, Installation, MAX_EARLIER, State};
use super::{Summary, Target, obtain, summary};
use crate::error::listed;
use crate::{Error, Io, Node, Operation, Progress, Result, trust};

/// Finds the release that an install would take, and checks it. Nothing is run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Propose {
    /// The component.
    pub target: Target,
    /// Whether to go on although no peer can say what has been revoked lately.
    pub offline: bool,
    /// Whether a version older than the installed one will do.
    pub allow_downgrade: bool,
}

/// What an install would do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Proposal {
    /// The component.
    pub component: Description,
    /// The digest of its release statement.
    pub release: Digest,
    /// Who released it.
    pub publisher: PublicKey,
    /// The trusted signers that vouch for it.
    pub signers: Vec<Name>,
    /// The version that is installed now.
    pub replaces: Option<Version>,
    /// Whether that is this very release.
    pub is_installed: bool,
    /// The grants that it asks for and does not have yet.
    pub new_grants: BTreeSet<Grant>,
    /// False if the node has peers, and none could say what has been revoked lately.
    pub is_informed: bool,
}

impl Operation for Propose {
    type Output = Proposal;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Proposal> {
        let is_informed = trust::catch_up_if_possible(node)?;
        if !is_informed && !self.offline {
            return Err(Error::refused(
                "no peer answers, so this node cannot learn what has been revoked; try again, or pass --offline to go on without knowing",
            ));
        }
        let target = self.target.received(node, io)?;
        let state = node.registry.state();
        let (release, approval) = target.admitted(&state)?;
        check_place(&state, release, &approval, self.allow_downgrade)?;
        let installed = state.installation(&release.component.manifest.name);
        let notice = passed_over(&state, &target, release);
        let proposal = Proposal {
            component: release.component.clone(),
            release: release.digest(),
            publisher: release.publisher,
            signers: approval.signers.iter().map(|signer| signer.name.clone()).collect(),
            replaces: installed.map(|(_, old)| old.component.manifest.version.clone()),
            is_installed: installed.is_some_and(|(_, old)| old.digest() == release.digest()),
            new_grants: &release.component.grants - &already_granted(&state, release),
            is_informed,
        };
        drop(state);
        notice.into_iter().for_each(|notice| io.progress(Progress::Notice(notice)));
        Ok(proposal)
    }
}

/// Why the publisher's newest release is not the one chosen, if it is not.
fn passed_over(state: &State, target: &Target, chosen: &Release) -> Option<String> {
    let is_rival = |release: &&Signed<Release>| {
        target.matches(&release.component)
            && age(release) > age(chosen)
            && state.is_same_signer(release.publisher, chosen.publisher)
    };
    let newest = state.ledger.releases().filter(is_rival).max_by(|a, b| age(a).cmp(&age(b)))?;
    let refusal = state.judge().admit(newest, Purpose::Install(Timestamp::now())).err()?;
    Some(format!("the newer {} is passed over: {refusal}", newest.component))
}

/// Fetches, verifies and compiles a proposed release, and puts it to use at once. Calls that are
/// running in the version before it finish there.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Install {
    /// The digest of the release statement, from the [`Proposal`].
    pub release: Digest,
    /// The new grants that the operator agrees to.
    pub grants: BTreeSet<Grant>,
    /// Whether a version older than the installed one will do.
    pub allow_downgrade: bool,
}

impl Operation for Install {
    type Output = Summary;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Summary> {
        self.run_after(node, io, None, |_, _| Ok(()))
    }
}

impl Install {
    /// Installs together with the changes that `decide` makes, unless that fails. It is compiled
    /// within `limits`, if those are not yet the name's own.
    pub(super) fn run_after(
        self,
        node: &Node,
        io: &dyn Io,
        limits: Option<Limits>,
        decide: impl FnOnce(&State, &mut Choices) -> Result<()>,
    ) -> Result<Summary> {
        let (release, approval, granted, settings) = {
            let state = node.registry.state();
            let (release, approval) = self.admit(&state)?;
            let granted =
                &(&already_granted(&state, release) | &self.grants) & &release.component.grants;
            (release.clone(), approval, granted, state.settings(&release.component.manifest.name))
        };
        let (component, name) = (&release.component, &release.component.manifest.name);
        if granted != component.grants {
            let lacking = listed(component.grants.difference(&granted));
            let flag = lacking.replace(' ', "");
            return Err(Error::refused(format!(
                "{component} is refused: it imports {lacking}, which has not been granted; to agree, pass --grant {flag}"
            )));
        }
        let verified = Verified::approved(&approval, obtain(node, component)?, &granted)
            .map_err(|cause| Error::refused(format!("{component} is refused: {cause}")))?;
        let limits = limits.unwrap_or(settings.limits);
        node.registry.sandbox.load(&verified, limits, settings.configuration)?;

        // Fetching and compiling took time, in which a revocation may have arrived.
        let current = Choice { release: self.release, granted };
        let changed = node.registry.choose(|state, choices| {
            self.admit(state)?;
            choices.lodgings.remove(name);
            decide(state, choices)?;
            choices.removed.remove(name);
            Ok(put(&mut choices.installed, name, current.clone()))
        })?;
        if changed {
            let signers = listed(approval.signers.iter().map(|signer| &signer.name));
            trust::audit(
                node,
                io,
                "install",
                component,
                format!(
                    "digest {}, published by {}, vouched for by {signers}",
                    component.digest, release.publisher
                ),
            )?;
            if !current.granted.is_empty() {
                trust::audit(node, io, "grant", component, listed(&current.granted))?;
            }
        }
        summary::installed(node, name)
    }

    pub(super) fn admit<'a>(&self, state: &'a State) -> Result<(&'a Signed<Release>, Approval)> {
        let release = state
            .release(self.release)
            .ok_or_else(|| Error::not_found("the release is not known here"))?;
        let verdict = state.judge().admit(release, Purpose::Install(Timestamp::now()));
        let approval = verdict.map_err(|refusal| {
            Error::refused(format!("{} is refused: {refusal}", release.component))
        })?;
        check_place(state, release, &approval, self.allow_downgrade)?;
        Ok((release, approval))
    }
}

/// Says whether anything changed.
fn put(installed: &mut Vec<Installation>, name: &Name, current: Choice) -> bool {
    match installed.iter_mut().find(|installation| installation.name == *name) {
        Some(installation) if installation.current == current => return false,
        Some(installation) => {
            installation.earlier.push(std::mem::replace(&mut installation.current, current));
            installation.earlier.drain(..installation.earlier.len().saturating_sub(MAX_EARLIER));
        }
        None => installed.push(Installation {
            name: name.clone(),
            current,
            earlier: Vec::new(),
            pinned: false,
        }),
    }
    true
}

fn already_granted(state: &State, release: &Release) -> BTreeSet<Grant> {
    state
        .installation(&release.component.manifest.name)
        .map(|(installation, _)| installation.current.granted.clone())
        .unwrap_or_default()
}
