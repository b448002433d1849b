//! Which records a component produced.

use std::collections::BTreeSet;

use stationer_model::{Description, Digest, Name, Original};

use super::Target;
use super::entry::Direction;
use crate::{Error, Node, Result};

pub(crate) struct Produced {
    digests: BTreeSet<Digest>,
    /// The formats of a built-in component. Its earlier versions, in earlier programs, left no
    /// release behind; they are the handlers of these formats that no release accounts for.
    built_in_formats: BTreeSet<Name>,
    released: BTreeSet<Digest>,
}

impl Produced {
    /// `component` is a digest, or a name with or without a version.
    pub(crate) fn by(node: &Node, component: &str) -> Result<Self> {
        let (target, entries) = (component.parse::<Target>()?, node.registry.entries());
        let held = held_releases(node);
        let named = held.iter().filter(|held| target.matches(held) && is_truthful(node, held));
        let present = entries.iter().map(|entry| &entry.component);
        let mut digests: BTreeSet<_> = named
            .chain(present.filter(|present| target.matches(present)))
            .map(|known| known.digest)
            .collect();
        if let Target::Digest(digest) = target {
            digests.insert(digest);
        } else if digests.is_empty() {
            return Err(Error::not_found(format!(
                "no component {target} has run here; a record's `handler` gives the digest"
            )));
        }

        let built_in = entries.iter().filter(|entry| {
            entry.is_built_in()
                && target == Target::Name(entry.component.manifest.name.clone(), None)
        });
        Ok(Self {
            digests,
            built_in_formats: built_in
                .flat_map(|entry| entry.formats(Direction::Read))
                .map(|format| format.name.clone())
                .collect(),
            released: held.iter().map(|known| known.digest).collect(),
        })
    }

    pub(crate) fn includes(&self, original: &Original) -> bool {
        self.digests.contains(&original.handler)
            || self.built_in_formats.contains(&original.format)
                && !self.released.contains(&original.handler)
    }
}

/// A node keeps the bytes of all that it has ever installed.
fn held_releases(node: &Node) -> Vec<Description> {
    let mut released: Vec<_> =
        node.registry.state().ledger.releases().map(|release| release.component.clone()).collect();
    released.retain(|component| node.registry.files.contains(component.digest));
    released
}

/// Anybody can sign a release that gives a name to another component's digest.
fn is_truthful(node: &Node, claimed: &Description) -> bool {
    let bytes = node.registry.files.read(claimed.digest).ok().flatten();
    bytes.is_some_and(|bytes| Description::of(&bytes).is_ok_and(|found| found == *claimed))
}
