//! Installing and upgrading: the operator sees what would run, and agrees to each new grant.

use maud::{Markup, html};
use stationer_model::Digest;
use stationer_model::manifest::Grant;
use stationer_node::components::{Install, Proposal, Propose, Target, meaning};

use super::item::Item;
use super::signers::Signers;
use super::{refused, words};
use crate::pages::Visit;
use crate::pages::parts::{alert, form, size, text};
use crate::pages::visit::with_query;
use crate::problem::{Problem, Result};

pub(super) fn link(visit: &Visit, item: &Item, digest: Digest) -> String {
    with_query(item.link(visit, "install"), [("digest", digest)])
}

/// The release with the digest given, however old, or else the newest that the policy admits.
fn propose(visit: &Visit, item: &Item) -> Result<Proposal> {
    let digest = visit.given.optional("digest")?;
    let target = digest.map_or_else(|| Target::Name(item.name().clone(), None), Target::Digest);
    let proposal =
        visit.run(Propose { target, offline: true, allow_downgrade: digest.is_some() })?;
    if proposal.component.manifest.name != *item.name() {
        return Err(Problem::invalid(format!("that digest is not one of {}", item.name())));
    }
    Ok(proposal)
}

pub(super) fn show(visit: &Visit) -> Result {
    let item = Item::named(visit)?;
    review(visit, &item, &propose(visit, &item)?, None)
}

pub(super) fn install(visit: &Visit) -> Result {
    let item = Item::named(visit)?;
    let proposal = propose(visit, &item)?;
    match consent(visit, &proposal).and_then(|install| visit.run(install)) {
        Ok(summary) => {
            visit.done(&item.link(visit, ""), format!("Installed {}.", summary.component))
        }
        Err(problem) => refused(&problem, review(visit, &item, &proposal, Some(&problem))),
    }
}

fn is_ticked(visit: &Visit, grant: Grant) -> bool {
    visit.given.all("grant").any(|given| given == grant.name())
}

/// Consent counts only for the release that the operator was shown.
fn consent(visit: &Visit, proposal: &Proposal) -> Result<Install> {
    let withheld = proposal.new_grants.iter().find(|grant| !is_ticked(visit, **grant));
    let cause: String = if visit.given.get::<Digest>("release")? != proposal.release {
        "another release has arrived since the page was opened; look at it before you agree".into()
    } else if let Some(grant) = withheld {
        format!("nothing was installed: it cannot run unless it may {}", meaning(*grant))
    } else if !proposal.is_informed && !visit.given.flag("offline")? {
        "nothing was installed: no peer can say what has been revoked".into()
    } else {
        let (release, grants) = (proposal.release, proposal.new_grants.clone());
        return Ok(Install { release, grants, allow_downgrade: visit.given.has("digest") });
    };
    Err(Problem::invalid(cause))
}

fn review(visit: &Visit, item: &Item, proposal: &Proposal, problem: Option<&Problem>) -> Result {
    let (component, signers) = (&proposal.component, Signers::of(visit)?);
    let version = &component.manifest.version;
    let routes = item.listing.scope.routes.as_ref().unwrap_or(&component.manifest.routes);
    let replaces = proposal.replaces.as_ref().filter(|_| !proposal.is_installed);
    let verb = match replaces {
        Some(old) if old < version => "Upgrade to",
        Some(old) if old > version => "Go back to",
        _ => "Install",
    };
    let fields = html! {
        input type="hidden" name="release" value=(proposal.release);
        input type="hidden" name="digest" value=(visit.text("digest"));
        dl.facts {
            @if component.manifest.summary != item.shown.component.manifest.summary {
                dt { "Summary" } dd { (text(&component.manifest.summary)) }
            }
            @if !routes.is_empty() { dt { "Answers on" } dd { (text(words::listed(routes))) } }
            @if let Some(old) = replaces {
                dt { "Replaces" } dd { "Version " (old) ", to which you can roll back" }
            }
            @if item.is_built_in() { dt { "Replaces" } dd { "The built-in component" } }
            dt { "Publisher" } dd { (signers.name(proposal.publisher)) }
            dt { "On the word of" } dd { (words::listed(&proposal.signers)) }
            dt { "Size" } dd { (size(component.size)) }
            dt { "Digest" } dd { code { (component.digest) } }
        }
        (grants(proposal))
        @if !proposal.is_informed {
            div.notice.warning {
                p {
                    strong { "No peer answers. " }
                    "This node cannot learn whether the component has been revoked lately. "
                    "Try again later, or go on without knowing."
                }
                label.choice {
                    input type="checkbox" name="offline" value="1" required;
                    "Go on without knowing what was revoked"
                }
            }
        }
        div.row {
            button.primary { (verb) " " (component) }
            a.button href=(item.link(visit, "")) { "Cancel" }
        }
        small { "It is fetched, checked against its digest and compiled, which can take a minute." }
    };
    item.page(
        visit,
        "install",
        html! {
            h2 { (verb) " " (component) "?" }
            @if let Some(problem) = problem { (alert(problem)) }
            (form(visit, &item.link(visit, "install"), fields))
        },
    )
}

fn grants(Proposal { component, new_grants, .. }: &Proposal) -> Markup {
    let held = &component.grants - new_grants;
    let is_scoped = |grant: &Grant| matches!(grant, Grant::Fetch | Grant::Ingest);
    html! {
        @if component.grants.is_empty() { p.notice { (words::NO_GRANTS) } }
        @if !new_grants.is_empty() {
            fieldset.card {
                legend { "New grants: tick each to agree" }
                @for grant in new_grants {
                    label.choice {
                        input type="checkbox" name="grant" value=(grant) required;
                        span { (words::grant(*grant)) }
                    }
                }
                @if new_grants.iter().any(is_scoped) {
                    small { "It reaches only the hosts and collections named in its settings." }
                }
            }
        }
        @if !held.is_empty() {
            div {
                strong { "Granted already" }
                ul { @for grant in held { li { (words::grant(grant)) } } }
            }
        }
    }
}
