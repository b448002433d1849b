//! Optional properties, read along with a star.

use stationer_sdk::Result;

use super::{Loaded, Source, Spread};
use crate::{Catalog, Id, Star, terms};

impl<C: Catalog> Source<C> {
    /// As [`load`](Self::load), and takes the predicates `extras` from the same records. Loading
    /// those for the star's matches then needs no plan, unless a subject may have other records.
    pub fn load_with(&mut self, star: &Star, extras: &[Id]) -> Result<Loaded> {
        self.extras = extras.into();
        let loaded = self.load(star);
        self.extras.clear();
        let loaded = loaded?;
        if !extras.is_empty() && self.spread()? != Spread::Any {
            for &subject in &loaded.subjects {
                if terms::text(self.store.term(subject).as_ref()).starts_with(terms::MINTED) {
                    self.by_subject.extend(extras.iter().map(|&extra| (Some(extra), subject)));
                }
            }
        }
        Ok(loaded)
    }
}
