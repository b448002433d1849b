//! How many signers must vouch for a component.

use maud::{Markup, html};
use stationer_node::trust::{Require, Threshold};

use super::{change, scope, scope_fields};
use crate::pages::Visit;
use crate::pages::parts::{count, field, form, table};
use crate::problem::Result;

const REQUIRE: &str = "/admin/trust/require";

pub(in super::super) fn require(visit: &Visit) -> Result {
    let rule = visit.given.get("signers").map(|signers: usize| {
        let scope = scope(visit);
        let notice = format!("The rule for {scope} is now {}.", count(signers, "signer"));
        (Require(Threshold { scope, signers }), notice)
    });
    change(visit, rule)
}

pub(super) fn section(visit: &Visit, thresholds: &[Threshold]) -> Markup {
    let came_back = visit.given.has("signers");
    let rows = html! {
        @for Threshold { scope, signers } in thresholds {
            tr {
                td { div.sentence { (scope) } }
                td { (signers) }
                td {
                    form.action method="post" action=(visit.link(REQUIRE, &[])) {
                        (visit.guard())
                        input type="hidden" name="signers" value="1";
                        @for name in &scope.names { input type="hidden" name="exact" value=(name); }
                        @for it in &scope.worlds { input type="hidden" name="world" value=(it); }
                        button { "Drop the rule" }
                    }
                }
            }
        }
    };
    html! {
        h2 { "Signers needed" }
        @if thresholds.is_empty() {
            p { "One trusted signer is enough for any component." }
        } @else {
            p { "The strictest rule that applies holds. Elsewhere one trusted signer is enough." }
            (table("Signers needed", &["For", "Distinct signers", ""], rows))
        }
        details.component-more open[came_back] {
            summary { "Require more signers" }
            (form(visit, &visit.link(REQUIRE, &[]), html! {
                (field("Distinct signers", "Installed components with fewer stop at once.", html! {
                    input type="number" name="signers" min="1" required
                        value=(if came_back { visit.text("signers") } else { "2" });
                }))
                (scope_fields(visit, came_back))
                button.primary { "Set the rule" }
            }))
        }
    }
}
