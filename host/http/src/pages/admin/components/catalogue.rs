//! The catalogue: what is installed, offered and built in.

use maud::{Markup, html};
use stationer_model::manifest::World;
use stationer_node::components::Status;

use super::item::Item;
use super::signers::Signers;
use super::{CATALOGUE, TRUST, words};
use crate::pages::Visit;
use crate::pages::parts::{count, empty, pager};
use crate::problem::Result;

const PAGE_SIZE: usize = 60;
const SHOWN_OFFERS: usize = 5;
const SHOWN_ENDORSERS: usize = 2;

/// A tab: its parameter, its name and what it holds.
type Shelf = (&'static str, &'static str, fn(&Item) -> bool);

const SHELVES: [Shelf; 5] = [
    ("", "All", |_| true),
    ("installed", "Installed", |item| item.is_here() && !item.is_built_in()),
    ("offered", "On the network", |item| !item.is_here()),
    ("built-in", "Built in", Item::is_built_in),
    ("attention", "Needs attention", needs_attention),
];

fn needs_attention(item: &Item) -> bool {
    let is_stopped = item.is_here() && item.shown.status != Status::Active;
    is_stopped || item.listing.update.is_some() || item.failures() > 0
}

/// Whether every word is in something that the component's pages say of it.
fn mentions(item: &Item, query: &str) -> bool {
    let manifest = &item.shown.component.manifest;
    let mut text = format!("{} {} {}", manifest.name, manifest.summary, words::kinds(&item.shown));
    for format in &manifest.formats {
        text += &format!(" {} {} .{}", format.name, format.title, format.extensions.join(" ."));
    }
    for offer in manifest.languages.iter().chain(&manifest.operations) {
        text += &format!(" {} {} {}", offer.name, offer.title, offer.description);
    }
    let text = format!("{text} .{}", manifest.extensions.join(" .")).to_lowercase();
    query.to_lowercase().split_whitespace().all(|word| text.contains(word))
}

/// Its place in the order, and the heading that it stands under.
fn section(item: &Item) -> (u8, &'static str) {
    match item.shown.status {
        _ if item.is_built_in() => (3, "Built in"),
        _ if item.is_here() => (0, "Installed"),
        Status::Available => (1, "Ready to install"),
        _ => (2, "Offered, but not admitted"),
    }
}

pub(super) fn show(visit: &Visit) -> Result {
    let (query, kind) = (visit.text("q"), visit.text("kind"));
    let shelf = SHELVES.iter().find(|it| it.0 == visit.text("show")).unwrap_or(&SHELVES[0]);
    let link = |shelf: &str, offset: usize| {
        let offset = if offset == 0 { String::new() } else { offset.to_string() };
        let pairs = [("q", query), ("kind", kind), ("show", shelf), ("offset", &offset)];
        visit.link_with(CATALOGUE, pairs)
    };
    let world = World::ALL.into_iter().find(|world| world.name() == kind);
    let mut found = Item::all(visit)?;
    found.retain(|item| world.is_none_or(|world| item.is_of(world)) && mentions(item, query));
    found.sort_by_key(section);

    let offset = visit.given.optional("offset")?.unwrap_or(0);
    let shelved: Vec<_> = found.iter().filter(|item| shelf.2(item)).collect();
    let shown: Vec<_> = shelved.iter().copied().skip(offset).take(PAGE_SIZE).collect();
    let signers = Signers::of(visit)?;
    visit.page(
        "Components",
        html! {
            p.quiet {
                "Components teach this node formats, query languages and services. Each runs in a "
                "sandbox, and only on the word of "
                a href=(visit.link(TRUST, &[])) { "keys that you trust" } "."
            }
            form.component-search role="search" aria-label="Components"
                action=(visit.link(CATALOGUE, &[])) {
                input type="hidden" name="show" value=(shelf.0);
                input type="search" name="q" value=(query) dir="auto" aria-label="Search components"
                    placeholder="A name, a format or a file extension";
                select name="kind" aria-label="Kind" {
                    option value="" { "All kinds" }
                    @for each in World::ALL {
                        option value=(each) selected[Some(each) == world] { (words::kind(each)) }
                    }
                }
                button.primary { "Find" }
            }
            nav.tabs aria-label="Shelves" {
                @for (key, name, holds) in SHELVES {
                    a href=(link(key, 0)) aria-current=[(key == shelf.0).then_some("page")] {
                        (name) " " small { (found.iter().filter(|item| holds(item)).count()) }
                    }
                }
            }
            @for group in shown.chunk_by(|a, b| section(a) == section(b)) {
                h2.component-shelf { (section(group[0]).1) }
                ul.cards { @for item in group { (card(visit, &signers, item)) } }
            }
            @if shown.is_empty() { (nothing(visit, shelf.0, !query.is_empty() || world.is_some())) }
            (pager(offset, PAGE_SIZE, shelved.len() as u64, |offset| link(shelf.0, offset)))
        },
    )
}

fn nothing(visit: &Visit, shelf: &str, is_filtered: bool) -> Markup {
    let all = html! { a href=(visit.link(CATALOGUE, &[])) { "See all components" } "." };
    match shelf {
        _ if is_filtered => empty("No component matches", html! { "Try fewer words. " (all) }),
        "attention" => empty(
            "Nothing needs attention",
            html! {
                "Updates, stopped components and those that have failed appear here. " (all)
            },
        ),
        "offered" => empty(
            "Peers offer nothing that this node lacks",
            html! {
                "A component appears here once its author runs " code { "stationer plugin publish" }
                " on a node of " a href=(visit.link("/admin", &[])) { "this network" } "."
            },
        ),
        _ => empty("Nothing is installed beyond what is built in", all),
    }
}

fn card(visit: &Visit, signers: &Signers, item: &Item) -> Markup {
    let (summary, manifest) = (&item.shown, &item.shown.component.manifest);
    let offers = manifest.languages.iter().chain(&manifest.operations).map(|offer| &offer.name);
    let offers: Vec<_> = manifest.formats.iter().map(|it| &it.name).chain(offers).collect();
    let endorsers = item.edition().map(|it| &it.endorsers).filter(|keys| !keys.is_empty());
    html! {
        li.card.component {
            div.component-head {
                (item.emblem())
                div {
                    h3 { a href=(item.link(visit, "")) { (manifest.name) } }
                    small { (manifest.version) " · " (words::kinds(summary)) }
                }
            }
            p.component-summary dir="auto" { (manifest.summary) }
            @if !offers.is_empty() {
                p.component-offers {
                    span.unseen { "Offers " }
                    @for name in offers.iter().take(SHOWN_OFFERS) { code { (name) } " " }
                    @if offers.len() > SHOWN_OFFERS {
                        small { "and " (offers.len() - SHOWN_OFFERS) " more" }
                    }
                }
            }
            @if let Some(key) = summary.publisher { p { "Signed by " (signers.name(key)) } }
            @if let Some(keys) = endorsers {
                p { "Endorsed by " (signers.names(keys, SHOWN_ENDORSERS)) }
            }
            @if let Some(reason) = words::reason(summary) {
                p.component-summary.quiet.sentence { (reason) }
            }
            div.component-foot {
                span { (item.badges()) }
                @if let Some(usage) = summary.usage.as_ref().filter(|usage| usage.calls > 0) {
                    small { (count(usage.calls, "call")) ", " (words::duration(usage.time_us)) }
                }
                @if item.failures() > 0 { span.badge.bad { (count(item.failures(), "failure")) } }
            }
        }
    }
}
