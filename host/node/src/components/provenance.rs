//! Which records a component produced.

use std::collections::BTreeSet;

use stationer_model::{Digest, Name, Original};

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
        let (target, entries, state) =
            (component.parse::<Target>()?, node.registry.entries(), node.registry.state());
        let released = || state.ledger.releases().map(|release| &release.component);
        let known = released().chain(entries.iter().map(|entry| &entry.component));
        let mut digests: BTreeSet<_> =
            known.filter(|known| target.matches(known)).map(|known| known.digest).collect();
        if let Target::Digest(digest) = target {
            digests.insert(digest);
        } else if digests.is_empty() {
            return Err(Error::not_found(format!(
                "no component {target} is known here; a record's `handler` gives the digest"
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
            released: released().map(|known| known.digest).collect(),
        })
    }

    pub(crate) fn includes(&self, original: &Original) -> bool {
        self.digests.contains(&original.handler)
            || self.built_in_formats.contains(&original.format)
                && !self.released.contains(&original.handler)
    }
}
