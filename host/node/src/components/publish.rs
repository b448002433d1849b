//! Signing components, and handing them on.

use jiff::Timestamp;
use semver::Version;
use serde::{Deserialize, Serialize};
use stationer_model::{Description, Digest, Name};
use stationer_trust::{PublicKey, Release, Signed, Statement};

use super::bundle::Bundle;
use super::resolve::receive;
use super::{Target, newest, obtain};
use crate::trust::{self, KeyUse, Told};
use crate::{Error, Io, Node, Operation, Result};

/// A release that was made or passed on.
#[derive(Debug, Serialize, Deserialize)]
pub struct Published {
    /// The component's name.
    pub name: Name,
    /// Its version.
    pub version: Version,
    /// Its digest.
    pub digest: Digest,
    /// Who signed it.
    pub publisher: PublicKey,
    /// Who knows of it now.
    pub peers: Told,
}

impl Published {
    pub(crate) fn new(release: &Release, peers: Told) -> Self {
        let reference = release.reference();
        Self {
            name: reference.name,
            version: reference.version,
            digest: reference.digest,
            publisher: reference.publisher,
            peers,
        }
    }
}

/// Offers the input to peers. That does not install it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Publish {
    /// The key to sign it with. A bundle that is signed already needs none.
    pub key: Option<KeyUse>,
}

impl Operation for Publish {
    type Output = Published;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Published> {
        let mut bundle = Bundle::read(io)?;
        let signed = self.key.map(|key| sign(node, &bundle, &key)).transpose()?;
        bundle.statements.extend(signed.clone().map(Statement::from));
        let statements = bundle.statements.clone();
        let digest = receive(node, io, bundle)?;
        let release =
            signed.map_or_else(|| newest(&node.registry.state(), &Target::Digest(digest)), Ok)?;
        trust::audit(
            node,
            io,
            "publish",
            &release.component,
            format!("digest {digest}, signed by {}", release.publisher),
        )?;
        Ok(Published::new(&release, trust::tell_peers(node, &statements)?))
    }
}

/// Signs the input and writes it to the output as a bundle. It contacts nobody and keeps nothing.
#[derive(Debug, Serialize, Deserialize)]
pub struct Sign {
    /// The key.
    pub key: KeyUse,
}

impl Operation for Sign {
    type Output = Published;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Published> {
        let bundle = Bundle::read(io)?;
        let release = sign(node, &bundle, &self.key)?;
        let mut ledger = node.registry.state().ledger.clone();
        bundle
            .statements
            .into_iter()
            .chain([release.clone().into()])
            .for_each(|statement| ledger.insert(statement));
        Bundle::write(io, &bundle.component, &ledger)?;
        trust::audit(
            node,
            io,
            "sign",
            &release.component,
            format!("digest {}, signed by {}", release.component.digest, release.publisher),
        )?;
        Ok(Published::new(&release, Told::default()))
    }
}

/// Signing the same bytes again gives the release that there already is.
fn sign(node: &Node, bundle: &Bundle, key: &KeyUse) -> Result<Signed<Release>> {
    let component = Description::of(&bundle.component)
        .map_err(|cause| Error::invalid(cause).during(&bundle.label))?;
    let key = trust::key_in_good_standing(node, key)?;
    let state = node.registry.state();
    state
        .judge()
        .check_not_revoked(&component, Some(key.public()))
        .map_err(|refusal| Error::refused(refusal).during(&component))?;
    let known = state
        .ledger
        .releases()
        .find(|release| release.component == component && release.publisher == key.public());
    Ok(known.cloned().unwrap_or_else(|| {
        Signed::new(
            Release { publisher: key.public(), component, issued: Timestamp::now() },
            &[&key],
        )
    }))
}

/// Writes a component to the output as a bundle, with all that this node knows of it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Export(pub Target);

impl Operation for Export {
    type Output = Published;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Published> {
        trust::catch_up_if_possible(node)?;
        let target = self.0.received(node, io)?;
        let release = newest(&node.registry.state(), &target)?;
        let (bytes, ledger) =
            (obtain(node, &release.component)?, node.registry.state().ledger.clone());
        Bundle::write(io, &bytes, &ledger)?;
        Ok(Published::new(&release, Told::default()))
    }
}
