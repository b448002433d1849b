//! A record's fields, in a form that its collection's scheme shapes.

use axum::http::StatusCode;
use maud::{Markup, html};
use stationer_model::{FieldRule, Scheme, vocabulary};
use stationer_node::outline::ShowScheme;
use stationer_node::records::{Assignment, Edit};

use super::controls::Controls;
use super::draft::{Draft, Entry, digest, is_shared};
use super::{EDITOR, Opened, meant_version};
use crate::pages::desk::holdings::forms::{attempt, free_rule, reason, tidy};
use crate::pages::parts::{self, field};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/records/{record}", EDITOR, |visit| show(visit, None)),
        Page::post("/desk/records/{record}", EDITOR, save),
    ]
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let record = Opened::by(visit)?;
    let scheme = Scheme { fields: visit.run(ShowScheme(record.address.clone()))?.effective };
    let draft = problem.map(|_| Draft::read(&visit.given)).unwrap_or_default();
    let violations = draft.violations(&scheme);
    let controls = |rule: &FieldRule| {
        let (stored, typed) = (Entry::stored(&record.view, &rule.name), draft.0.get(&rule.name));
        let was = visit.text(&format!("was.{}", rule.name));
        let fault = violations.iter().find(|it| it.field == rule.name).map(|it| &*it.message);
        let is_contested = typed.is_some() && was != digest(&stored);
        Controls { rule, stored, typed: typed.map(Vec::as_slice), is_contested, fault }.render()
    };
    let (filled, unused): (Vec<_>, _) =
        free_fields(&record, &draft, &scheme).into_iter().partition(|it| {
            record.view.fields.contains_key(&it.name) || draft.0.contains_key(&it.name)
        });
    let fields = html! {
        input type="hidden" name="version" value=(record.version());
        @for rule in scheme.fields.iter().chain(&filled) { (controls(rule)) }
        details open[visit.given.has("field")] {
            summary { "More fields" }
            div.form { @for rule in &unused { (controls(rule)) } (other_field(visit)) }
        }
        div.savebar {
            button.primary { "Save record" }
            small { "To remove a value, empty it." }
        }
    };
    let body = html! {
        @if problem.is_some_and(|it| it.status() == StatusCode::PRECONDITION_FAILED) {
            p.notice.warning role="alert" {
                "Somebody changed this record while you were editing it, so nothing was saved. "
                "The form now has their changes and yours. Check it, and save again."
            }
        } @else { (reason(problem)) }
        (parts::form(visit, &record.link(visit, ""), fields))
    };
    record.show(visit, "", body)
}

/// Rules that allow anything, for the shared fields that the scheme does not name.
fn free_fields(record: &Opened, draft: &Draft, scheme: &Scheme) -> Vec<FieldRule> {
    let present = record.view.fields.keys().filter(|name| is_shared(name)).chain(draft.0.keys());
    let mut names = Vec::from_iter(present.map(String::as_str).chain(vocabulary::ELEMENTS));
    names.sort_by_key(|name| {
        (vocabulary::element_position(name).unwrap_or(usize::MAX), !name.starts_with("dc:"), *name)
    });
    names.dedup();
    names.retain(|name| scheme.fields.iter().all(|rule| rule.name != *name));
    names.into_iter().map(free_rule).collect()
}

fn other_field(visit: &Visit) -> Markup {
    html! {
        (field("Another field", "Its full name, such as dcterms:abstract or bibo:isbn.", html! {
            input name="field" value=(visit.text("field")) autocapitalize="none";
        }))
        (field("Its value", "", html! {
            input name="value" value=(visit.text("value")) dir="auto";
        }))
    }
}

fn save(visit: &Visit) -> Result {
    attempt(visit, show, || {
        let (record, draft) = (Opened::by(visit)?, Draft::read(&visit.given));
        let (field, value) = (tidy(visit.text("field")), tidy(visit.text("value")));
        let other = (!value.is_empty()).then(|| Assignment { field, lang: String::new(), value });
        let edited = visit.run(Edit {
            id: record.id.clone(),
            collection: record.collection(),
            set: draft.assignments(&record.view),
            add: other.into_iter().collect(),
            unset: draft.0.into_keys().collect(),
            if_version: meant_version(visit),
        })?;
        let is_same = edited.version == record.view.version;
        let notice = if is_same { "Nothing was changed." } else { "The record is saved." };
        visit.done(&record.link(visit, ""), notice)
    })
}
