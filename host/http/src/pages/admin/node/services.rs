//! What this node can do for its peers, and they for it.

use std::collections::BTreeMap;

use maud::{Markup, html};
use stationer_model::Name;
use stationer_node::calls::{Browse, Described, Taxonomy, Terms};
use stationer_node::network::PeerId;
use stationer_node::registrations::{ListRegistrations, Registration};
use stationer_node::services::{Callable, List};

use super::{hosting, some_peers};
use crate::pages::Visit;
use crate::pages::parts::{Tone, action, badge, count, empty, grouped, table, text};
use crate::problem::Result;

pub(super) fn show(visit: &Visit) -> Result {
    let (own, registered) = (visit.run(List)?, visit.run(ListRegistrations)?.services);
    let network = visit.run(Browse { category: None })?;
    let rows = html! {
        @for (path, operations) in by_category(&own.operations, |it| &it.described) {
            (category(path))
            @for it in operations { (callable(visit, it)) }
        }
        @if !own.dormant.is_empty() { (category("Offered, but impossible now")) }
        @for name in &own.dormant { tr {
            td { code { (name) } }
            td { (badge(Tone::Warning, "Dormant")) " until its component is back" }
            td { (withdrawal(visit, name)) }
        } }
    };
    visit.page("Services", html! {
        h2 { "What this node can do" }
        p { "Peers can call only what you offer." }
        div.stacked { (table("Operations", &["Operation", "Offered", ""], rows)) }
        h2 { "What the network offers" }
        (offered(&network))
        p { "This node's calls may send their input to " (audience(own.allowed.as_deref())) "." }
        h2 { "Outside services" }
        (outside(&registered))
        h2 { "Hosting" }
        (hosting::section(&visit.run(stationer_node::hosting::Show)?))
    })
}

/// An operation in several categories is under the first.
fn by_category<T>(all: &[T], described: impl Fn(&T) -> &Described) -> BTreeMap<&str, Vec<&T>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for it in all {
        groups.entry(described(it).categories.first().map_or("", |it| it)).or_default().push(it);
    }
    groups
}

fn category(path: &str) -> Markup {
    html! { tr.category { th colspan="3" { (path.replace('/', " › ")) } } }
}

fn operation(it: &Described) -> Markup {
    html! {
        td.roomy {
            code.short { (it.operation) }
            @if it.title != it.operation.as_str() { " " (text(&it.title)) }
            br; small { (text(&it.description)) }
            @for path in it.categories.iter().skip(1) {
                br; small { "Also in " (path.replace('/', " › ")) }
            }
        }
    }
}

fn audience(peers: Option<&[PeerId]>) -> Markup {
    some_peers(peers.map(<[_]>::iter))
}

fn withdrawal(visit: &Visit, name: &Name) -> Markup {
    action(visit, &visit.link("/admin/services", &[name, &"withdraw"]), "Withdraw", &[])
}

fn callable(visit: &Visit, Callable { described, offer, demand }: &Callable) -> Markup {
    let name = &described.operation;
    html! {
        tr {
            (operation(described))
            td.roomy[offer.is_some()] {
                @if let Some(Terms { to, per_minute, max_mib, at_once, collections }) = offer {
                    (badge(Tone::Good, "Offered")) " to " (audience(to.as_deref()))
                    br;
                    small {
                        (grouped((*per_minute).into())) " a minute, " (at_once) " at once, "
                        (max_mib) " MiB each"
                        @for collection in collections { ", into " (collection) }
                        br; "Last minute: " (count(demand.calls, "call"))
                        @if demand.refused > 0 { ", " (demand.refused) " turned away" }
                    }
                } @else { span.quiet { "Not offered" } }
            }
            td.unbroken {
                a.button href=(visit.link("/admin/services", &[name])) {
                    @if offer.is_some() { "Terms" } @else { "Offer" }
                    span.unseen { " " (name) }
                }
                @if offer.is_some() { " " (withdrawal(visit, name)) }
            }
        }
    }
}

fn offered(Taxonomy { operations, silent, .. }: &Taxonomy) -> Markup {
    let rows = html! {
        @for (path, found) in by_category(operations, |it| &it.described) {
            (category(path))
            @for it in found { tr {
                (operation(&it.described))
                td { (audience(Some(&it.providers))) }
                td.unbroken {
                    @if it.described.repeatable { "Safe to repeat" } @else { "Never retried" }
                }
            } }
        }
    };
    html! {
        @if !silent.is_empty() {
            p.notice.warning { "No answer came from " (audience(Some(silent))) "." }
        }
        @if operations.is_empty() {
            (empty("No node offers anything.", html! { "Offer an operation above." }))
        } @else { div.stacked { (table("Offers", &["Operation", "Providers", "Calls"], rows)) } }
    }
}

fn outside(registered: &[Registration]) -> Markup {
    if registered.is_empty() {
        return empty(
            "No outside service is registered.",
            html! {
                code { "stationer service register" }
                " makes a SOAP service's operations this node's."
            },
        );
    }
    table(
        "Outside services",
        &["Service", "Reaches", "Through", "Operations"],
        html! {
            @for it in registered { tr {
                td { (it.name) br; small { (text(&it.category)) } }
                td { @for host in &it.hosts { div { code { (host) } } } }
                td { (it.component) }
                td { @for operation in &it.operations { div { code { (operation.name) } } } }
            } }
        },
    )
}
