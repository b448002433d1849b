//! A component's limits, options and scope.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::str::FromStr;

use maud::{Markup, html};
use stationer_model::Options;
use stationer_model::manifest::{Grant, World};
use stationer_node::components::{Configure, LimitChanges, Limits, ScopeChanges};

use super::item::Item;
use super::{entries, refused, words};
use crate::pages::Visit;
use crate::pages::parts::{action, alert, field, form, grouped};
use crate::problem::{Problem, Result};

/// A limit's parameter, label and value.
type Limit = (&'static str, &'static str, fn(&Limits) -> u32);

const LIMITS: [Limit; 5] = [
    ("time_ms", "Time of one call (ms)", |limits| limits.time_ms),
    ("memory_mib", "Memory (MiB)", |limits| limits.memory_mib),
    ("output_mib", "Output of one call (MiB)", |limits| limits.output_mib),
    ("log_kib", "Log in a minute (KiB)", |limits| limits.log_kib),
    ("compile_ms", "Time to compile (ms)", |limits| limits.compile_ms),
];

/// What the name of an option's field starts with.
const OPTION: &str = "option.";

pub(super) fn show(visit: &Visit) -> Result {
    Form { visit, item: &Item::named(visit)?, problem: None }.page()
}

pub(super) fn save(visit: &Visit) -> Result {
    let item = &Item::named(visit)?;
    let reset = visit.given.flag("reset")?;
    match changes(visit, item, reset).and_then(|configure| visit.run(configure)) {
        Ok(_) => {
            let notice = if reset { "The defaults are restored." } else { "Settings saved." };
            visit.done(&item.link(visit, "settings"), notice)
        }
        Err(problem) => refused(&problem, Form { visit, item, problem: Some(&problem) }.page()),
    }
}

fn changes(visit: &Visit, item: &Item, reset: bool) -> Result<Configure> {
    let limits = LimitChanges {
        time_ms: visit.given.optional("time_ms")?,
        memory_mib: visit.given.optional("memory_mib")?,
        output_mib: visit.given.optional("output_mib")?,
        log_kib: visit.given.optional("log_kib")?,
        compile_ms: visit.given.optional("compile_ms")?,
    };

    // A field that was emptied does not arrive, and an empty value removes its option.
    let present = item.shown.configuration.keys();
    let mut configuration: Options = present.map(|name| (name.clone(), String::new())).collect();
    configuration.extend(visit.given.pairs().filter_map(|(name, value)| {
        Some((name.strip_prefix(OPTION)?.into(), value.replace("\r\n", "\n")))
    }));
    match (visit.text("new_name").trim(), visit.text("new_value")) {
        ("", "") => {}
        ("", _) | (_, "") => return Err(Problem::invalid("a new option needs a name and a value")),
        (name, value) => _ = configuration.insert(name.into(), value.into()),
    }

    let scope = ScopeChanges {
        hosts: list(visit, "hosts")?,
        collections: list(visit, "collections")?,
        // Unless the operator chooses others, the paths go on following the manifest.
        routes: list(visit, "routes")?.filter(|given| given != routes(item)),
    };
    Ok(Configure { name: item.name().clone(), reset, limits, configuration, scope })
}

/// `None` if the form had no such field, so that what it did not show stays as it is.
fn list<T: FromStr<Err: Display>>(visit: &Visit, name: &str) -> Result<Option<Vec<T>>> {
    let parse = |entry: &str| entry.parse().map_err(Problem::invalid);
    let was_shown = visit.given.all("list").any(|shown| shown == name);
    was_shown.then(|| entries(visit, name).map(parse).collect()).transpose()
}

fn routes(item: &Item) -> &[String] {
    item.listing.scope.routes.as_ref().unwrap_or(&item.shown.component.manifest.routes)
}

struct Form<'a> {
    visit: &'a Visit,
    item: &'a Item,
    /// Why it came back, in which case it shows what was typed.
    problem: Option<&'a Problem>,
}

impl Form<'_> {
    fn value(&self, name: &str, stored: impl ToString) -> String {
        if self.problem.is_some() { self.visit.text(name).into() } else { stored.to_string() }
    }

    fn page(&self) -> Result {
        let Self { visit, item, problem } = *self;
        let link = item.link(visit, "settings");
        item.page(
            visit,
            "settings",
            html! {
                @if let Some(problem) = problem { (alert(problem)) }
                (form(visit, &link, html! {
                    @if item.is_of(World::Service) { (self.scope()) }
                    (self.options())
                    h2 { "Limits" }
                    div.component-fields {
                        @for (name, label, of) in LIMITS {
                            @let default = grouped(of(&Limits::default()).into());
                            (field(label, &format!("By default {default}"), html! {
                                input type="number" name=(name) min="1" required
                                    value=(self.value(name, of(&item.shown.limits)));
                            }))
                        }
                    }
                    button.primary { "Save settings" }
                    small { "They apply at once, and carry over to upgrades." }
                }))
                details.component-more {
                    summary { "Start again" }
                    p { "This forgets the limits, options and scope that were set here." }
                    (action(visit, &link, "Restore the defaults", &[("reset", &true)]))
                }
            },
        )
    }

    fn scope(&self) -> Markup {
        let (scope, grants) = (&self.item.listing.scope, &self.item.shown.component.grants);
        let list = |name: &str, label: &str, hint: &str, stored: String| {
            html! {
                input type="hidden" name="list" value=(name);
                (field(label, hint, html! { input name=(name) value=(self.value(name, stored)); }))
            }
        };
        html! {
            h2 { "Scope" }
            @if grants.contains(&Grant::Fetch) {
                @let hint = "Such as example.org, example.org:8080 or *.example.org";
                (list("hosts", "Hosts that it may fetch from", hint, words::listed(&scope.hosts)))
            }
            @if grants.contains(&Grant::Ingest) {
                @let (hint, stored) = ("With commas between", words::listed(&scope.collections));
                (list("collections", "Collections that it may change", hint, stored))
            }
            @let hint = "Each starts with a slash. With none, it has no web address.";
            (list("routes", "Paths that it answers on", hint, words::listed(routes(self.item))))
        }
    }

    fn options(&self) -> Markup {
        let (summary, visit) = (&self.item.shown, self.visit);
        let (known, set) = (summary.component.manifest.options.as_ref(), &summary.configuration);
        let names: BTreeSet<_> = known.into_iter().chain([set]).flat_map(|it| it.keys()).collect();
        html! {
            h2 { "Options" }
            @if names.is_empty() && known.is_some() { p { "It takes none." } }
            @for name in names {
                @let key = format!("{OPTION}{name}");
                @let value = self.value(&key, set.get(name).map_or("", String::as_str));
                @let hint = known.and_then(|known| known.get(name)).map_or("", String::as_str);
                (field(name, hint, html! {
                    @if value.contains('\n') {
                        textarea name=(key) rows="4" dir="auto" { "\n" (value) }
                    } @else {
                        input name=(key) value=(value) dir="auto" autocomplete="off";
                    }
                }))
            }
            @if known.is_none() {
                div.component-fields {
                    @for (name, label) in [("new_name", "New option"), ("new_value", "Its value")] {
                        (field(label, "", html! { input name=(name) value=(visit.text(name)); }))
                    }
                }
            }
        }
    }
}
