//! Scopes, as the component's state keeps them.

use std::collections::BTreeMap;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use stationer_sdk::log::{self, Level};
use stationer_sdk::service::state;
use stationer_sdk::{Error, Options, Result};

use crate::format::{self, Series};
use crate::order::Order;

/// The key of the list of all the scopes' names.
const NAMES: &str = "scopes";
const DEFAULT_MAX_SCOPES: usize = 100;

#[derive(Serialize, Deserialize)]
pub struct Scope {
    name: String,
    format: String,
    /// The last number of every period, so that a clock that goes back finds its counter again.
    counters: BTreeMap<String, u64>,
}

impl Scope {
    pub fn all() -> Result<Vec<Self>> {
        let names: Vec<String> = read(NAMES)?.unwrap_or_default();
        names.iter().filter_map(|name| read(&key(name)).transpose()).collect()
    }

    /// Finds the scope of an order, or makes it.
    pub fn open(order: &Order, context: &Options) -> Result<Self> {
        let name = &order.scope;
        let is_closed = context.get("scopes").is_some_and(|list| !list.trim().is_empty());
        let declared = setting(context, "scopes", name);
        if is_closed && declared.is_none() {
            return Err(Error::new(format!("the operator's `scopes` do not include {name}")));
        }
        let wanted = [declared.filter(|it| !it.is_empty()), order.format.as_deref()];
        let stored: Option<Self> = read(&key(name))?;
        let is_new = stored.is_none();
        let scope = stored.unwrap_or_else(|| Self {
            name: name.clone(),
            format: wanted.into_iter().flatten().next().unwrap_or(format::DEFAULT).into(),
            counters: BTreeMap::new(),
        });
        if wanted.into_iter().flatten().any(|format| format != scope.format) {
            return Err(Error::new(format!(
                "the scope {name} keeps its format {}, since another could repeat an identifier; \
                 use a new scope",
                scope.format
            )));
        }
        if is_new {
            Series::new(&scope.format, name, context)?;
            scope.enrol(is_closed, context)?;
        }
        Ok(scope)
    }

    /// Gives the next `count` identifiers, once no crash can give them again.
    pub fn mint(mut self, count: u64, context: &Options) -> Result<Vec<String>> {
        let identifiers = self.advance(count, context)?;
        state::set(&key(&self.name), Some(&serde_json::to_vec(&self)?))?;
        Ok(identifiers)
    }

    fn advance(&mut self, count: u64, context: &Options) -> Result<Vec<String>> {
        let series = Series::new(&self.format, &self.name, context)?;
        let inherited = setting(context, "continue-after", &self.name);
        let counter = self.counters.entry(series.period.clone()).or_default();
        let last = inherited.and_then(|it| series.number(it)).unwrap_or(0).max(*counter);
        let spent = || Error::limit(format!("the scope {} has no numbers left", self.name));
        *counter = last.checked_add(count).ok_or_else(spent)?;
        Ok((last + 1..=*counter).map(|number| series.identifier(number)).collect())
    }

    /// Counts a new scope against the limit, which spares those that the operator declared.
    fn enrol(&self, is_declared: bool, context: &Options) -> Result<()> {
        let limit = context.get("max-scopes").map_or(Ok(DEFAULT_MAX_SCOPES), str::parse);
        let limit = limit.map_err(|_| Error::new("the option max-scopes must be a number"))?;
        let mut names: Vec<String> = read(NAMES)?.unwrap_or_default();
        if names.contains(&self.name) {
            return Ok(());
        } else if names.len() >= limit && !is_declared {
            log::write(
                Level::Warn,
                &format!("the scope {} was refused, since there are {limit}", self.name),
            );
            return Err(Error::limit(format!(
                "the minter has its limit of {limit} scopes; its operator can raise max-scopes"
            )));
        }
        names.push(self.name.clone());
        state::set(NAMES, Some(&serde_json::to_vec(&names)?))?;
        log::write(
            Level::Info,
            &format!("made the scope {} with the format {}", self.name, self.format),
        );
        Ok(())
    }
}

/// What an option of the form `NAME NAME=VALUE …` gives `scope`.
fn setting<'a>(context: &'a Options, option: &str, scope: &str) -> Option<&'a str> {
    let entries = context.get(option)?.split_whitespace();
    let mut pairs = entries.map(|entry| entry.split_once('=').unwrap_or((entry, "")));
    pairs.find(|(name, _)| *name == scope).map(|(_, value)| value)
}

fn key(scope: &str) -> String {
    format!("scope/{scope}")
}

/// Damaged state is an error: to start afresh would repeat identifiers.
fn read<T: DeserializeOwned>(key: &str) -> Result<Option<T>> {
    let value = state::get(key)?.map(|bytes| serde_json::from_slice(&bytes)).transpose();
    value.map_err(|cause| Error::new(format!("the minter's {key} is damaged")).with_detail(cause))
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    fn scope(format: &str) -> Scope {
        Scope { name: "theses".into(), format: format.into(), counters: BTreeMap::new() }
    }

    fn on(day: &str) -> Options {
        let now = format!("{day}T00:00:00Z");
        Options::from_iter([("@now", &*now), ("continue-after", "theses=2008000372")])
    }

    #[test]
    fn a_clock_that_goes_back_goes_on_with_that_year() {
        let mut scope = scope(format::DEFAULT);
        let minted = ["2008-12-31", "2009-01-01", "2008-12-31", "2009-01-01"]
            .map(|day| scope.advance(1, &on(day)).unwrap().concat());
        assert_eq!(minted, ["2008000373", "2009000001", "2008000374", "2009000002"]);
    }

    #[test]
    fn no_format_repeats_whatever_the_dates() {
        for format in ["{n}", "{year}{n}", "{n}{month}", "{day}{n:1}{month}", "1{n:02}1{year}"] {
            let (mut scope, mut seen) = (scope(format), HashSet::new());
            for day in ["2011-01-11", "2011-11-01", "2001-11-11", "2011-01-11", "2012-01-01"] {
                for identifier in scope.advance(1000, &on(day)).unwrap() {
                    assert!(seen.insert(identifier), "{format} repeats on {day}");
                }
            }
        }
    }
}
