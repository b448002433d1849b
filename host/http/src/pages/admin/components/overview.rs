//! One component: what it does, who vouches for it, and how it has fared.

use maud::{Markup, html};
use stationer_model::manifest::{Manifest, Offer};
use stationer_node::components::{Edition, Status, Usage};

use super::item::Item;
use super::signers::Signers;
use super::{TRUST, install, manage, words};
use crate::pages::Visit;
use crate::pages::parts::{grouped, short, size, table, text, time};
use crate::problem::Result;

const SHOWN_ENDORSERS: usize = 10;
const SHOWN_VERSIONS: usize = 50;

pub(super) fn show(visit: &Visit) -> Result {
    let (item, signers) = (Item::named(visit)?, Signers::of(visit)?);
    let component = &item.shown.component;
    item.page(
        visit,
        "",
        html! {
            (obstacle(visit, &signers, &item))
            (manage::actions(visit, &item))
            div.component-columns {
                div {
                    (offers(&component.manifest))
                    h2 { "What it may do" }
                    @if component.grants.is_empty() {
                        p { (words::NO_GRANTS) }
                    } @else {
                        ul { @for grant in &component.grants { li { (words::grant(*grant)) } } }
                    }
                    @if item.is_here() { (usage(item.shown.usage.as_ref())) }
                }
                (provenance(&signers, &item))
            }
            @if !item.listing.editions.is_empty() { (versions(visit, &signers, &item)) }
            (manage::removal(visit, &item))
        },
    )
}

/// Why it may not run, and what can be done about that.
fn obstacle(visit: &Visit, signers: &Signers, item: &Item) -> Markup {
    let Some(reason) = words::reason(&item.shown) else { return html! {} };
    let is_untrusted = item.shown.status == Status::Untrusted;
    let stranger = item.shown.publisher.filter(|key| signers.trusted(*key).is_none());
    html! {
        p.notice.warning[is_untrusted].bad[!is_untrusted] {
            strong { @if item.is_here() { "It is stopped: " } @else { "It cannot be installed: " } }
            (text(reason)) ". "
            @match stranger {
                _ if !is_untrusted => {}
                Some(key) => {
                    a href={ (visit.link_with(TRUST, [("key", key)])) "#add" } {
                        "Trust its publisher…"
                    }
                }
                None => { a href=(visit.link(TRUST, &[])) { "See whom this node trusts" } }
            }
        }
    }
}

fn offers(manifest: &Manifest) -> Markup {
    let list = |heading: &str, offers: &[Offer]| {
        html! {
            @if !offers.is_empty() {
                h2 { (heading) }
                ul.component-list {
                    @for offer in offers {
                        li {
                            strong { (text(&offer.title)) } " " code.short { (offer.name) }
                            @if !offer.description.is_empty() {
                                p.quiet dir="auto" { (offer.description) }
                            }
                        }
                    }
                }
            }
        }
    };
    let dotted = |extensions: &[String]| text(format!(".{}", extensions.join(", .")));
    html! {
        @if !manifest.formats.is_empty() {
            h2 { "Formats" }
            ul.component-list {
                @for format in &manifest.formats {
                    li {
                        strong { (text(&format.title)) } " " code.short { (format.name) }
                        p.quiet {
                            @match (format.reads, format.writes) {
                                (true, true) => "Imports and exports",
                                (true, false) => "Imports",
                                (false, true) => "Exports",
                                (false, false) => "Neither imports nor exports",
                            }
                            @if !format.extensions.is_empty() { " " (dotted(&format.extensions)) }
                        }
                    }
                }
            }
        }
        (list("Query languages", &manifest.languages))
        (list("Operations", &manifest.operations))
        @if !manifest.extensions.is_empty() { h2 { "Files" } p { (dotted(&manifest.extensions)) } }
        @if !manifest.routes.is_empty() {
            h2 { "Paths that it asks to answer on" }
            p { @for route in &manifest.routes { code { (text(route)) } " " } }
        }
    }
}

fn usage(usage: Option<&Usage>) -> Markup {
    html! {
        h2 { "Use since the node started" }
        @if let Some(usage) = usage.filter(|usage| usage.calls + usage.failures > 0) {
            dl.component-figures {
                div { dt { "Calls" } dd { (grouped(usage.calls)) } }
                div { dt { "Time in all" } dd { (words::duration(usage.time_us)) } }
                div { dt { "Longest call" } dd { (words::duration(usage.longest_us)) } }
                div { dt { "Failures" } dd { (grouped(usage.failures)) } }
            }
            @if let Some(cause) = &usage.last_failure {
                p.notice.bad { strong { "The last failure: " } "it " (text(cause)) }
            }
        } @else {
            p { "This version has not been called yet." }
        }
    }
}

fn provenance(signers: &Signers, item: &Item) -> Markup {
    let summary = &item.shown;
    html! {
        dl.card.component-facts {
            dt { "Kind" } dd { (words::kinds(summary)) }
            dt { "Publisher" }
            @match summary.publisher {
                Some(key) => { dd { (signers.name(key)) } dd { code { (key) } } }
                None if item.is_built_in() => { dd { "Built into Stationer" } }
                None => { dd { "Nobody has signed it" } }
            }
            @if let Some(Edition { issued, endorsers, .. }) = item.edition() {
                dt { "Signed" } dd { (time(*issued)) }
                dt { "Endorsed by" }
                dd {
                    @if endorsers.is_empty() { "Nobody" }
                    (signers.names(endorsers, SHOWN_ENDORSERS))
                }
            }
            @if !summary.signers.is_empty() {
                dt { "Admitted on the word of" } dd { (words::listed(&summary.signers)) }
            }
            dt { "Size" } dd { (size(summary.component.size)) }
            dt { "Digest (SHA-256)" } dd { code { (summary.component.digest) } }
        }
    }
}

fn versions(visit: &Visit, signers: &Signers, item: &Item) -> Markup {
    // Strangers can publish under any name, and must not push the admitted ones off the page.
    let mut editions: Vec<_> = item.listing.editions.iter().collect();
    editions
        .sort_by_key(|it| it.summary.status == Status::Untrusted && it.summary.origin.is_none());
    let rows = html! {
        @for Edition { summary, issued, endorsers } in editions.iter().take(SHOWN_VERSIONS) {
            @let version = &summary.component.manifest.version;
            @let digest = summary.component.digest;
            tr {
                th scope="row" { (version) br; (short(digest)) }
                td {
                    @if let Some(key) = summary.publisher { (signers.name(key)) br; }
                    small { (time(*issued)) }
                }
                td { @if endorsers.is_empty() { "Nobody" } (signers.names(endorsers, 3)) }
                td {
                    (words::status(summary))
                    @if let Some(reason) = words::reason(summary) {
                        div.sentence.quiet { (reason) }
                    }
                }
                td {
                    @if summary.status == Status::Available && !item.shown.pinned {
                        a.button href=(install::link(visit, item, digest))
                            aria-label={ "Use this version: " (version) } { "Use this version…" }
                    }
                }
            }
        }
    };
    html! {
        h2 { "Versions" }
        (table("Versions", &["Version", "Signed by", "Endorsed by", "Status", ""], rows))
        @if editions.len() > SHOWN_VERSIONS {
            p.quiet {
                code { "stationer plugin search " (item.name()) " --all-versions" }
                " lists all " (editions.len()) "."
            }
        }
    }
}
