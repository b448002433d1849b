//! A form that puts a query together, and leads to an ordinary search.

use maud::{Markup, html};
use stationer_node::collections::List;

use super::asked::Asked;
use super::lucene::{self, Mode};
use crate::pages::Visit;
use crate::pages::parts::field;
use crate::problem::Result;

const FIRST_ROWS: usize = 3;
const MAX_ROWS: usize = 12;

const FIELDS: [(&str, &str); 9] = [
    ("", "Any field"),
    ("title", "Title"),
    ("author", "Author"),
    ("subject", "Subject"),
    ("description", "Description"),
    ("publisher", "Publisher"),
    ("series", "Series"),
    ("identifier", "ISBN, DOI or other number"),
    ("text", "Full text"),
];

const MODES: [(&str, &str, Mode); 4] = [
    ("all", "all words", Mode::All),
    ("any", "any word", Mode::Any),
    ("phrase", "the phrase", Mode::Phrase),
    ("none", "none of them", Mode::None),
];

struct Row<'a> {
    number: usize,
    field: &'static str,
    mode: Mode,
    words: &'a str,
}

impl<'a> Row<'a> {
    fn of(visit: &'a Visit, number: usize) -> Self {
        let given = |name| visit.text(&format!("{name}{number}"));
        let field = FIELDS.into_iter().find(|it| it.0 == given("field")).unwrap_or_default().0;
        let mode = MODES.into_iter().find(|it| it.0 == given("mode")).map_or(Mode::All, |it| it.2);
        Self { number, field, mode, words: given("words") }
    }

    fn controls(&self, has_focus: bool) -> Markup {
        let number = self.number;
        html! {
            fieldset.condition {
                legend.unseen { "Condition " (number) }
                (field("Field", "", html! {
                    select name={ "field" (number) } autofocus[has_focus] {
                        @for (key, name) in FIELDS {
                            option value=(key) selected[key == self.field] { (name) }
                        }
                    }
                }))
                (field("Has", "", html! {
                    select name={ "mode" (number) } {
                        @for (key, name, mode) in MODES {
                            option value=(key) selected[mode == self.mode] { (name) }
                        }
                    }
                }))
                (field("Words", "", html! {
                    input name={ "words" (number) } value=(self.words) dir="auto";
                }))
            }
        }
    }
}

pub(super) fn page(visit: &Visit) -> Result {
    if visit.given.has("search") {
        let rows = (1..=MAX_ROWS).map(|number| Row::of(visit, number));
        let clauses = rows.filter_map(|row| lucene::clause(row.field, row.mode, row.words));
        let query = Vec::from_iter(clauses).join(" AND ");
        return Ok(visit.redirect(&Asked::of(visit)?.link_to(visit, |it| it.query = query)));
    }
    let wanted = visit.given.optional::<usize>("rows")?;
    let rows = wanted.unwrap_or_default().clamp(FIRST_ROWS, MAX_ROWS);
    let collections = visit.run(List)?.collections;
    let year = |name| html! { input type="number" name=(name) value=(visit.text(name)); };
    visit.page("Advanced search", html! {
        p.quiet { "A record must meet every condition. End a word with * to allow any ending." }
        form.card.advanced action=(visit.link("/advanced", &[])) {
            @for number in 1..=rows { (Row::of(visit, number).controls(Some(number) == wanted)) }
            div.limits {
                (field("From the year", "", year("from")))
                (field("To the year", "", year("to")))
                (field("Collection", "Of any library; all if this is empty.", html! {
                    input name="collection" value=(visit.text("collection")) list="collections"
                        autocapitalize="none";
                }))
                datalist #collections { @for it in &collections { option value=(it.name) {} } }
            }
            div.row {
                button.primary name="search" value="1" { "Search" }
                @if rows < MAX_ROWS { button name="rows" value=(rows + 1) { "Add a condition" } }
            }
        }
        p {
            "For CQL, SPARQL and other languages, use the "
            a href=(visit.link("/query", &[])) { "query console" } "."
        }
    })
}
