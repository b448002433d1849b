//! The terms on which peers may call an operation.

use maud::{Markup, html};
use stationer_model::Name;
use stationer_node::access::Rule;
use stationer_node::calls::{Offer, Performer, Terms, Withdraw};
use stationer_node::network::PeerId;
use stationer_node::{collections, services};

use crate::pages::parts::{alert, field, form, refused, text};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/admin/services/{operation}", Rule::Administrator, |visit| ask(visit, None)),
        Page::post("/admin/services/{operation}", Rule::Administrator, offer),
        Page::post("/admin/services/{operation}/withdraw", Rule::Administrator, withdraw),
    ]
}

/// After a `problem` the form has what was typed, and otherwise the present terms.
fn ask(visit: &Visit, problem: Option<&Problem>) -> Result {
    let name: Name = visit.given.get("operation")?;
    let all = visit.run(services::List)?.operations;
    let found = all.into_iter().find(|it| it.described.operation == name);
    let found = found.ok_or_else(|| Problem::not_found(format!("this node cannot do {name}")))?;
    let (terms, is_typed) = (found.offer.unwrap_or_default(), problem.is_some());
    let shown = |name, stored: String| if is_typed { visit.text(name).into() } else { stored };
    let number = |name, stored: u32| -> Markup {
        let value = shown(name, stored.to_string());
        html! { input type="number" name=(name) min="1" required value=(value); }
    };
    let is_any = if is_typed { visit.given.has("any") } else { terms.to.is_none() };
    let peers = String::from_iter(terms.to.iter().flatten().map(|peer| format!("{peer}\n")));
    let is_ticked = |name: &Name| match is_typed {
        true => visit.given.all("store_in").any(|it| it == name.as_str()),
        false => terms.collections.contains(name),
    };
    let fields = html! {
        fieldset {
            legend { "Who may call" }
            label.choice { input type="radio" name="any" value="1" checked[is_any]; "Any peer" }
            label.choice {
                input type="radio" name="any" value="" checked[!is_any]; "Only the peers below"
            }
        }
        (field("Peers", "Their full names, one to a line.", html! {
            textarea name="peers" rows="3" spellcheck="false" { (shown("peers", peers)) }
        }))
        @if found.described.performer == Performer::Host {
            fieldset {
                legend { "Collections in which they may add and change records" }
                @for it in visit.run(collections::List)?.collections {
                    label.choice {
                        input type="checkbox" name="store_in" value=(it.name)
                            checked[is_ticked(&it.name)];
                        (it.name)
                    }
                }
            }
        }
        div.offer-limits {
            (field("Calls a minute", "From one peer.", number("per_minute", terms.per_minute)))
            (field("Largest input", "In MiB.", number("max_mib", terms.max_mib)))
            (field("Calls at once", "From all peers.", number("at_once", terms.at_once)))
        }
        div.row.choices {
            button.primary { "Offer on these terms" }
            a href=(visit.link("/admin/services", &[])) { "Cancel" }
        }
    };
    visit.page(format!("Offer {name}"), html! {
        p { strong { (text(&found.described.title)) ". " } (text(&found.described.description)) }
        @if let Some(problem) = problem { (alert(problem)) }
        div.card { (form(visit, &visit.link("/admin/services", &[&name]), fields)) }
    })
}

fn terms(visit: &Visit) -> Result<Terms> {
    let given = &visit.given;
    let peer = |word: &str| {
        word.parse::<PeerId>()
            .map_err(|_| Problem::invalid(format!("{word:.80?} is not a peer's name")))
    };
    let named = visit.text("peers").split_whitespace().map(peer);
    Ok(Terms {
        to: if given.flag("any")? { None } else { Some(named.collect::<Result<_>>()?) },
        per_minute: given.get("per_minute")?,
        max_mib: given.get("max_mib")?,
        at_once: given.get("at_once")?,
        collections: given.list("store_in")?,
    })
}

fn offer(visit: &Visit) -> Result {
    let name: Name = visit.given.get("operation")?;
    let operations = Some(vec![name.clone()]);
    match terms(visit).and_then(|terms| visit.run(Offer { operations, terms })) {
        Ok(_) => visit.done(&visit.link("/admin/services", &[]), format!("{name} is offered.")),
        Err(problem) => refused(&problem, ask(visit, Some(&problem))),
    }
}

fn withdraw(visit: &Visit) -> Result {
    let name: Name = visit.given.get("operation")?;
    visit.run(Withdraw(Some(vec![name.clone()])))?;
    visit.done(&visit.link("/admin/services", &[]), format!("{name} is no longer offered."))
}
