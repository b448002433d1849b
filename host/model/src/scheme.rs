//! An owner's rules for the fields of records.

use std::fmt;

use jiff::Timestamp;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use crate::Fields;

/// How many of a vocabulary's terms a message lists.
const TERMS_SHOWN: usize = 12;

/// Rules for some fields, in the order that a form would show them. Other fields are free.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scheme {
    /// At most one for each field.
    #[serde(default)]
    pub fields: Vec<FieldRule>,
}

/// What a [`Scheme`] says of one field.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FieldRule {
    /// The field's full name.
    pub name: String,
    /// What people call it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub label: String,
    /// What its values must look like.
    #[serde(default, rename = "type")]
    pub kind: ValueKind,
    /// Whether a record must have it.
    #[serde(default)]
    pub required: bool,
    /// Whether a record may have several values of it.
    #[serde(default = "yes")]
    pub repeatable: bool,
    /// The only values allowed, unless there are none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub vocabulary: Vec<String>,
}

fn yes() -> bool {
    true
}

/// The types that a [`FieldRule`] can ask for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "`expected` describes the variants")]
pub enum ValueKind {
    #[default]
    Text,
    Integer,
    Number,
    Date,
    Boolean,
    Iri,
}

impl ValueKind {
    /// Whether `text` is a value of this type.
    pub fn admits(self, text: &str) -> bool {
        match self {
            Self::Text => true,
            Self::Integer => text.parse::<i128>().is_ok(),
            Self::Number => text.parse().is_ok_and(f64::is_finite),
            Self::Date => is_date(text),
            Self::Boolean => matches!(text, "true" | "false"),
            Self::Iri => is_iri(text),
        }
    }

    /// The type in words, with examples.
    pub fn expected(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Integer => "a whole number",
            Self::Number => "a number such as 12.5",
            Self::Date => "a date such as 1969, 1969-07 or 1969-07-20",
            Self::Boolean => "true or false",
            Self::Iri => "an IRI such as https://example.org/a",
        }
    }
}

fn is_date(text: &str) -> bool {
    let rest = match text.len() {
        4 => "-01-01",
        7 => "-01",
        10 => "",
        _ => return text.parse::<Timestamp>().is_ok(),
    };
    let whole = format!("{text}{rest}");
    whole.parse::<Date>().is_ok_and(|date| date.to_string() == whole)
}

fn is_iri(text: &str) -> bool {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.'))
    };
    text.split_once(':').is_some_and(|(scheme, rest)| is_scheme(scheme) && !rest.is_empty())
        && !text.contains(|c: char| c.is_whitespace() || c.is_control() || "<>\"".contains(c))
}

/// One way in which a record breaks a scheme.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Violation {
    /// The field's full name.
    pub field: String,
    /// What is wrong, naming the field.
    pub message: String,
}

impl Violation {
    /// The messages of several, as one.
    pub fn join(violations: &[Self]) -> String {
        Vec::from_iter(violations.iter().map(|it| it.message.as_str())).join("; ")
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl Scheme {
    /// Whether a record may have at most one value of `field`.
    pub fn is_single(&self, field: &str) -> bool {
        self.fields.iter().any(|rule| rule.name == field && !rule.repeatable)
    }

    /// The first fault of each field that has any.
    pub fn violations(&self, fields: &Fields) -> Vec<Violation> {
        self.fields.iter().filter_map(|rule| rule.violation(fields)).collect()
    }

    /// The faults of `after` in the fields where it differs from `before`. An old fault elsewhere
    /// does not stand in the way of an edit.
    pub fn new_violations(&self, before: &Fields, after: &Fields) -> Vec<Violation> {
        let touched =
            self.fields.iter().filter(|it| !before.named(&it.name).eq(after.named(&it.name)));
        touched.filter_map(|rule| rule.violation(after)).collect()
    }

    pub(crate) fn overridden_by(mut self, inner: &Self) -> Self {
        for rule in &inner.fields {
            match self.fields.iter_mut().find(|outer| outer.name == rule.name) {
                Some(outer) => *outer = rule.clone(),
                None => self.fields.push(rule.clone()),
            }
        }
        self
    }
}

impl FieldRule {
    fn violation(&self, fields: &Fields) -> Option<Violation> {
        let values: Vec<_> = fields.named(&self.name).map(|field| field.value).collect();
        let fault = match values.len() {
            0 if self.required => "is required".into(),
            count @ 2.. if !self.repeatable => format!("takes one value, and has {count}"),
            _ => values.into_iter().find_map(|value| self.fault_of(value))?,
        };
        let message = match self.label.as_str() {
            "" => format!("{} {fault}", self.name),
            label => format!("{label} ({}) {fault}", self.name),
        };
        Some(Violation { field: self.name.clone(), message })
    }

    fn fault_of(&self, value: &str) -> Option<String> {
        let expected = if !self.kind.admits(value) {
            self.kind.expected().into()
        } else if self.vocabulary.is_empty() || self.vocabulary.iter().any(|term| term == value) {
            return None;
        } else {
            let shown = &self.vocabulary[..self.vocabulary.len().min(TERMS_SHOWN)];
            let more = if shown.len() < self.vocabulary.len() { ", …" } else { "" };
            format!("one of {}{more}", shown.join(", "))
        };
        Some(format!("must be {expected}, and is {:?}", String::from_iter(value.chars().take(80))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_type_admits_its_own_values_only() {
        let cases: [(ValueKind, &[&str], &[&str]); 5] = [
            (ValueKind::Integer, &["0", "-12"], &["1.0", "twelve", ""]),
            (ValueKind::Number, &["12.5", "-3"], &["NaN", "inf", "1,5"]),
            (
                ValueKind::Date,
                &["1969", "1969-07", "2024-02-29", "1969-07-20T20:17:00Z"],
                &["69", "1969-13", "2023-02-29", "c. 1969", "1969/07/20"],
            ),
            (ValueKind::Boolean, &["true", "false"], &["yes"]),
            (ValueKind::Iri, &["https://example.org/a", "urn:isbn:1"], &["example.org", "a: b"]),
        ];
        for (kind, good, bad) in cases {
            good.iter().for_each(|text| assert!(kind.admits(text), "{text}"));
            bad.iter().for_each(|text| assert!(!kind.admits(text), "{text}"));
        }
    }
}
