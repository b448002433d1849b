//! `collection` and `reindex`.

use clap::{ArgGroup, Args, Subcommand, ValueEnum};
use stationer_model::Name;
use stationer_node::access::{Members, Role, Roles, SetRole};
use stationer_node::collections::{self, Configure, Summary};
use stationer_node::communities::{Share, Shares};
use stationer_node::{Error, Result};
use stationer_store::Settings;

use crate::Exit;
use crate::console::{
    Console, Inputs, Output, Page, Style, confirm, count, is_interactive, listed,
};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// List the collections
    List,
    /// Show one collection
    Show { name: Name },
    /// Make an empty collection
    #[command(visible_alias = "new")]
    Create {
        name: Name,
        /// Let peers and anonymous requests see it
        #[arg(long)]
        public: bool,
        /// Say what it holds
        #[arg(long, value_name = "TEXT")]
        description: Option<String>,
    },
    /// Make a collection public or private, list it for look-up, or describe it
    #[command(group = ArgGroup::new("change").args(["public", "private", "listed", "unlisted", "description"]).required(true).multiple(true))]
    Set {
        name: Name,
        /// Let peers and anonymous requests see it
        #[arg(long, conflicts_with = "private")]
        public: bool,
        /// Hide it from them
        #[arg(long)]
        private: bool,
        /// Let `lookup` find its records wherever it is visible; peers then hold copies of them
        #[arg(long, conflicts_with = "unlisted")]
        listed: bool,
        /// Withdraw those copies
        #[arg(long)]
        unlisted: bool,
        /// Say what it holds
        #[arg(long, value_name = "TEXT")]
        description: Option<String>,
    },
    /// Give a collection another name; its records keep their identifiers
    Rename { name: Name, new_name: Name },
    /// Let the members of a community see a collection; it does not become public
    Share { name: Name, community: String },
    /// Hide it from them again
    Unshare { name: Name, community: String },
    /// Give a user a role in a collection, or take it away
    Role { name: Name, user: Name, role: RoleOrNone },
    /// List who has a role in a collection
    Roles { name: Name },
    /// Erase a collection and its whole history from this node
    #[command(visible_alias = "delete")]
    Remove {
        name: Name,
        /// Do not ask first
        #[arg(short, long)]
        yes: bool,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum RoleOrNone {
    /// Sees its records, though it is private
    Reader,
    /// Also changes them, and sees their restricted files
    Editor,
    /// Also changes its settings and roles, and may remove it
    Owner,
    /// Has only the rights of any user
    None,
}

impl From<RoleOrNone> for Option<Role> {
    fn from(role: RoleOrNone) -> Self {
        match role {
            RoleOrNone::Reader => Some(Role::Reader),
            RoleOrNone::Editor => Some(Role::Editor),
            RoleOrNone::Owner => Some(Role::Owner),
            RoleOrNone::None => None,
        }
    }
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let unchanged = |collection| Configure {
            collection,
            name: None,
            public: None,
            listed: None,
            description: None,
        };
        match self {
            Self::List => {
                context.show(collections::List, |page, report| table(page, &report.collections))
            }
            Self::Show { name } => context.show(collections::Show(name), describe),
            Self::Create { name, public, description } => context.show(
                collections::Create(Settings {
                    public,
                    description: description.unwrap_or_default(),
                    ..Settings::private(name)
                }),
                describe,
            ),
            Self::Set { name, public, private, listed, unlisted, description } => context.show(
                Configure {
                    public: (public || private).then_some(public),
                    listed: (listed || unlisted).then_some(listed),
                    description,
                    ..unchanged(name)
                },
                describe,
            ),
            Self::Rename { name, new_name } => {
                context.show(Configure { name: Some(new_name), ..unchanged(name) }, describe)
            }
            Self::Share { name, community } => {
                context.show(Share { collection: name, community, shared: true }, shares)
            }
            Self::Unshare { name, community } => {
                context.show(Share { collection: name, community, shared: false }, shares)
            }
            Self::Role { name, user, role } => {
                context.show(SetRole { collection: name, user, role: role.into() }, members)
            }
            Self::Roles { name } => context.show(Roles(name), members),
            Self::Remove { name, yes } => {
                let records =
                    count(context.run(collections::Show(name.clone()))?.records, "record");
                if !(yes
                    || is_interactive()
                        && confirm(&format!(
                            "Erase {name}, its {records} and its history, for good?"
                        ))?)
                {
                    return Err(Error::refused(format!(
                        "{name} and its {records} are left as they are; --yes erases them for good"
                    )));
                }
                context.show(collections::Remove(name), |page, removed| {
                    page.line(format!("removed {}", removed.name))
                })
            }
        }
    }
}

#[derive(Args)]
pub struct Reindex {
    /// The collection [default: all]
    collection: Option<Name>,
}

impl Reindex {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let report = context.run_with(
            collections::Reindex(self.collection),
            &Console::new(Inputs::default(), Output::default(), Style::Bar),
        )?;
        context.report(&report, |page, report| table(page, &report.collections))
    }
}

fn members(page: &mut Page, Members { collection, roles }: &Members) {
    if roles.is_empty() {
        return page.line(format!("Nobody has a role in {collection}."));
    }
    page.table(["USER", "ROLE"], roles.iter().map(|it| [it.user.to_string(), it.role.to_string()]));
}

fn shares(page: &mut Page, Shares { collection, communities }: &Shares) {
    match listed(communities.iter().map(|it| &it.name)) {
        names if names.is_empty() => page.line(format!("{collection} is shared with no community")),
        names => page.line(format!("{collection} is shared with {names}")),
    }
}

fn visibility(collection: &Summary) -> String {
    let access = if collection.public { "public" } else { "private" };
    match listed(collection.communities.iter().map(|it| &it.name)) {
        names if names.is_empty() => access.into(),
        names => format!("{access}, shared with {names}"),
    }
}

pub fn table(page: &mut Page, collections: &[Summary]) {
    if collections.is_empty() {
        return page.line(
            "There are no collections yet. `stationer import FILE --collection NAME` makes one.",
        );
    }
    let row = |it: &Summary| {
        [
            it.name.to_string(),
            it.records.to_string(),
            visibility(it),
            format!("{:.0}", it.changed),
            it.description.clone(),
        ]
    };
    page.table(
        ["COLLECTION", "RECORDS", "ACCESS", "CHANGED", "DESCRIPTION"],
        collections.iter().map(row),
    );
}

fn describe(page: &mut Page, collection: &Summary) {
    page.facts([
        ("name", collection.name.to_string()),
        ("description", collection.description.clone()),
        ("access", visibility(collection)),
        ("look-up", if collection.listed { "listed" } else { "unlisted" }.into()),
        ("records", collection.records.to_string()),
        ("id", collection.id.to_string()),
        (
            "head",
            format!(
                "{} (commit {}, {:.0})",
                collection.head, collection.commits, collection.changed
            ),
        ),
    ]);
}
