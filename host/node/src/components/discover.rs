//! Looking among peers' components for one that reads a file.

use std::collections::BTreeSet;

use stationer_model::{Description, Name};
use stationer_sandbox::Component;
use stationer_trust::{Approval, Release, Signed, Verified};

use super::entry::{Direction, formats};
use super::{Install, Target, obtain};
use crate::operation::extension_of;
use crate::{Error, Io, Node, Operation, Progress, Result, trust};

/// Each may have to be fetched and compiled.
const MAX_CANDIDATES: usize = 8;

const NO_HINT: &str =
    "name the format with --format, or look for a handler with `stationer plugin search`";

pub(crate) enum Discovery {
    /// A handler that knows the file, and the format.
    Installed(Component, Name),
    /// A trusted handler knows the file; this says how to get it.
    Known(String),
    /// None does; this says what else to try.
    Unknown(String),
}

/// Shows the file's start to trusted handlers that are not installed, and installs the one that
/// knows it if the operator follows one of its signers. Otherwise says what the user can do.
pub(crate) fn discover(node: &Node, io: &dyn Io, head: &[u8], file_name: &str) -> Discovery {
    let is_informed = trust::catch_up_unless_recent(node).unwrap_or(false);
    let extension = extension_of(file_name).unwrap_or_default();
    let is_usual = |component: &Description| {
        formats(component, Direction::Read).any(|format| format.extensions.contains(&extension))
    };

    let (mut trusted, mut hint) = (Vec::new(), None);
    {
        let state = node.registry.state();
        let readers = state
            .ledger
            .releases()
            .map(|release| &release.component)
            .filter(|component| formats(component, Direction::Read).next().is_some());
        for name in readers.map(|component| &component.manifest.name).collect::<BTreeSet<_>>() {
            let target = Target::Name(name.clone(), None);
            match target.admitted(&state) {
                Ok((release, approval)) => trusted.push((release.clone(), approval)),
                Err(refusal)
                    if state.ledger.releases().any(|release| {
                        target.matches(&release.component) && is_usual(&release.component)
                    }) =>
                {
                    hint =
                        Some(format!("there is a handler for .{extension} files, but {refusal}"));
                }
                Err(_) => {}
            }
        }
    }
    trusted.retain(|(release, _)| !node.registry.is_running(release.component.digest));
    trusted.sort_by_key(|(release, _)| !is_usual(&release.component));

    for (release, approval) in trusted.into_iter().take(MAX_CANDIDATES) {
        let component = &release.component;
        match recognised_by(node, &release, &approval, head, file_name) {
            Ok(None) => {}
            Ok(Some(format))
                if is_informed && approval.signers.iter().any(|signer| signer.follow) =>
            {
                return match install(node, io, &release, format) {
                    Ok((handler, format)) => Discovery::Installed(handler, format),
                    Err(error) => {
                        Discovery::Known(format!("a trusted handler reads it, but {error}"))
                    }
                };
            }
            Ok(Some(_)) => {
                return Discovery::Known(format!(
                    "the trusted handler {component} reads it: run `stationer plugin install {}`",
                    component.manifest.name
                ));
            }
            Err(error) => {
                hint = Some(format!("the trusted handler {component} might read it, but {error}"))
            }
        }
    }
    Discovery::Unknown(hint.unwrap_or_else(|| NO_HINT.into()))
}

fn recognised_by(
    node: &Node,
    release: &Release,
    approval: &Approval,
    head: &[u8],
    file_name: &str,
) -> Result<Option<Name>> {
    let verified =
        Verified::approved(approval, obtain(node, &release.component)?, &BTreeSet::new())
            .map_err(Error::refused)?;
    let settings = node.registry.state().settings(&release.component.manifest.name);
    let handler = node.registry.sandbox.load(&verified, settings.limits, settings.configuration)?;
    Ok(handler.recognise(head, file_name)?.map(|guess| guess.format))
}

fn install(
    node: &Node,
    io: &dyn Io,
    release: &Signed<Release>,
    format: Name,
) -> Result<(Component, Name)> {
    Install { release: release.digest(), grants: BTreeSet::new(), allow_downgrade: false }
        .run(node, io)?;
    io.progress(Progress::Notice(format!(
        "installed {} to read {format}, since you follow its signer",
        release.component
    )));
    Ok((node.registry.handler(&format, Direction::Read)?, format))
}
