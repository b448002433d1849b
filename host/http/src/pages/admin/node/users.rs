//! Who may sign in, and what each may do.

use maud::{Markup, html};
use stationer_model::Name;
use stationer_node::access::{
    AddUser, ChangeUser, RemoveUser, Role, Rule, SetRole, UserView, Users,
};
use stationer_node::collections::List;

use crate::pages::parts::{Tone, action, alert, badge, field, form, refused, table, time};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

const ROLES: [(Role, &str); 3] = [
    (Role::Reader, "sees its records"),
    (Role::Editor, "changes its records"),
    (Role::Owner, "also its settings"),
];

pub(super) fn pages() -> Vec<Page> {
    const RULE: Rule = Rule::Administrator;
    vec![
        Page::get("/admin/users", RULE, |visit| list(visit, None)),
        Page::post("/admin/users", RULE, add),
        Page::get("/admin/users/{user}", RULE, |visit| show(visit, None)),
        Page::post("/admin/users/{user}", RULE, change),
        Page::post("/admin/users/{user}/role", RULE, set_role),
        Page::get("/admin/users/{user}/remove", RULE, confirm),
        Page::post("/admin/users/{user}/remove", RULE, remove),
    ]
}

fn link(visit: &Visit, name: &Name) -> String {
    visit.link("/admin/users", &[name])
}

fn password(label: &str) -> Markup {
    field(
        label,
        "At least 8 characters.",
        html! {
            input type="password" name="password" required autocomplete="new-password";
        },
    )
}

fn list(visit: &Visit, problem: Option<&Problem>) -> Result {
    let rows = html! {
        @for user in visit.run(Users)?.users { tr {
            td { a href=(link(visit, &user.name)) { (user.name) } }
            td.roomy {
                @if user.administrator { (badge(Tone::Good, "Administrator")) }
                @else if user.roles.is_empty() { span.quiet { "No role yet" } }
                @for (collection, role) in &user.roles {
                    div.sentence { (role) " of " (collection) }
                }
            }
            td { (time(user.created)) }
        } }
    };
    let fields = html! {
        (field("Name", "", html! {
            input name="name" value=(visit.text("name")) required autocomplete="off"
                autocapitalize="none";
        }))
        (password("Password"))
        label.choice {
            input type="checkbox" name="administrator" value="1"
                checked[visit.given.has("administrator")];
            "An administrator, who may do everything"
        }
        button.primary { "Add the user" }
    };
    visit.page(
        "Users",
        html! {
            @if let Some(problem) = problem { (alert(problem)) }
            (table("Users", &["User", "Roles", "Added"], rows))
            h2 { "Add a user" }
            div.card.narrow { (form(visit, &visit.link("/admin/users", &[]), fields)) }
        },
    )
}

fn add(visit: &Visit) -> Result {
    let (password, administrator) =
        (visit.text("password").into(), visit.given.flag("administrator")?);
    let name = visit.text("name").trim().parse().map_err(Problem::invalid);
    match name.and_then(|name| visit.run(AddUser { name, password, administrator })) {
        Ok(user) => visit.done(&link(visit, &user.name), format!("{} has been added.", user.name)),
        Err(problem) => refused(&problem, list(visit, Some(&problem))),
    }
}

fn named(visit: &Visit) -> Result<UserView> {
    let name: Name = visit.given.get("user")?;
    let user = visit.run(Users)?.users.into_iter().find(|it| it.name == name);
    user.ok_or_else(|| Problem::not_found(format!("there is no user called {name}")))
}

fn show(visit: &Visit, problem: Option<&Problem>) -> Result {
    let user = named(visit)?;
    let own = link(visit, &user.name);
    let (standing, switch) = match user.administrator {
        true => ("An administrator, who may do everything.", "Make an ordinary user"),
        false => ("An ordinary user, who has only the roles above.", "Make an administrator"),
    };
    visit.page(&user.name, html! {
        @if let Some(problem) = problem { (alert(problem)) }
        h2 { "Roles" }
        (roles(visit, &user)?)
        h2 { "Password" }
        div.card.narrow {
            (form(visit, &own, html! {
                (password("New password"))
                button { "Change the password" }
            }))
        }
        h2 { "Account" }
        p { (standing) }
        @if visit.user() == Some(user.name.as_str()) {
            p.quiet { "This is you. Another administrator can change that, or remove the account." }
        } @else {
            div.row {
                (action(visit, &own, switch, &[("administrator", &!user.administrator)]))
                a.button.danger href={ (own) "/remove" } { "Remove…" }
            }
        }
    })
}

fn roles(visit: &Visit, user: &UserView) -> Result<Markup> {
    let (target, collections) = (link(visit, &user.name) + "/role", visit.run(List)?.collections);
    let rows = html! {
        @for (collection, role) in &user.roles { tr {
            td { a href=(visit.link("/desk/collections", &[collection])) { (collection) } }
            td.sentence { (role) }
            td { (action(visit, &target, "Take away", &[("collection", collection)])) }
        } }
    };
    let fields = html! {
        (field("Collection", "", html! {
            select name="collection" { @for it in &collections { option { (it.name) } } }
        }))
        (field("Role", "", html! {
            select name="role" {
                @for (role, words) in ROLES { option value=(role) { (role) ": " (words) } }
            }
        }))
        button { "Give the role" }
    };
    Ok(html! {
        @if !user.roles.is_empty() { (table("Roles", &["Collection", "Role", ""], rows)) }
        @else if user.administrator { p { "An administrator needs none." } }
        @else { p { "None yet, so this user can only read." } }
        @if !collections.is_empty() { div.card.narrow { (form(visit, &target, fields)) } }
    })
}

fn change(visit: &Visit) -> Result {
    let given = &visit.given;
    let (password, administrator) = (given.optional("password")?, given.optional("administrator")?);
    let notice = match administrator {
        Some(true) => "is now an administrator",
        Some(false) => "is no longer an administrator",
        None => "has a new password",
    };
    let name = given.get("user")?;
    match visit.run(ChangeUser { name, password, administrator, current_password: None }) {
        Ok(user) => visit.done(&link(visit, &user.name), format!("{} {notice}.", user.name)),
        Err(problem) => refused(&problem, show(visit, Some(&problem))),
    }
}

fn set_role(visit: &Visit) -> Result {
    let (user, collection): (Name, Name) =
        (visit.given.get("user")?, visit.given.get("collection")?);
    let role = ROLES.into_iter().map(|it| it.0).find(|it| it.to_string() == visit.text("role"));
    let notice = match role {
        Some(role) => format!("{user} is now {role} of {collection}."),
        None if visit.given.has("role") => return Err(Problem::invalid("there is no such role")),
        None => format!("{user} has no role in {collection} now."),
    };
    let link = link(visit, &user);
    visit.run(SetRole { collection, user, role })?;
    visit.done(&link, notice)
}

fn confirm(visit: &Visit) -> Result {
    let name = named(visit)?.name;
    let own = link(visit, &name);
    visit.page(
        format!("Remove {name}?"),
        html! {
            p { "This signs them out, and ends their roles and tokens. Their commits stay." }
            (form(visit, &format!("{own}/remove"), html! {
                div.row { button.danger { "Remove the user" } a href=(own) { "Cancel" } }
            }))
        },
    )
}

fn remove(visit: &Visit) -> Result {
    let user = visit.run(RemoveUser(visit.given.get("user")?))?;
    visit.done(&visit.link("/admin/users", &[]), format!("{} has been removed.", user.name))
}
