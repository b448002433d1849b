//! A graph language's answer, in the JSON form that all of them have, as a table.

use std::collections::BTreeMap;

use maud::{Markup, html};
use serde::Deserialize;
use stationer_model::RecordId;
use stationer_node::records::ValueView;

use crate::pages::Visit;
use crate::pages::parts::{count, empty, grouped, table, value};

const MAX_ROWS: usize = 500;
const MAX_COLUMNS: usize = 64;

#[derive(Deserialize)]
#[serde(untagged)]
enum Solutions {
    Truth { boolean: bool },
    Rows { head: Head, results: Rows },
}

#[derive(Deserialize)]
struct Head {
    vars: Vec<String>,
}

#[derive(Deserialize)]
struct Rows {
    bindings: Vec<BTreeMap<String, Term>>,
}

#[derive(Deserialize)]
struct Term {
    value: String,
    #[serde(rename = "xml:lang")]
    lang: Option<String>,
}

/// An answer in any other form is shown as it is.
pub(super) fn show(visit: &Visit, answer: &[u8]) -> Markup {
    let (head, rows) = match serde_json::from_slice(answer) {
        Ok(Solutions::Rows { head, results }) => (head, results.bindings),
        Ok(Solutions::Truth { boolean }) => {
            return html! { p.notice { (if boolean { "Yes" } else { "No" }) } };
        }
        Err(_) => return html! { pre { (String::from_utf8_lossy(answer)) } },
    };
    if rows.is_empty() {
        return empty("The answer has no rows", html! { "Try fewer conditions." });
    }
    let columns = Vec::from_iter(head.vars.iter().take(MAX_COLUMNS).map(String::as_str));
    let cells = html! {
        @for row in rows.iter().take(MAX_ROWS) {
            tr { @for name in &columns {
                td.term { @if let Some(term) = row.get(*name) { (cell(visit, term)) } }
            } }
        }
    };
    html! {
        p {
            (count(rows.len(), "row"))
            @if rows.len() > MAX_ROWS { "; the first " (grouped(MAX_ROWS as u64)) " are shown" }
            @if head.vars.len() > MAX_COLUMNS { "; the first " (MAX_COLUMNS) " columns are shown" }
        }
        (table("Answer", &columns, cells))
    }
}

fn cell(visit: &Visit, Term { value: text, lang }: &Term) -> Markup {
    match text.strip_prefix("urn:stationer:").and_then(|id| id.parse::<RecordId>().ok()) {
        Some(id) => html! { a href=(visit.link("/records", &[&id])) { (text) } },
        None => {
            let (lang, datatype) = (lang.clone(), None);
            value(&ValueView { value: text.clone(), lang, datatype, iri: false })
        }
    }
}
