//! Context sets, and the prefixes that stand for them in a query.

use crate::syntax::{Modifier, Prefix, Word};
use crate::{Code, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Set {
    Dc,
    Cql,
    Bath,
    Rec,
    Stationer,
    Sort,
}

impl Set {
    pub const ALL: [Self; 6] =
        [Self::Dc, Self::Cql, Self::Bath, Self::Rec, Self::Stationer, Self::Sort];

    /// The prefix that it has unless a query assigns that to another.
    pub fn prefix(self) -> &'static str {
        match self {
            Self::Dc => "dc",
            Self::Cql => "cql",
            Self::Bath => "bath",
            Self::Rec => "rec",
            Self::Stationer => "stationer",
            Self::Sort => "sort",
        }
    }

    /// The current identifier, and then others that clients use.
    pub fn identifiers(self) -> &'static [&'static str] {
        match self {
            Self::Dc => &[
                "info:srw/cql-context-set/1/dc-v1.1",
                "http://www.loc.gov/zing/cql/dc-indexes/v1.0/",
                "http://purl.org/dc/elements/1.1/",
            ],
            Self::Cql => &[
                "info:srw/cql-context-set/1/cql-v1.2",
                "info:srw/cql-context-set/1/cql-v1.1",
                "info:srw/cql-context-set/1/cql-v2.0",
            ],
            Self::Bath => &["http://zing.z3950.org/cql/bath/2.0/"],
            Self::Rec => {
                &["info:srw/cql-context-set/2/rec-1.1", "info:srw/cql-context-set/2/rec-1.0"]
            }
            Self::Stationer => &["urn:stationer:cql"],
            Self::Sort => &["info:srw/cql-context-set/1/sort-v1.0"],
        }
    }
}

/// The prefix assignments in force, the innermost last.
#[derive(Clone, Default)]
pub(crate) struct Context<'a>(Vec<&'a Prefix>);

impl<'a> Context<'a> {
    pub fn within(&self, prefixes: &'a [Prefix]) -> Self {
        Self(self.0.iter().copied().chain(prefixes).collect())
    }

    /// The set of an index, if the query says which, and its name there.
    pub fn index<'w>(&self, word: &'w Word) -> Result<(Option<Set>, &'w str)> {
        match word.text.split_once('.') {
            Some((prefix, name)) => Ok((Some(self.set(prefix, word)?), name)),
            None => {
                let default = self.0.iter().rfind(|prefix| prefix.name.is_none());
                Ok((default.map(|prefix| identified(&prefix.identifier)).transpose()?, &word.text))
            }
        }
    }

    /// The name of a relation or a modifier in lower case, or nothing if it is not of `set`.
    pub fn name_in(&self, set: Set, word: &Word) -> String {
        match word.text.split_once('.') {
            None => word.text.to_ascii_lowercase(),
            Some((prefix, name)) if self.set(prefix, word) == Ok(set) => name.to_ascii_lowercase(),
            Some(_) => String::new(),
        }
    }

    /// As [`name_in`](Self::name_in), and also nothing if the modifier has a value.
    pub fn flag_in(&self, set: Set, modifier: &Modifier) -> String {
        if modifier.value.is_some() { String::new() } else { self.name_in(set, &modifier.name) }
    }

    fn set(&self, prefix: &str, index: &Word) -> Result<Set> {
        let names_it = |it: &&&Prefix| it.name.as_ref().is_some_and(|name| name.is(prefix));
        if let Some(assigned) = self.0.iter().rfind(names_it) {
            return identified(&assigned.identifier);
        }
        Set::ALL.into_iter().find(|set| set.prefix().eq_ignore_ascii_case(prefix)).ok_or_else(
            || {
                let predicate = "is not a known context set; use dc, bath, rec, cql or stationer, \
                or name a record's own field with a colon, as in `marc:245.a`";
                Word { text: prefix.into(), ..index.clone() }.refused(Code::ContextSet, predicate)
            },
        )
    }
}

fn identified(identifier: &Word) -> Result<Set> {
    let set = Set::ALL.into_iter().find(|set| set.identifiers().contains(&&*identifier.text));
    set.ok_or_else(|| identifier.refused(Code::ContextSet, "identifies no known context set"))
}
