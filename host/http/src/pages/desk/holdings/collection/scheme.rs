//! The rules for the fields of a collection's records.

use std::collections::BTreeSet;

use maud::{Markup, html};
use stationer_model::{FieldRule, Scheme, ValueKind};
use stationer_node::access::{Role, Rule};
use stationer_node::collections::Show;
use stationer_node::outline::{SetScheme, ShowScheme};

use super::{address, is_mirror, link, tabs};
use crate::pages::desk::holdings::forms::{attempt, checkbox, free_rule, options, reason};
use crate::pages::parts::{self, field};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

const KINDS: [(ValueKind, &str); 6] = [
    (ValueKind::Text, "Text"),
    (ValueKind::Date, "Date"),
    (ValueKind::Integer, "Whole number"),
    (ValueKind::Number, "Number"),
    (ValueKind::Boolean, "True or false"),
    (ValueKind::Iri, "Address (IRI)"),
];
/// More than a scheme can have, so that the node is the one to say so.
const MAX_ROWS: usize = 300;

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get(
            "/desk/collections/{collection}/scheme",
            Rule::Collection(Role::Editor),
            |visit| show(visit, None),
        ),
        Page::post("/desk/collections/{collection}/scheme", Rule::Collection(Role::Owner), save),
    ]
}

fn kind_name(kind: ValueKind) -> &'static str {
    KINDS.into_iter().find(|it| it.0 == kind).map_or("", |it| it.1)
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let address = address(visit)?;
    let summary = visit.run(Show(address.collection.clone()))?;
    let scheme = visit.run(ShowScheme(address.clone()))?;
    let is_editable = visit.may(Role::Owner, Some(&summary.name)) && !is_mirror(&summary);
    let mut fixed = scheme.effective;
    fixed.retain(|rule| !(is_editable && scheme.fields.contains(rule)));
    let own = if problem.is_some() { typed_rules(visit) } else { scheme.fields };
    let blank = free_rule("");
    let fields = html! {
        div.rules data-rows {
            @for (row, rule) in own.iter().chain([&blank]).enumerate() { (controls(row, rule)) }
            button type="button" data-add data-with-script hidden { "Add a rule" }
        }
        button.primary { "Save scheme" }
    };
    let body = html! {
        (tabs(visit, &summary, "Settings"))
        (reason(problem))
        h2 { "Scheme of " (parts::text(&address)) }
        p {
            "A scheme gives the form for editing records its fields, in this order, and edits "
            "that break it are refused. It also holds in all that is nested here."
        }
        @if !fixed.is_empty() {
            @if is_editable { h3 { "From the collections around it" } }
            (table(&fixed))
        } @else if !is_editable {
            (parts::empty("No scheme holds here", html! { "An owner can set one." }))
        }
        @if is_editable {
            p.quiet {
                "Name a field as " code { "title" } " or " code { "dcterms:issued" } ". "
                "To drop a rule, empty its field's name. No record changes."
            }
            (parts::form(visit, &link(visit, &address, "/scheme"), fields))
        }
    };
    visit.page(&summary.name, body)
}

fn table(rules: &[FieldRule]) -> Markup {
    let rows = html! {
        @for rule in rules {
            tr {
                td { (parts::text(&rule.label)) " " code { (rule.name) } }
                td { (kind_name(rule.kind)) }
                td { @if rule.required { "Required" } @else { "Optional" } }
                td { @if rule.repeatable { "Several" } @else { "One" } }
                td { (parts::text(rule.vocabulary.join("; "))) }
            }
        }
    };
    parts::table("Rules", &["Field", "Type", "Presence", "Values", "Vocabulary"], rows)
}

fn controls(row: usize, rule: &FieldRule) -> Markup {
    let kinds = options(KINDS.map(|it| (it.1, it.1)), kind_name(rule.kind));
    html! {
        fieldset.card.rule data-row aria-label={ "Rule " (row + 1) } {
            (field("Field", "", html! {
                input name={ (row) ".name" } value=(rule.name) autocapitalize="none";
            }))
            (field("Label", "", html! {
                input name={ (row) ".label" } value=(rule.label) dir="auto";
            }))
            (field("Type", "", html! { select name={ (row) ".type" } { (kinds) } }))
            (field("Vocabulary", "One term to a line; none allows any value.", html! {
                textarea name={ (row) ".terms" } rows="2" dir="auto" {
                    (rule.vocabulary.join("\n"))
                }
            }))
            div {
                (checkbox(&format!("{row}.required"), rule.required, "Required"))
                (checkbox(&format!("{row}.repeatable"), rule.repeatable, "Repeatable"))
            }
        }
    }
}

fn typed_rules(visit: &Visit) -> Vec<FieldRule> {
    let row = |(name, _): (&str, &str)| name.strip_suffix(".name")?.parse::<usize>().ok();
    let rule = |row| {
        let text = |key| visit.text(&format!("{row}.{key}")).trim();
        let kind = KINDS.into_iter().find(|it| it.1 == text("type"));
        let terms = text("terms").lines().map(str::trim).filter(|term| !term.is_empty());
        FieldRule {
            name: text("name").into(),
            label: text("label").into(),
            kind: kind.map(|it| it.0).unwrap_or_default(),
            required: !text("required").is_empty(),
            repeatable: !text("repeatable").is_empty(),
            vocabulary: terms.map(Into::into).collect(),
        }
    };
    let rows = BTreeSet::from_iter(visit.given.pairs().filter_map(row));
    rows.into_iter().take(MAX_ROWS).map(rule).filter(|it| !it.name.is_empty()).collect()
}

fn save(visit: &Visit) -> Result {
    attempt(visit, show, || {
        let (collection, fields) = (address(visit)?, typed_rules(visit));
        let page = link(visit, &collection, "/scheme");
        let notice =
            if fields.is_empty() { "The scheme is removed." } else { "The scheme is saved." };
        let scheme = (!fields.is_empty()).then_some(Scheme { fields });
        visit.run(SetScheme { collection, scheme })?;
        visit.done(&page, notice)
    })
}
