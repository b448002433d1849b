//! The keys that the node trusts, and its own.

use maud::{Markup, html};
use stationer_model::Name;
use stationer_node::trust::{Add, Keys, PublicKey, Remove, Show, Signer, SignerSummary};

use super::super::signers::short_key;
use super::{change, scope, scope_fields};
use crate::pages::Visit;
use crate::pages::parts::{Tone, action, alert, badge, empty, field, form, table, text};
use crate::problem::{Problem, Result};

pub(in super::super) fn add(visit: &Visit) -> Result {
    let addition = || {
        let trimmed = |name| visit.text(name).trim();
        let name: Name = trimmed("name").parse().map_err(Problem::invalid)?;
        let key: PublicKey = trimmed("key").parse().map_err(Problem::invalid)?;
        let channel = Some(trimmed("channel")).filter(|channel| !channel.is_empty());
        let channel: Option<Name> =
            channel.map(str::parse).transpose().map_err(Problem::invalid)?;
        // The node would take it as new terms, and so widen or narrow a trust unnoticed.
        if visit.run(Show)?.signers.iter().any(|signer| signer.name == name) {
            let detail = format!("the name {name} is taken; choose another, or remove that first");
            return Err(Problem::invalid(detail));
        }
        let notice = match &channel {
            Some(channel) => format!("This node now follows the channel {channel}."),
            None => format!("This node now trusts {name}."),
        };
        let (scope, follow) = (scope(visit), visit.given.flag("follow")?);
        Ok((Add(Signer { name, key, scope, channel, follow }), notice))
    };
    change(visit, addition())
}

pub(in super::super) fn follow(visit: &Visit) -> Result {
    let (name, follow): (Name, _) = (visit.given.get("signer")?, visit.given.flag("follow")?);
    let signer = visit.run(Show)?.signers.into_iter().find(|signer| signer.name == name);
    let SignerSummary { public: key, scope, channel, .. } =
        signer.ok_or_else(|| Problem::not_found(format!("{name} is no longer trusted")))?;
    let may = if follow { "may now" } else { "no longer" };
    let notice = format!("The handlers of {name} {may} install themselves.");
    change(visit, Ok((Add(Signer { name, key, scope, channel, follow }), notice)))
}

pub(in super::super) fn remove(visit: &Visit) -> Result {
    let signer: String = visit.given.get("signer")?;
    let notice = format!("{signer} is no longer trusted. What ran on its word alone has stopped.");
    change(visit, Ok((Remove { signer }, notice)))
}

pub(super) fn trusted(visit: &Visit, signers: &[SignerSummary]) -> Markup {
    html! {
        h2 { "Trusted keys" }
        @if signers.is_empty() {
            (empty("This node trusts nobody yet", html! {
                "It runs only what is built in. Ask a publisher for their public key, and add it."
            }))
        } @else {
            @let headings = ["Name", "Key", "Trusted for", "Its handlers", ""];
            (table("Trusted keys", &headings, html! { @for it in signers { (row(visit, it)) } }))
        }
        (addition(visit, signers.is_empty()))
    }
}

fn row(visit: &Visit, signer: &SignerSummary) -> Markup {
    let name = &signer.name;
    let (handlers, toggle) = match signer.follow {
        true => ("Install themselves", "Stop following"),
        false => ("Wait for you", "Follow"),
    };
    html! {
        tr {
            th scope="row" { (name) }
            td.component-key {
                code { (signer.public) }
                @if signer.current != signer.public {
                    div { "Rotated to " (short_key(signer.current)) }
                }
                @if let Some(reason) = &signer.revoked {
                    div { (badge(Tone::Bad, "Revoked")) " " (text(reason)) }
                }
            }
            td {
                div.sentence { (signer.scope) }
                @if let Some(channel) = &signer.channel { "in its channel " (channel) }
            }
            td { (handlers) }
            td {
                div.component-actions {
                    (action(visit, &visit.link("/admin/trust/follow", &[]), toggle, &[
                        ("signer", name),
                        ("follow", &!signer.follow),
                    ]))
                    (removal(visit, "Remove", name))
                }
            }
        }
    }
}

/// It takes a second step, since it can stop components that are in use.
pub(super) fn removal(visit: &Visit, verb: &str, signer: &Name) -> Markup {
    let (link, label) = (visit.link("/admin/trust/remove", &[]), format!("{verb} {signer}"));
    html! {
        details.component-confirm {
            summary.button { (verb) "…" }
            p { small { "Components that run on its word alone stop at once." } }
            (action(visit, &link, &label, &[("signer", signer)]))
        }
    }
}

fn addition(visit: &Visit, is_first: bool) -> Markup {
    let came_back = visit.given.has("key");
    let input = |name: &str, is_required: bool| {
        html! {
            input name=(name) value=(visit.text(name)) required[is_required] autocapitalize="none"
                autocomplete="off" spellcheck="false";
        }
    };
    let check = "Anybody can publish under any name. Compare this with the key that its owner \
        gave you by a way that you trust.";
    html! {
        details #add.component-more open[came_back || is_first] {
            summary { "Add a key or a channel" }
            (form(visit, &visit.link("/admin/trust/add", &[]), html! {
                (field("Public key", check, input("key", true)))
                div.component-fields {
                    (field("Name", "What this node calls it, such as press", input("name", true)))
                    (field("Channel", "To trust only what this lists", input("channel", false)))
                }
                (scope_fields(visit, came_back))
                label.choice {
                    input type="checkbox" name="follow" value="1"
                        checked[came_back && visit.given.has("follow")];
                    "Follow it: its handlers may install themselves when a file needs them"
                }
                button.primary { "Trust this key" }
            }))
        }
    }
}

pub(super) fn own(visit: &Visit) -> Markup {
    html! {
        h2 { "This node's signing keys" }
        @match visit.run(Keys).map(|report| report.keys) {
            Err(problem) => { (alert(&problem)) }
            Ok(keys) if keys.is_empty() => {
                (empty("This node has no signing key", html! {
                    "To publish or endorse components, make one with "
                    code { "stationer key new NAME" } "."
                }))
            }
            Ok(keys) => {
                p.quiet { "These are the public halves, for other libraries to trust." }
                (table("This node's signing keys", &["Name", "Public key", "State"], html! {
                    @for key in keys {
                        tr {
                            th scope="row" { (key.name) }
                            td.component-key { code { (key.public) } }
                            td {
                                @if key.revoked { (badge(Tone::Bad, "Revoked")) " " }
                                @if key.protected { "Has a passphrase" } @else { "No passphrase" }
                                @if let Some(next) = key.successor {
                                    ", rotated to " (short_key(next))
                                }
                            }
                        }
                    }
                }))
            }
        }
    }
}
