//! Changing whom the node trusts. A change applies at once, to installed components too.

use serde::{Deserialize, Serialize};
use stationer_model::Name;
use stationer_trust::{PublicKey, Scope, Signer, Threshold};

use super::audit;
use crate::{Error, Io, Node, Operation, Result};

/// The policy, as users see it.
#[derive(Debug, Serialize, Deserialize)]
pub struct PolicyReport {
    /// The trusted keys.
    pub signers: Vec<SignerSummary>,
    /// Where more than one must vouch.
    pub thresholds: Vec<Threshold>,
}

/// A trusted key, and what has become of it.
#[derive(Debug, Serialize, Deserialize)]
pub struct SignerSummary {
    /// Its name on this node.
    pub name: Name,
    /// The key that the operator trusted.
    pub public: PublicKey,
    /// The key that this signer uses now, after any rotations.
    pub current: PublicKey,
    /// Why that key was revoked, if it was.
    pub revoked: Option<String>,
    /// The components that its word counts for.
    pub scope: Scope,
    /// The only channel of its that counts, if so.
    pub channel: Option<Name>,
    /// Whether its components may install themselves.
    pub follow: bool,
}

/// Shows the policy.
#[derive(Debug, Serialize, Deserialize)]
pub struct Show;

impl Operation for Show {
    type Output = PolicyReport;

    fn run(self, node: &Node, _: &dyn Io) -> Result<PolicyReport> {
        let state = node.registry.state();
        let summary = |Signer { name, key, scope, channel, follow }: Signer| {
            let current = state.ledger.succession(key).pop().unwrap_or(key);
            let revocation = state
                .ledger
                .revocations_of(current)
                .find(|revocation| state.judge().signer_of(revocation.revoker).is_some());
            SignerSummary {
                name,
                public: key,
                current,
                revoked: revocation.map(|revocation| revocation.reason.clone()),
                scope,
                channel,
                follow,
            }
        };
        let policy = state.choices.policy.clone();
        Ok(PolicyReport {
            signers: policy.signers.into_iter().map(summary).collect(),
            thresholds: policy.thresholds,
        })
    }
}

/// Trusts a key. Giving a name and its key again changes the terms.
#[derive(Debug, Serialize, Deserialize)]
pub struct Add(pub Signer);

impl Operation for Add {
    type Output = PolicyReport;

    fn run(self, node: &Node, io: &dyn Io) -> Result<PolicyReport> {
        let Signer { name, key, scope, channel, follow } = &self.0;
        node.registry.choose(|_, choices| {
            let signers = &mut choices.policy.signers;
            match signers.iter_mut().find(|signer| signer.name == *name) {
                Some(signer) if signer.key == *key => *signer = self.0.clone(),
                Some(Signer { key, .. }) => {
                    return Err(Error::invalid(format!(
                        "the name {name} is already that of {key}; \
                         `stationer trust remove {name}` frees it"
                    )));
                }
                None => signers.push(self.0.clone()),
            }
            Ok(())
        })?;
        let channel = channel
            .as_ref()
            .map(|channel| format!(", through the channel {channel}"))
            .unwrap_or_default();
        audit(
            node,
            io,
            "trust",
            name,
            format!("{key} for {}{channel}{}", scope, if *follow { ", followed" } else { "" }),
        )?;
        Show.run(node, io)
    }
}

/// Stops trusting a key. Components that depended on it stop.
#[derive(Debug, Serialize, Deserialize)]
pub struct Remove {
    /// The signer's name, or its key.
    pub signer: String,
}

impl Operation for Remove {
    type Output = PolicyReport;

    fn run(self, node: &Node, io: &dyn Io) -> Result<PolicyReport> {
        let is_meant = |signer: &mut Signer| {
            signer.name.as_str() == self.signer
                || self.signer.parse().is_ok_and(|key: PublicKey| key == signer.key)
        };
        let removed: Vec<_> = node
            .registry
            .choose(|_, choices| Ok(choices.policy.signers.extract_if(.., is_meant).collect()))?;
        if removed.is_empty() {
            return Err(Error::not_found(format!(
                "{} is not a trusted signer; see `stationer trust list`",
                self.signer
            )));
        }
        removed
            .iter()
            .try_for_each(|signer| audit(node, io, "distrust", &signer.name, signer.key))?;
        Show.run(node, io)
    }
}

/// Sets how many distinct signers must vouch for the components in a scope.
#[derive(Debug, Serialize, Deserialize)]
pub struct Require(pub Threshold);

impl Operation for Require {
    type Output = PolicyReport;

    fn run(self, node: &Node, io: &dyn Io) -> Result<PolicyReport> {
        let Threshold { scope, signers } = &self.0;
        if *signers == 0 {
            return Err(Error::invalid("a component always needs at least one trusted signer"));
        }
        node.registry.choose(|_, choices| {
            choices.policy.thresholds.retain(|threshold| threshold.scope != *scope);
            choices.policy.thresholds.extend((*signers > 1).then(|| self.0.clone()));
            Ok(())
        })?;
        audit(node, io, "require", format!("{signers} signers"), format!("for {scope}"))?;
        Show.run(node, io)
    }
}
