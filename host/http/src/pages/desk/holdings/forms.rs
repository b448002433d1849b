//! Reading forms, and giving back those that are refused.

use std::fmt::Display;
use std::str::FromStr;

use maud::{Markup, html};
use stationer_model::{FieldRule, ValueKind};

use crate::pages::{Visit, parts};
use crate::problem::{Problem, Result};

/// A page with a form, which it fills with what was typed if there is a problem.
pub(super) type Form = fn(&Visit, Option<&Problem>) -> Result;

/// The answer of `act`, or else `form` again with the reason.
pub(super) fn attempt(visit: &Visit, form: Form, act: impl FnOnce() -> Result) -> Result {
    act().or_else(|problem| parts::refused(&problem, form(visit, Some(&problem))))
}

/// What was typed into a control.
pub(super) fn typed<T: FromStr<Err: Display>>(visit: &Visit, name: &str) -> Result<T> {
    visit.text(name).trim().parse().map_err(Problem::invalid)
}

/// A browser ends each line of a `textarea` with CRLF, whatever it was given.
pub(super) fn tidy(text: &str) -> String {
    text.trim().replace("\r\n", "\n").replace('\r', "\n").replace('\0', "\u{fffd}")
}

/// A rule that allows anything in the field `name`.
pub(super) fn free_rule(name: &str) -> FieldRule {
    FieldRule {
        name: name.into(),
        label: String::new(),
        kind: ValueKind::Text,
        required: false,
        repeatable: true,
        vocabulary: Vec::new(),
    }
}

pub(super) fn reason(problem: Option<&Problem>) -> Markup {
    problem.map(parts::alert).unwrap_or_default()
}

pub(super) fn checkbox(name: &str, is_checked: bool, label: &str) -> Markup {
    html! { label.choice { input type="checkbox" name=(name) checked[is_checked]; (label) } }
}

/// The options of a `select`, as values with their labels.
pub(super) fn options<V: Display, L: Display>(
    all: impl IntoIterator<Item = (V, L)>,
    chosen: &str,
) -> Markup {
    html! {
        @for (value, label) in all {
            option value=(value) selected[value.to_string() == chosen] { (label) }
        }
    }
}

/// Takes files by dragging or choosing. The script does `purpose` with each, at the API's `path`,
/// to which it adds the values of the controls in `choices`.
pub(super) fn dropzone(
    purpose: &str,
    path: &str,
    label: &str,
    hint: &str,
    choices: Markup,
) -> Markup {
    html! {
        div data-upload=(purpose) data-path=(path) data-with-script hidden {
            div.dropzone {
                (parts::field(label, hint, html! { input type="file" multiple; }))
                (choices)
            }
            ul.uploads {}
            p.unseen role="status" {}
            template {
                li.card {
                    strong { bdi {} }
                    div { p.quiet { "Waiting" } progress aria-label="Upload" value="0" {} }
                }
            }
        }
        p.notice data-without-script {
            "Sending files needs JavaScript. Without it, use " code { "stationer " (purpose) } "."
        }
    }
}
