//! The values in a request's path and query.

use std::fmt::Display;
use std::str::FromStr;

use percent_encoding::percent_decode_str;
use stationer_model::Options;

use crate::problem::{Problem, Result};

/// A parameter of the query that a route declares.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    pub(crate) name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) is_required: bool,
    pub(crate) about: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    /// Text that may be given many times.
    Texts,
    Integer,
    Number,
    Boolean,
}

impl Kind {
    pub(crate) const fn optional(self, name: &'static str, about: &'static str) -> Parameter {
        Parameter { name, kind: self, is_required: false, about }
    }

    pub(crate) const fn required(self, name: &'static str, about: &'static str) -> Parameter {
        Parameter { is_required: true, ..self.optional(name, about) }
    }
}

pub(crate) struct Parameters(Vec<(String, String)>);

impl Parameters {
    /// Refuses a query that has any but the `declared` parameters, or that lacks a required one.
    pub(crate) fn new(
        path: Vec<(String, String)>,
        query: &str,
        declared: &[Parameter],
    ) -> Result<Self> {
        let mut given = Self(path);
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
            let name = decoded(name)?;
            let parameter = declared.iter().find(|parameter| parameter.name == name);
            let parameter = parameter.ok_or_else(|| unknown(&name, declared))?;
            if parameter.kind != Kind::Texts && given.has(&name) {
                return Err(Problem::invalid(format!("the parameter {name} is given twice")));
            }
            given.0.push((name, decoded(value)?));
        }
        match declared.iter().find(|it| it.is_required && !given.has(it.name)) {
            Some(parameter) => Err(missing(parameter.name)),
            None => Ok(given),
        }
    }

    /// For pages, whose forms send empty fields and whose links others may have added to. Those
    /// that are empty are left out.
    pub(crate) fn lenient(path: Vec<(String, String)>, forms: [&[u8]; 2]) -> Self {
        let pairs = forms.into_iter().flat_map(form_urlencoded::parse);
        let pairs = pairs.filter(|(_, value)| !value.is_empty());
        Self(
            path.into_iter()
                .chain(pairs.map(|(name, value)| (name.into(), value.into())))
                .collect(),
        )
    }

    /// Every name with its value, in order.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (&**name, &**value))
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.all(name).next().is_some()
    }

    pub(crate) fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(given, _)| given == name).map(|(_, value)| &**value)
    }

    pub(crate) fn list<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Vec<T>> {
        self.all(name).map(|value| parsed(name, value)).collect()
    }

    pub(crate) fn optional<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        Ok(self.list(name)?.pop())
    }

    pub(crate) fn get<T: FromStr<Err: Display>>(&self, name: &str) -> Result<T> {
        self.optional(name)?.ok_or_else(|| missing(name))
    }

    pub(crate) fn flag(&self, name: &str) -> Result<bool> {
        match self.all(name).next() {
            None | Some("0") => Ok(false),
            Some("" | "1") => Ok(true),
            Some(value) => parsed(name, value),
        }
    }

    /// A component's options, each given as `option=NAME=VALUE`.
    pub(crate) fn options(&self) -> Result<Options> {
        let pair = |text: &str| match text.split_once('=') {
            Some((name, value)) if !name.is_empty() => Ok((name.into(), value.into())),
            _ => Err(Problem::invalid(format!("the option {text:?} should be NAME=VALUE"))),
        };
        self.all("option").map(pair).collect()
    }
}

fn decoded(text: &str) -> Result<String> {
    let spaced = text.replace('+', " ");
    let decoded = percent_decode_str(&spaced).decode_utf8();
    decoded.map(Into::into).map_err(|_| Problem::invalid(format!("{text} does not encode UTF-8")))
}

fn parsed<T: FromStr<Err: Display>>(name: &str, value: &str) -> Result<T> {
    value.parse().map_err(|cause| {
        Problem::invalid(format!("the parameter {name} cannot be {value:?}: {cause}"))
    })
}

fn missing(name: &str) -> Problem {
    Problem::invalid(format!("the parameter {name} is missing"))
}

fn unknown(name: &str, declared: &[Parameter]) -> Problem {
    let names: Vec<_> = declared.iter().map(|parameter| parameter.name).collect();
    let names = if names.is_empty() { "none".into() } else { names.join(", ") };
    Problem::invalid(format!("the parameter {name:?} is unknown; this route takes {names}"))
}
