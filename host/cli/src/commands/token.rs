//! `token`.

use clap::Subcommand;
use stationer_model::Name;
use stationer_model::restriction::Moment;
use stationer_node::Result;
use stationer_node::access::{NewToken, RevokeToken, TokenView, Tokens};

use crate::Exit;
use crate::console::{Page, note};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// Make a token, with which a program acts as a user. It is shown only now
    New {
        user: Name,
        /// Say what it is for
        #[arg(long, value_name = "TEXT")]
        label: Option<String>,
        /// When it stops working: a date, or a time such as 2031-01-01T09:00:00Z
        #[arg(long, value_name = "DATE")]
        expires: Option<Moment>,
    },
    /// List the tokens that still work
    List {
        /// Only this user's
        user: Option<Name>,
    },
    /// End a token at once
    Revoke {
        /// Its id, as `token list` shows it
        id: String,
    },
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::New { user, label, expires } => {
                let (label, expires) = (label.unwrap_or_default(), expires.map(|time| time.0));
                context.show(NewToken { user: Some(user), label, expires }, |page, issued| {
                    let TokenView { id, user, .. } = &issued.about;
                    note(format!("This is the token {id} of {user}. It is not shown again."));
                    page.line(&issued.token);
                })
            }
            Self::List { user } => {
                context.show(Tokens { user }, |page, report| table(page, &report.tokens))
            }
            Self::Revoke { id } => context.show(RevokeToken { id }, |page, token| {
                page.line(format!("revoked the token {} of {}", token.id, token.user))
            }),
        }
    }
}

fn table(page: &mut Page, tokens: &[TokenView]) {
    if tokens.is_empty() {
        return page.line("There are no tokens. `stationer token new USER` makes one.");
    }
    let row = |it: &TokenView| {
        let expires = it.expires.map_or("never".into(), |time| format!("{time:.0}"));
        [
            it.id.clone(),
            it.user.to_string(),
            format!("{:.0}", it.created),
            expires,
            it.label.clone(),
        ]
    };
    page.table(["ID", "USER", "MADE", "EXPIRES", "LABEL"], tokens.iter().map(row));
}
