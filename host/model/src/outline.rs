//! How a collection is divided: its nested collections, and the schemes that hold in them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{InvalidName, Name, Scheme};

const MAX_DEPTH: usize = 8;

/// The way from a collection down to one nested in it, as in `fiction/novellas`. The empty path
/// is the collection itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Subpath(Vec<Name>);

/// Text that cannot be a [`Subpath`] or an [`Address`].
#[derive(Debug, thiserror::Error)]
pub enum InvalidPath {
    /// One of its steps is no name.
    #[error(transparent)]
    Name(#[from] InvalidName),
    /// It has too many steps.
    #[error("collections nest at most {MAX_DEPTH} deep")]
    TooDeep,
}

impl Subpath {
    /// Whether it is the collection itself.
    pub fn is_top(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether `other` is this, or nested in it at any depth.
    pub fn contains(&self, other: &Self) -> bool {
        other.0.starts_with(&self.0)
    }

    /// The nested collections on the way down, ending with this one. None for the top.
    pub fn descent(&self) -> impl DoubleEndedIterator<Item = Self> {
        (1..=self.0.len()).map(|depth| Self(self.0[..depth].to_vec()))
    }

    /// The names along it.
    pub fn steps(&self) -> &[Name] {
        &self.0
    }

    /// Where it is once `from` has become `to`. One that `from` does not contain stays.
    pub fn rebased(&self, from: &Self, to: &Self) -> Result<Self, InvalidPath> {
        match self.0.strip_prefix(from.steps()) {
            Some(rest) if to.0.len() + rest.len() > MAX_DEPTH => Err(InvalidPath::TooDeep),
            Some(rest) => Ok(Self([to.steps(), rest].concat())),
            None => Ok(self.clone()),
        }
    }
}

impl FromStr for Subpath {
    type Err = InvalidPath;

    fn from_str(text: &str) -> Result<Self, InvalidPath> {
        let steps = text.split_terminator('/').take(MAX_DEPTH + 1).map(str::parse);
        let steps: Vec<Name> = steps.collect::<Result<_, _>>()?;
        if steps.len() > MAX_DEPTH { Err(InvalidPath::TooDeep) } else { Ok(Self(steps)) }
    }
}

impl fmt::Display for Subpath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.join("/"))
    }
}

/// A collection on a node, or one nested in it: `books`, or `books/fiction`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Address {
    /// The outermost collection, which has the history, the settings and the roles.
    pub collection: Name,
    /// The way down from it.
    pub within: Subpath,
}

impl From<Name> for Address {
    fn from(collection: Name) -> Self {
        Self { collection, within: Subpath::default() }
    }
}

impl FromStr for Address {
    type Err = InvalidPath;

    fn from_str(text: &str) -> Result<Self, InvalidPath> {
        let (collection, within) = text.split_once('/').unwrap_or((text, ""));
        Ok(Self { collection: collection.parse()?, within: within.parse()? })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.within.is_top() {
            true => self.collection.fmt(f),
            false => f.pad(&format!("{}/{}", self.collection, self.within)),
        }
    }
}

stored_as_text!(Subpath, Address);

/// A collection's divisions and rules. They are part of its history, and so travel with it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outline {
    /// Every nested collection, and each one on the way to it.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub nested: BTreeSet<Subpath>,
    /// The schemes, by where they start to hold.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub schemes: BTreeMap<Subpath, Scheme>,
}

impl Outline {
    /// Whether it has no nested collection and no scheme.
    pub fn is_empty(&self) -> bool {
        self.nested.is_empty() && self.schemes.is_empty()
    }

    /// Whether `path` is the top or a nested collection.
    pub fn has(&self, path: &Subpath) -> bool {
        path.is_top() || self.nested.contains(path)
    }

    /// Adds `path`, and any that is missing on the way to it.
    pub fn nest(&mut self, path: &Subpath) {
        self.nested.extend(path.descent());
    }

    /// Those nested in `path` at any depth, each before those nested in it.
    pub fn below<'a>(&'a self, path: &'a Subpath) -> impl Iterator<Item = &'a Subpath> {
        self.nested.iter().filter(move |inner| path.contains(inner) && *inner != path)
    }

    /// With `from`, all that is nested in it and their schemes at `to` instead.
    pub fn renaming(&self, from: &Subpath, to: &Subpath) -> Result<Self, InvalidPath> {
        let mut renamed = Self::default();
        renamed.nest(to);
        for path in &self.nested {
            renamed.nest(&path.rebased(from, to)?);
        }
        for (path, scheme) in &self.schemes {
            renamed.schemes.insert(path.rebased(from, to)?, scheme.clone());
        }
        Ok(renamed)
    }

    /// The rules that hold at `path`. For each field, the deepest scheme that names it decides.
    pub fn scheme_at(&self, path: &Subpath) -> Scheme {
        let above = self.schemes.iter().filter(|(start, _)| start.contains(path));
        above.fold(Scheme::default(), |outer, (_, inner)| outer.overridden_by(inner))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_written_as_it_is_read() {
        for text in ["books", "books/fiction", "古籍/Rare books/1900"] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), text);
        }
        assert_eq!("books/fiction/".parse::<Address>().unwrap().to_string(), "books/fiction");
        for text in ["", "/a", "a//b", "a/../b", "a/1/2/3/4/5/6/7/8/9"] {
            assert!(text.parse::<Address>().is_err(), "{text:?}");
        }
    }

    #[test]
    fn a_path_contains_whole_steps_only() {
        let [top, art, arts, modern] =
            ["", "art", "arts", "art/modern"].map(|text| text.parse::<Subpath>().unwrap());
        assert!(top.contains(&modern) && art.contains(&modern) && art.contains(&art));
        assert!(!art.contains(&arts) && !modern.contains(&art));
        assert_eq!(Vec::from_iter(modern.descent()), [art, modern.clone()]);
    }
}
