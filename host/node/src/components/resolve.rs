//! From what a user typed to one release.

use std::fmt;

use jiff::Timestamp;
use semver::Version;
use serde::{Deserialize, Serialize};
use stationer_model::{Description, Digest, Name};
use stationer_trust::{Approval, Purpose, Reference, Refusal, Release, Signed, Statement};

use super::bundle::Bundle;
use super::state::State;
use crate::error::listed;
use crate::{Error, Io, Node, Result, trust};

/// A way to name a component.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Target {
    /// By name: its newest version, or the one given.
    Name(Name, Option<Version>),
    /// By digest.
    Digest(Digest),
    /// The input, which is a bundle or a bare component.
    File,
}

impl std::str::FromStr for Target {
    type Err = Error;

    /// Reads `DIGEST`, `NAME` or `NAME@VERSION`.
    fn from_str(text: &str) -> Result<Self> {
        if let Ok(digest) = text.trim_start_matches("sha256:").parse() {
            return Ok(Self::Digest(digest));
        }
        let (name, version) =
            text.split_once('@').map_or((text, None), |(name, version)| (name, Some(version)));
        let version = version
            .map(|text| {
                text.parse()
                    .map_err(|_| Error::invalid(format!("{text:?} is not a version such as 1.2.0")))
            })
            .transpose()?;
        let name = name.parse().map_err(|_| {
            Error::invalid(format!("{text} is not a file, a digest or a component's name"))
        })?;
        Ok(Self::Name(name, version))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name, None) => write!(f, "{name}"),
            Self::Name(name, Some(version)) => write!(f, "{name} {version}"),
            Self::Digest(digest) => write!(f, "{digest}"),
            Self::File => f.write_str("the file"),
        }
    }
}

impl Target {
    pub(crate) fn matches(&self, component: &Description) -> bool {
        self.is(&component.manifest.name, &component.manifest.version, component.digest)
    }

    pub(crate) fn names(&self, release: &Reference) -> bool {
        self.is(&release.name, &release.version, release.digest)
    }

    fn is(&self, name: &Name, version: &Version, digest: Digest) -> bool {
        match self {
            Self::Name(wanted, exactly) => {
                wanted == name && exactly.as_ref().is_none_or(|exactly| exactly == version)
            }
            Self::Digest(wanted) => *wanted == digest,
            Self::File => false,
        }
    }

    /// Takes in the input if that is what is meant, and names it by digest.
    pub(crate) fn received(self, node: &Node, io: &dyn Io) -> Result<Self> {
        if self == Self::File {
            receive(node, io, Bundle::read(io)?).map(Self::Digest)
        } else {
            Ok(self)
        }
    }

    /// The releases that it can mean, newest first. There is at least one.
    fn candidates<'a>(&self, state: &'a State) -> Result<Vec<&'a Signed<Release>>> {
        let mut releases: Vec<_> =
            state.ledger.releases().filter(|release| self.matches(&release.component)).collect();
        releases.sort_by(|a, b| age(b).cmp(&age(a)));
        if releases.is_empty() {
            let is_built_in =
                state.built_in.iter().any(|built_in| self.matches(built_in.description()));
            let hint = if is_built_in {
                "it is built in"
            } else {
                "`stationer plugin search` lists what peers offer"
            };
            return Err(Error::not_found(format!(
                "no signed release of {self} is known here; {hint}"
            )));
        }
        Ok(releases)
    }

    /// The newest release that it means and the policy admits.
    pub(super) fn admitted<'a>(&self, state: &'a State) -> Result<(&'a Signed<Release>, Approval)> {
        let judge = |release: &'a Signed<Release>| {
            (release, state.judge().admit(release, Purpose::Install(Timestamp::now())))
        };
        let mut verdicts: Vec<_> = self.candidates(state)?.into_iter().map(judge).collect();

        // A name stays with the publisher of the installed version, whoever else uses it.
        let is_owners = |release: &Release| {
            let installed = state.installation(&release.component.manifest.name);
            installed.is_some_and(|(_, installed)| {
                state.is_same_signer(installed.publisher, release.publisher)
            })
        };
        if verdicts.iter().any(|(release, _)| is_owners(release)) {
            verdicts.retain(|(release, _)| is_owners(release));
        }
        let admitted: Vec<_> = verdicts
            .iter()
            .filter(|(_, verdict)| verdict.is_ok())
            .map(|(release, _)| *release)
            .collect();
        if matches!(self, Self::Name(..)) {
            check_one_publisher(state, &admitted, self)?;
        }

        // A stranger's release under the same name is the least useful one to complain about.
        verdicts.sort_by_key(|(_, verdict)| {
            (verdict.is_err(), matches!(verdict, Err(Refusal::Untrusted(_))))
        });
        let (release, verdict) = verdicts.swap_remove(0);
        verdict.map(|approval| (release, approval)).map_err(|refusal| {
            Error::refused(format!("{} is refused: {refusal}", release.component))
        })
    }
}

/// The newest release that `target` means, whether or not it is trusted here.
pub(crate) fn newest(state: &State, target: &Target) -> Result<Signed<Release>> {
    let mut releases = target.candidates(state)?;
    let known = state.known_keys();
    if releases.iter().any(|release| known.contains(&release.publisher)) {
        releases.retain(|release| known.contains(&release.publisher));
    }
    check_one_publisher(state, &releases, target)?;
    Ok(releases[0].clone())
}

pub(super) fn age(release: &Release) -> (&Version, Timestamp) {
    (&release.component.manifest.version, release.issued)
}

fn check_one_publisher(
    state: &State,
    releases: &[&Signed<Release>],
    target: &Target,
) -> Result<()> {
    if releases.iter().all(|release| state.is_same_signer(release.publisher, releases[0].publisher))
    {
        return Ok(());
    }
    let choices = listed(releases.iter().take(5).map(|release| {
        format!("{} by {}", release.component.digest, state.judge().name_of(release.publisher))
    }));
    let advice = if matches!(target, Target::Name(..)) {
        "choose by digest"
    } else {
        "`stationer trust add` the real one"
    };
    Err(Error::refused(format!("more than one publisher claims {target}; {advice}: {choices}")))
}

/// Keeps a bundle's statements, and its component if some release names it.
pub(super) fn receive(
    node: &Node,
    io: &dyn Io,
    Bundle { label, statements, component }: Bundle,
) -> Result<Digest> {
    let digest = Digest::of(&component);
    let bundled = statements.iter().find_map(|statement| match statement {
        Statement::Release(release) => Some(release.component.digest),
        _ => None,
    });
    if let Some(signed) = bundled.filter(|signed| *signed != digest) {
        return Err(Error::refused(format!(
            "{label} is refused: it was altered after signing; its digest is {digest}, and the signed one {signed}"
        )));
    }
    trust::take_from_file(node, io, statements)?;
    if !node.registry.state().ledger.releases().any(|release| release.component.digest == digest) {
        return Err(Error::refused(format!(
            "{label} is refused: {}",
            unsigned(&node.registry.state(), &component)
        )));
    }
    Ok(node.registry.files.put(component.as_slice())?.0)
}

fn unsigned(state: &State, bytes: &[u8]) -> String {
    let found = match Description::of(bytes) {
        Ok(found) => found,
        Err(cause) => return format!("it is unsigned or altered, and {cause}"),
    };
    let twin = Target::Name(found.manifest.name.clone(), Some(found.manifest.version.clone()));
    match state.ledger.releases().find(|release| twin.matches(&release.component)) {
        Some(signed) => format!(
            "it is unsigned or altered: its digest is {}, and that of the signed {found} is {}",
            found.digest, signed.component.digest
        ),
        None => format!(
            "it is unsigned: no release of its digest {} is known; its author signs it with `stationer plugin publish`",
            found.digest
        ),
    }
}
