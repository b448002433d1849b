//! `user`.

use clap::{ArgGroup, Subcommand};
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::access::{AddUser, ChangeUser, RemoveUser, UserView, Users};

use crate::Exit;
use crate::console::{Page, listed, new_password};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// Add a user. The password is asked for, or taken from STATIONER_PASSWORD
    Add {
        name: Name,
        /// Let them do everything, components and trust included
        #[arg(long, visible_alias = "admin")]
        administrator: bool,
        /// Read the password from the first line of standard input
        #[arg(long)]
        password_stdin: bool,
    },
    /// List the users and their roles
    List,
    /// Give a user a new password, or make or unmake an administrator
    #[command(group = ArgGroup::new("change").required(true).multiple(true))]
    Change {
        name: Name,
        /// Ask for a new password, or take it from STATIONER_PASSWORD
        #[arg(long, group = "change")]
        password: bool,
        /// Read a new password from the first line of standard input
        #[arg(long, group = "change")]
        password_stdin: bool,
        /// Let them do everything
        #[arg(long, visible_alias = "admin", group = "change")]
        administrator: bool,
        /// Leave them their roles only
        #[arg(
            long,
            visible_alias = "no-admin",
            group = "change",
            conflicts_with = "administrator"
        )]
        no_administrator: bool,
    },
    /// Remove a user, with their roles and tokens
    #[command(visible_alias = "delete")]
    Remove { name: Name },
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Add { name, administrator, password_stdin } => {
                let password = new_password(&name, password_stdin)?;
                context.show(AddUser { name, password, administrator }, describe)
            }
            Self::List => context.show(Users, |page, report| table(page, &report.users)),
            Self::Change { name, password, password_stdin, administrator, no_administrator } => {
                let password = (password || password_stdin)
                    .then(|| new_password(&name, password_stdin))
                    .transpose()?;
                let administrator = (administrator || no_administrator).then_some(administrator);
                let change = ChangeUser { name, password, administrator, current_password: None };
                context.show(change, describe)
            }
            Self::Remove { name } => context
                .show(RemoveUser(name), |page, user| page.line(format!("removed {}", user.name))),
        }
    }
}

fn rights(user: &UserView) -> String {
    let roles = user.roles.iter().map(|(collection, role)| format!("{role} of {collection}"));
    listed(user.administrator.then(|| "administrator".into()).into_iter().chain(roles))
}

fn describe(page: &mut Page, user: &UserView) {
    page.facts([("user", user.name.to_string()), ("rights", rights(user))]);
}

fn table(page: &mut Page, users: &[UserView]) {
    if users.is_empty() {
        return page.line("There are no users yet. `stationer user add NAME` adds one.");
    }
    let row = |it: &UserView| [it.name.to_string(), format!("{:.0}", it.created), rights(it)];
    page.table(["USER", "ADDED", "RIGHTS"], users.iter().map(row));
}
