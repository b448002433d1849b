//! Who may take a component's name, and the names of what it offers.

use std::collections::BTreeSet;

use stationer_model::Description;
use stationer_trust::{Approval, Release, Signed, Verified};

use super::resolve::age;
use super::state::State;
use crate::transfer::JSON;
use crate::{Error, Result};

/// Whether a trusted release may take its name, and the names of what it offers.
pub(super) fn check_place(
    state: &State,
    release: &Signed<Release>,
    approval: &Approval,
    allow_downgrade: bool,
) -> Result<()> {
    let (component, name) = (&release.component, &release.component.manifest.name);
    let refuse = |cause: String| Err(Error::refused(format!("{component} is refused: {cause}")));

    let is_built_in =
        state.built_in.iter().any(|built_in| built_in.description().manifest.name == *name);
    if is_built_in
        && !approval.signers.iter().any(|signer| signer.scope.names.contains(name.as_str()))
    {
        return refuse(format!(
            "the name {name} belongs to a built-in component; only a signer trusted with `--names {name}` can replace it"
        ));
    }
    if let Some((installation, old)) =
        state.installation(name).filter(|(_, old)| old.digest() != release.digest())
    {
        if !state.is_same_signer(old.publisher, release.publisher) {
            let owner = state.judge().name_of(old.publisher);
            return refuse(format!(
                "here the name {name} belongs to the publisher {owner}; `stationer plugin remove {name}` frees it"
            ));
        } else if installation.pinned {
            return refuse(format!(
                "{} is pinned; `stationer plugin unpin {name}` lets it change",
                old.component
            ));
        } else if age(release) < age(old) && !allow_downgrade {
            return refuse(format!(
                "that would be a rollback from the newer {}; use `stationer plugin rollback {name}`, or pass --allow-downgrade",
                old.component
            ));
        }
    }
    check_offers(state, component).or_else(refuse)
}

/// No two components may offer one format or language, so none can take over another's.
pub(super) fn check_offers(state: &State, component: &Description) -> Result<(), String> {
    let mut formats = component.manifest.formats.iter().map(|format| format.name.as_str());
    if let Some(name) = formats.find(|name| [JSON, "text"].contains(name)) {
        return Err(format!("it offers the format {name}, a name that the node keeps for itself"));
    }
    let built_in = state.built_in.iter().map(Verified::description);
    let installed = state.installed().map(|release| &release.component);
    let wanted = offers(component);
    for other in built_in.chain(installed) {
        let owner = &other.manifest.name;
        if *owner != component.manifest.name
            && let Some(offer) = offers(other).intersection(&wanted).next()
        {
            return Err(format!("it offers {offer}, which belongs to the component {owner}"));
        }
    }
    Ok(())
}

fn offers(Description { manifest, .. }: &Description) -> BTreeSet<String> {
    let formats = manifest.formats.iter().map(|format| format!("the format {}", format.name));
    let languages = manifest.languages.iter().map(|offer| format!("the language {}", offer.name));
    formats.chain(languages).collect()
}
