//! Who sees a collection, who works on it, and how it is divided.

use maud::{Markup, html};
use stationer_model::{Address, Name};
use stationer_node::access::{Role, Roles, Rule, SetRole};
use stationer_node::collections::{Configure, Show, Summary};
use stationer_node::outline::{Nest, RemoveNested, ShowTree};

use super::{address, is_mirror, link, mirror_notice, tabs};
use crate::pages::desk::holdings::forms::{attempt, checkbox, options, reason, tidy, typed};
use crate::pages::parts::{self, action, field, form};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

const ROLES: [(Role, &str); 3] = [
    (Role::Reader, "Reader: sees it though it is private"),
    (Role::Editor, "Editor: changes its records"),
    (Role::Owner, "Owner: also changes these settings"),
];

pub(super) fn pages() -> Vec<Page> {
    let (editor, owner) = (Rule::Collection(Role::Editor), Rule::Collection(Role::Owner));
    vec![
        Page::get("/desk/collections/{collection}/settings", editor, |visit| show(visit, None)),
        Page::post("/desk/collections/{collection}/settings", owner, configure),
        Page::post("/desk/collections/{collection}/nested", editor, nest),
        Page::post("/desk/collections/{collection}/nested/remove", owner, remove_nested),
        Page::post("/desk/collections/{collection}/roles", owner, set_role),
    ]
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let summary = visit.run(Show(visit.given.get("collection")?))?;
    let is_owner = visit.may(Role::Owner, Some(&summary.name));
    let body = html! {
        (tabs(visit, &summary, "Settings"))
        (reason(problem))
        @if is_mirror(&summary) { (mirror_notice()) }
        @if is_owner { (general(visit, &summary)) }
        @else { p.notice { "Only an owner can change who sees it, its schemes and its roles." } }
        (outline(visit, &summary, is_owner)?)
        @if is_owner { (roles(visit, &summary.name)?) }
    };
    visit.page(&summary.name, body)
}

fn target(visit: &Visit, collection: &Name, page: &str) -> String {
    link(visit, &collection.clone().into(), page)
}

fn general(visit: &Visit, summary: &Summary) -> Markup {
    let (description, public) = match visit.given.has("general") {
        true => (visit.text("description"), visit.given.has("public")),
        false => (summary.description.as_str(), summary.public),
    };
    let fields = html! {
        input type="hidden" name="general" value="1";
        (field("Description", "", html! {
            textarea name="description" rows="3" dir="auto" { (description) }
        }))
        (checkbox("public", public, "Public: anybody may search and read it"))
        button.primary { "Save settings" }
    };
    form(visit, &target(visit, &summary.name, "/settings"), fields)
}

fn outline(visit: &Visit, summary: &Summary, is_owner: bool) -> Result<Markup> {
    let (name, is_editable) = (&summary.name, !is_mirror(summary));
    let tree = visit.run(ShowTree(name.clone().into()))?.tree;
    let rows = html! {
        @for it in tree {
            @let address = Address { collection: name.clone(), within: it.within.clone() };
            tr {
                td { a href=(link(visit, &address, "")) { (parts::text(&address)) } }
                td { (parts::grouped(it.total)) }
                td { a href=(link(visit, &address, "/scheme")) {
                    @if it.has_scheme { "Its own scheme" }
                    @else if is_owner && is_editable { "Set a scheme" }
                    @else { "None of its own" }
                } }
                td {
                    @if is_owner && is_editable && it.total == 0 && !it.within.is_top() {
                        (action(visit, &link(visit, &address, "/nested/remove"), "Remove", &[]))
                    }
                }
            }
        }
    };
    let fields = html! {
        (field("New nested collection", "Such as fiction, or fiction/novels.", html! {
            input name="nested" value=(visit.text("nested")) required dir="auto";
        }))
        button { "Add nested collection" }
    };
    Ok(html! {
        h2 { "Nested collections and schemes" }
        (parts::table("Nested collections", &["Collection", "Records", "Scheme", ""], rows))
        @if is_editable { (form(visit, &target(visit, name, "/nested"), fields)) }
    })
}

fn roles(visit: &Visit, name: &Name) -> Result<Markup> {
    let (members, target) = (visit.run(Roles(name.clone()))?.roles, target(visit, name, "/roles"));
    let rows = html! {
        @for it in &members {
            tr {
                td { (parts::text(&it.user)) }
                td.sentence { (it.role) }
                td { (action(visit, &target, "Take away", &[("user", &it.user)])) }
            }
        }
    };
    let fields = html! {
        (field("User", "", html! {
            input name="user" value=(visit.text("user")) required autocapitalize="none";
        }))
        (field("Role", "", html! { select name="role" { (options(ROLES, visit.text("role"))) } }))
        button { "Give role" }
    };
    Ok(html! {
        h2 { "Roles" }
        @if members.is_empty() { p { "Nobody has a role here yet. Administrators need none." } }
        @else { (parts::table("Roles", &["User", "Role", ""], rows)) }
        (form(visit, &target, fields))
    })
}

/// Makes a change to the visit's collection, and says what `change` says of it.
fn settle(visit: &Visit, change: impl FnOnce(Name) -> Result<String>) -> Result {
    attempt(visit, show, || {
        let name: Name = visit.given.get("collection")?;
        let notice = change(name.clone())?;
        // An owner may have given up their own role.
        match visit.user() == Some(visit.text("user").trim()) && !visit.is_administrator() {
            true => visit.done(&visit.link("/desk", &[]), notice),
            false => visit.done(&target(visit, &name, "/settings"), notice),
        }
    })
}

fn configure(visit: &Visit) -> Result {
    settle(visit, |collection| {
        let was_public = visit.run(Show(collection.clone()))?.public;
        let public = Some(visit.given.has("public")).filter(|public| *public != was_public);
        let description = Some(tidy(visit.text("description")));
        visit.run(Configure { collection, name: None, public, listed: None, description })?;
        Ok("The settings are saved.".into())
    })
}

fn nest(visit: &Visit) -> Result {
    settle(visit, |collection| {
        let address = Address { collection, within: typed(visit, "nested")? };
        visit.run(Nest(address.clone())).map(|_| format!("Made {address}."))
    })
}

fn remove_nested(visit: &Visit) -> Result {
    settle(visit, |_| {
        let address = address(visit)?;
        visit.run(RemoveNested(address.clone())).map(|_| format!("Removed {address}."))
    })
}

fn set_role(visit: &Visit) -> Result {
    settle(visit, |collection| {
        let (user, given): (Name, _) = (typed(visit, "user")?, visit.text("role"));
        let role = ROLES.into_iter().map(|it| it.0).find(|role| role.to_string() == given);
        if role.is_none() && !given.is_empty() {
            return Err(Problem::invalid("a role is reader, editor or owner"));
        }
        visit.run(SetRole { collection, user: user.clone(), role })?;
        Ok(match role {
            Some(role) => format!("{user} now has the role of {role}."),
            None => format!("{user} no longer has a role here."),
        })
    })
}
