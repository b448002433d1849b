//! `collection` and `reindex`.

use clap::{ArgGroup, Args, Subcommand, ValueEnum};
use stationer_model::{Address, Name};
use stationer_node::access::{Members, Role, Roles, SetRole};
use stationer_node::collections::{self, BranchView, Configure, Summary};
use stationer_node::communities::{Share, Shares};
use stationer_node::outline::{Division, Nest, RemoveNested, RenameNested, ShowTree, Tree};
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
    /// List the collections that are nested in one, with their counts
    Tree { name: Address },
    /// Make an empty collection, or a nested one such as books/fiction
    #[command(visible_alias = "new")]
    Create {
        name: Address,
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
    /// Give a collection another name, or a nested one another path; its records keep their identifiers
    Rename { name: Address, new_name: Address },
    /// Let the members of a community see a collection; it does not become public
    Share { name: Name, community: String },
    /// Hide it from them again
    Unshare { name: Name, community: String },
    /// Give a user a role in a collection, or take it away
    Role { name: Name, user: Name, role: RoleOrNone },
    /// List who has a role in a collection
    Roles { name: Name },
    /// Erase a collection and its whole history from this node, or remove an empty nested one
    #[command(visible_alias = "delete")]
    Remove {
        name: Address,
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
            Self::Tree { name } => context.show(ShowTree(name), tree),
            Self::Create { name, public, description } if !name.within.is_top() => {
                if public || description.is_some() {
                    return Err(Error::invalid(format!(
                        "a nested collection has the access and the description of {}",
                        name.collection
                    )));
                }
                context.show(Nest(name), tree)
            }
            Self::Create { name, public, description } => context.show(
                collections::Create(Settings {
                    public,
                    description: description.unwrap_or_default(),
                    ..Settings::private(name.collection)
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
                match [&name, &new_name].map(|it| it.within.is_top()) {
                    [true, true] => {
                        let new_name = Some(new_name.collection);
                        context.show(
                            Configure { name: new_name, ..unchanged(name.collection) },
                            describe,
                        )
                    }
                    [false, false] if name.collection == new_name.collection => {
                        context.show(RenameNested { from: name, to: new_name.within }, tree)
                    }
                    _ => Err(Error::invalid(format!(
                        "{name} cannot become {new_name}: a nested collection is renamed within its \
                    own, as from books/a to books/b; `stationer move` takes records elsewhere"
                    ))),
                }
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
            Self::Remove { name, .. } if !name.within.is_top() => context
                .show(RemoveNested(name.clone()), |page, _| page.line(format!("removed {name}"))),
            Self::Remove { name: Address { collection: name, .. }, yes } => {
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

fn tree(page: &mut Page, Tree { collection, tree }: &Tree) {
    let row = |Division { within, records, total, has_scheme }: &Division| {
        let address = Address { collection: collection.clone(), within: within.clone() };
        let scheme = if *has_scheme { "yes" } else { "" };
        [address.to_string(), records.to_string(), total.to_string(), scheme.into()]
    };
    page.table(["COLLECTION", "RECORDS", "WITH NESTED", "SCHEME"], tree.iter().map(row));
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
            remarks(it),
        ]
    };
    page.table(
        ["COLLECTION", "RECORDS", "ACCESS", "CHANGED", "DESCRIPTION"],
        collections.iter().map(row),
    );
}

fn remarks(Summary { description, branch, .. }: &Summary) -> String {
    match branch.as_ref().and_then(|branch| Some((kind(branch), branch.line.first()?))) {
        Some((kind, source)) => format!("({kind} {}) {description}", source.name),
        None => description.clone(),
    }
}

fn kind(branch: &BranchView) -> &'static str {
    if branch.mirror { "mirror of" } else { "branch of" }
}

fn lineage(branch: &BranchView) -> impl Iterator<Item = (&'static str, String)> {
    let labels = [kind(branch)].into_iter().chain(std::iter::repeat("which is from"));
    let line = branch
        .line
        .iter()
        .map(|it| format!("{} on {}, at commit {}", it.name, it.peer, it.sequence));
    let files = if branch.on_demand { "fetched on demand" } else { "copied" };
    let merged = format!("up to commit {} of its source", branch.merged);
    labels.zip(line).chain([("merged", merged), ("files", files.into())])
}

fn describe(page: &mut Page, collection: &Summary) {
    let facts = [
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
    ];
    page.facts(facts.into_iter().chain(collection.branch.iter().flat_map(lineage)));
}
