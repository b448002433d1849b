use std::borrow::Cow;

use stationer_model::Digest;
use stationer_model::vocabulary::{ELEMENTS, element_position};

use crate::limits::MAX_NAME_BYTES;

/// A Dublin Core element with its refinements, or all other fields together.
///
/// A record has a length, and a segment a column, for each class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Class(u8);

impl Class {
    pub const COUNT: usize = ELEMENTS.len() + 1;
    const OTHER: Self = Self(ELEMENTS.len() as u8);

    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    pub fn from_byte(byte: u8) -> Self {
        Self(byte.min(Self::OTHER.0))
    }

    pub fn byte(self) -> u8 {
        self.0
    }

    pub fn index(self) -> usize {
        self.0.into()
    }

    pub fn element(self) -> Option<&'static str> {
        ELEMENTS.get(self.index()).copied()
    }

    /// The family and the branch of its field with `label`.
    pub fn family_and_branch(self, label: &str) -> (&str, &str) {
        match self.element() {
            Some(element) => (element, label),
            None => label.split_at(label.find('.').unwrap_or(label.len())),
        }
    }

    pub fn holds_dates(self) -> bool {
        self.element() == Some("dc:date")
    }
}

/// A field's name, taken apart.
///
/// | Name | Class | Family | Branch | Label |
/// |---|---|---|---|---|
/// | `dc:title` | title | `dc:title` | | |
/// | `dcterms:alternative` | title | `dc:title` | `:alternative` | `:alternative` |
/// | `marc:245.a` | other | `marc:245` | `.a` | `marc:245.a` |
///
/// All that a field covers is of its class and its family.
#[derive(Clone, Debug)]
pub(crate) struct Place<'a> {
    name: Cow<'a, str>,
    /// The length of the name before its first dot.
    stem: usize,
    pub class: Class,
}

impl<'a> Place<'a> {
    pub fn of(name: &'a str) -> Self {
        let name = if name.len() > MAX_NAME_BYTES || name.bytes().any(|byte| byte < b' ') {
            Cow::Owned(Digest::of(name.as_bytes()).to_string())
        } else {
            Cow::Borrowed(name)
        };
        let stem = name.bytes().position(|byte| byte == b'.').unwrap_or(name.len());
        let class = element_position(&name[..stem]).map_or(Class::OTHER, |at| Class(at as u8));
        Self { name, stem, class }
    }

    pub fn into_owned(self) -> Place<'static> {
        Place { name: Cow::Owned(self.name.into_owned()), stem: self.stem, class: self.class }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The widest field that covers this one.
    pub fn family(&self) -> &str {
        self.class.element().unwrap_or(&self.name[..self.stem])
    }

    /// What tells this field from the others of its family.
    pub fn branch(&self) -> &str {
        match self.class.element() {
            Some(element) if element != &self.name[..self.stem] => {
                &self.name[self.name.find(':').unwrap_or(0)..]
            }
            _ => &self.name[self.stem..],
        }
    }

    /// What tells this field from the others of its class.
    pub fn label(&self) -> &str {
        if self.class == Class::OTHER { &self.name } else { self.branch() }
    }
}

/// Whether the field with the label (or branch) `wide` covers the one with `narrow`.
pub(crate) fn covers(wide: &[u8], narrow: &[u8]) -> bool {
    wide.is_empty() || matches!(narrow.strip_prefix(wide), Some([] | [b'.', ..]))
}
