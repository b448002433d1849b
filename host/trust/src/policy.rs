//! Whom an operator trusts, and for what.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};
use stationer_model::manifest::World;
use stationer_model::{Description, Name};

use crate::PublicKey;

/// A node's conditions for running a component. The default trusts nobody.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Policy {
    /// The keys whose word counts.
    pub signers: Vec<Signer>,
    /// Where one signer is not enough. The strictest that applies holds.
    pub thresholds: Vec<Threshold>,
}

/// A key that the operator trusts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Signer {
    /// What the operator calls it.
    pub name: Name,
    /// The key. Trust passes to those that it is rotated to.
    pub key: PublicKey,
    /// The components that its word counts for.
    #[serde(default)]
    pub scope: Scope,
    /// If set, it vouches only for what this channel of its lists.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel: Option<Name>,
    /// Whether its components may install themselves when needed, if they ask for no grant.
    #[serde(default)]
    pub follow: bool,
}

/// How many distinct signers must vouch for the components in a scope.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Threshold {
    /// The components.
    #[serde(default)]
    pub scope: Scope,
    /// The number of signers.
    pub signers: usize,
}

/// A set of components. An empty list sets no condition.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Scope {
    /// Names, in which `*` stands for any characters.
    pub names: BTreeSet<String>,
    /// Worlds.
    pub worlds: BTreeSet<World>,
}

impl Scope {
    /// Whether the component's name and all of its worlds are inside.
    pub fn covers(&self, component: &Description) -> bool {
        self.has_name(component)
            && (self.worlds.is_empty() || self.worlds.is_superset(&component.worlds))
    }

    /// Whether the component's name and any of its worlds are inside, so that exporting a second
    /// world does not escape a threshold.
    fn touches(&self, component: &Description) -> bool {
        self.has_name(component)
            && (self.worlds.is_empty() || !self.worlds.is_disjoint(&component.worlds))
    }

    fn has_name(&self, component: &Description) -> bool {
        self.names.is_empty()
            || self.names.iter().any(|pattern| fits(pattern, component.manifest.name.as_str()))
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let worlds: Vec<_> = self.worlds.iter().map(|world| world.name()).collect();
        let names: Vec<_> = self.names.iter().map(String::as_str).collect();
        match (worlds.join(" and "), names.join(" or ")) {
            (worlds, names) if worlds.is_empty() && names.is_empty() => {
                f.write_str("all components")
            }
            (worlds, names) if names.is_empty() => write!(f, "{worlds} components"),
            (worlds, names) => {
                f.write_str(format!("{worlds} components called {names}").trim_start())
            }
        }
    }
}

impl Policy {
    /// How many distinct signers must vouch for `component`.
    pub fn threshold(&self, component: &Description) -> usize {
        self.thresholds
            .iter()
            .filter(|rule| rule.scope.touches(component))
            .map(|rule| rule.signers)
            .fold(1, usize::max)
    }
}

fn fits(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    between
        .and_then(|name| {
            middle.split('*').try_fold(name, |name, part| Some(name.split_once(part)?.1))
        })
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::fits;

    #[test]
    fn a_star_stands_for_any_characters() {
        for (pattern, name) in [
            ("marc", "marc"),
            ("*", "x"),
            ("lib-*", "lib-"),
            ("a*b*c", "a-b-c"),
            ("*-csv", "x-csv"),
        ] {
            assert!(fits(pattern, name), "{pattern} {name}");
        }
        for (pattern, name) in
            [("marc", "marc2"), ("lib-*", "xlib-a"), ("ab*bc", "abc"), ("a*b*c", "a-c")]
        {
            assert!(!fits(pattern, name), "{pattern} {name}");
        }
    }
}
