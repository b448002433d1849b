//! A console for every query language that the node understands.

use maud::{Markup, html};
use stationer_model::Name;
use stationer_node::query::{JSON, Languages, Query, SelectsRecords};
use stationer_node::search::{DEFAULT_LANGUAGE, Search};

use super::asked::{Asked, PAGE_SIZE};
use super::{fault, hits, results, solutions};
use crate::pages::Visit;
use crate::pages::parts::{empty, field, refused, text};
use crate::problem::{Problem, Result};

const MAX_ANSWER_BYTES: usize = 8 << 20;

/// Something to start from, for each language that is built in.
const EXAMPLES: [(&str, &str); 5] = [
    ("cql", "dc.title any \"history science\" and dc.date > 1900\nsortby dc.date/descending"),
    ("lucene", "title:(histor* OR science) AND year:[1900 TO *]"),
    ("prefer", "history PREFER newest AND relevant"),
    (
        "qel",
        "?(Title, Date) :- dc:language(Book, \"lat\"),\n  dc:title(Book, Title), dc:date*(Book, Date).",
    ),
    (
        "sparql",
        "SELECT ?title ?date {\n  ?record stn:matches \"history\" ; dc:title ?title\n  \
         OPTIONAL { ?record dc:date ?date }\n} ORDER BY DESC(?date) LIMIT 20",
    ),
];

pub(super) fn page(visit: &Visit) -> Result {
    let languages = visit.run(Languages)?;
    let language: Name = match visit.given.optional("lang")? {
        Some(language) => language,
        None => DEFAULT_LANGUAGE.parse().map_err(Problem::invalid)?,
    };
    let (query, is_plain) = (visit.text("q"), visit.given.has("plain"));
    let selects_records = visit.run(SelectsRecords(language.clone()))?;
    let answer = match query.trim() {
        "" => Ok(html! {}),
        _ if selects_records => records(visit, &language, query),
        _ => table(visit, &language, query, is_plain),
    };
    let title = languages.iter().find(|it| it.name == language).map_or("", |it| &it.title);
    let example = EXAMPLES.iter().find(|it| it.0 == language.as_str()).map(|it| it.1);
    let page = visit.page("Query console", html! {
        nav.tabs aria-label="Query languages" {
            @for it in &languages {
                a href=(visit.link_with("/query", [("lang", &it.name)])) rel="nofollow"
                    aria-current=[(it.name == language).then_some("page")] { (it.name) }
            }
        }
        form.console action=(visit.link("/query", &[])) {
            input type="hidden" name="lang" value=(language);
            p.quiet { (text(title)) }
            (field("Query", "", html! {
                // A browser drops the first line end, which must not be the query's own.
                textarea name="q" rows="6" required spellcheck="false" autocapitalize="none" {
                    "\n" (query)
                }
            }))
            div.row {
                button.primary { "Run" }
                @if !selects_records {
                    label.choice {
                        input type="checkbox" name="plain" checked[is_plain]; "Answer as plain text"
                    }
                }
            }
        }
        @match &answer {
            Ok(answer) => (answer),
            Err(problem) => (fault::show(problem, query)),
        }
        @if let Some(example) = example.filter(|it| *it != query) {
            h2 { "Example" }
            pre { (example) }
            @let pairs = [("lang", language.as_str()), ("q", example)];
            a.button href=(visit.link_with("/query", pairs)) rel="nofollow" { "Run the example" }
        }
    });
    match answer {
        Ok(_) => page,
        Err(problem) => refused(&problem, page),
    }
}

fn records(visit: &Visit, language: &Name, query: &str) -> Result<Markup> {
    let asked = Asked { query: query.into(), language: Some(language.clone()), ..Asked::default() };
    let answer = visit.run(Search {
        query: query.into(),
        language: asked.language.clone(),
        limit: Some(PAGE_SIZE as u32),
        ..Search::default()
    })?;
    Ok(html! {
        h2 { "Answer" }
        p {
            (results::found(&answer)) ". "
            @if answer.total > 0 {
                a href=(asked.link_to(visit, |_| ())) rel="nofollow" { "See all, with filters" }
            }
        }
        (results::gaps(&answer))
        (hits::list(visit, &answer))
        @if answer.total == 0 { (empty("Nothing found", html! { "Try fewer conditions." })) }
    })
}

fn table(visit: &Visit, language: &Name, text: &str, is_plain: bool) -> Result<Markup> {
    let format = if is_plain { "text" } else { JSON };
    let query = Query {
        language: language.clone(),
        text: text.into(),
        format: format.parse().map_err(Problem::invalid)?,
        options: Default::default(),
        local: false,
        explain: false,
    };
    let (_, bytes) = visit.run_writing(query, MAX_ANSWER_BYTES)?;
    let pairs = [("lang", language.as_str()), ("q", text), ("format", format)];
    Ok(html! {
        h2 { "Answer" }
        (solutions::show(visit, &bytes))
        p {
            a href=(visit.link_with("/api/v1/query", pairs)) rel="nofollow" download {
                "Download the answer"
            }
        }
    })
}
