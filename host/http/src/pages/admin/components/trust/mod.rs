//! Whose word the node takes, and the record of who decided that.

mod audit;
mod channels;
pub(super) mod keys;
pub(super) mod thresholds;

use maud::{Markup, html};
use stationer_model::manifest::World;
use stationer_node::Operation;
use stationer_node::trust::{Scope, Show};

use super::{TRUST, entries, refused, words};
use crate::pages::Visit;
use crate::pages::parts::{alert, field};
use crate::problem::{Problem, Result};

pub(super) fn show(visit: &Visit) -> Result {
    page(visit, None)
}

fn page(visit: &Visit, problem: Option<&Problem>) -> Result {
    let policy = visit.run(Show)?;
    visit.page("Keys and channels", html! {
        @if let Some(problem) = problem { (alert(problem)) }
        p.quiet {
            "A component runs here only if a key that you trust has published it, endorsed it or "
            "listed it in a channel that you follow. Changes apply at once, to installed "
            "components too."
        }
        div.component-body {
            (keys::trusted(visit, &policy.signers))
            (channels::section(visit, &policy.signers)?)
            (thresholds::section(visit, &policy.thresholds))
            (keys::own(visit))
            (audit::section(visit)?)
        }
    })
}

/// Changes the policy, or shows the page again with what was typed and the reason.
fn change(visit: &Visit, change: Result<(impl Operation, String)>) -> Result {
    match change.and_then(|(operation, notice)| visit.run(operation).map(|_| notice)) {
        Ok(notice) => visit.done(&visit.link(TRUST, &[]), notice),
        Err(problem) => refused(&problem, page(visit, Some(&problem))),
    }
}

fn scope(visit: &Visit) -> Scope {
    let is_ticked = |world: &World| visit.given.all("world").any(|given| given == world.name());
    Scope {
        // A stored rule is named by its `exact` patterns, which may hold any character.
        names: entries(visit, "names").chain(visit.given.all("exact")).map(Into::into).collect(),
        worlds: World::ALL.into_iter().filter(is_ticked).collect(),
    }
}

/// The controls that [`scope`] reads. They are filled in only in the form that came back.
fn scope_fields(visit: &Visit, came_back: bool) -> Markup {
    let typed = if came_back { scope(visit) } else { Scope::default() };
    html! {
        (field("Only components called", "Such as lib-*, cards. Leave it empty for all.", html! {
            input name="names" value=(words::listed(&typed.names));
        }))
        fieldset {
            legend { "Only these kinds" }
            div.component-kinds {
                @for world in World::ALL {
                    label.choice {
                        input type="checkbox" name="world" value=(world)
                            checked[typed.worlds.contains(&world)];
                        (words::kind(world))
                    }
                }
            }
            small { "Tick none for all." }
        }
    }
}
