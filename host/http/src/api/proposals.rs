//! Proposing a branch's changes, and reviewing those of others.

use axum::http::Method;
use serde::Deserialize;
use stationer_node::access::{Role, Rule};
use stationer_node::conflicts::Choice;
use stationer_node::proposals::{Accept, Comment, File, List, Propose, Reject, Show, Withdraw};

use super::history::{LIMIT, OFFSET, whole_file};
use crate::call::Call;
use crate::parameters::Kind::Text;
use crate::parameters::Parameter;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};

const EDITOR: Rule = Rule::Collection(Role::Editor);
const WITHIN: Parameter = Text.optional("collection", "Only those to and from this collection");
const NAME: Parameter = Text.optional("name", "Which of its files; the first if absent");
const PAGE: usize = 100;

pub(super) fn routes() -> Vec<Route> {
    let deciding =
        |route: Route| route.takes(Content::Json("NewDecision")).gives(Content::Json("Decided"));
    vec![
        Route::new(
            (Method::POST, "/api/v1/collections/{collection}/proposals"),
            EDITOR,
            ("propose", "Offer a branch's changes to its source, or extend its open proposal"),
            &[],
            propose,
        )
        .takes(Content::Json("NewProposal"))
        .gives(Content::Json("Proposal")),
        Route::new(
            (Method::GET, "/api/v1/proposals"),
            EDITOR,
            ("listProposals", "List the proposals that were received and sent"),
            &[WITHIN],
            async |call: Call| {
                call.report(List { collection: call.parameters.optional("collection")? }).await
            },
        )
        .gives(Content::Json("Proposals")),
        Route::new(
            (Method::GET, "/api/v1/proposals/{proposal}"),
            EDITOR,
            ("getProposal", "Show a proposal's changes side by side, and what has been decided"),
            &[OFFSET, LIMIT],
            show,
        )
        .gives(Content::Json("Review")),
        Route::new(
            (Method::DELETE, "/api/v1/proposals/{proposal}"),
            EDITOR,
            ("withdrawProposal", "Take back a proposal that was sent from here"),
            &[],
            async |call: Call| call.report(Withdraw(call.parameters.get("proposal")?)).await,
        )
        .gives(Content::Json("Proposal")),
        Route::new(
            (Method::GET, "/api/v1/proposals/{proposal}/changes/{change}/file"),
            EDITOR,
            ("getProposedFile", "Give a file that a change brings"),
            &[NAME],
            file,
        )
        .gives(Content::Bytes("*/*")),
        deciding(Route::new(
            (Method::POST, "/api/v1/proposals/{proposal}/accept"),
            EDITOR,
            ("acceptChanges", "Merge some or all of a proposal's changes"),
            &[],
            accept,
        )),
        deciding(Route::new(
            (Method::POST, "/api/v1/proposals/{proposal}/reject"),
            EDITOR,
            ("rejectChanges", "Decline some or all of a proposal's changes"),
            &[],
            reject,
        )),
        deciding(Route::new(
            (Method::POST, "/api/v1/proposals/{proposal}/comments"),
            EDITOR,
            ("commentOnProposal", "Tell a proposal's sender something"),
            &[],
            comment,
        )),
    ]
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewProposal {
    message: Option<String>,
}

async fn propose(call: Call) -> Result {
    let NewProposal { message } = call.json().await?;
    call.report(Propose { collection: call.parameters.get("collection")?, message }).await
}

async fn show(call: Call) -> Result {
    let given = &call.parameters;
    let (offset, limit) = (given.optional("offset")?.unwrap_or(0), given.optional("limit")?);
    call.report(Show { id: given.get("proposal")?, offset, limit: limit.unwrap_or(PAGE) }).await
}

async fn file(call: Call) -> Result {
    let given = &call.parameters;
    let (id, change) = (given.get("proposal")?, given.get("change")?);
    let wanted = File { id, change, name: given.optional("name")?, range: None };
    let file = call.visitor.run(File { range: Some(0..0), ..wanted.clone() }).await?;
    whole_file(&call, &file, wanted).await
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct NewDecision {
    changes: Vec<String>,
    revision: Option<u64>,
    choice: Option<Choice>,
    comment: String,
}

async fn accept(call: Call) -> Result {
    let NewDecision { changes, revision, choice, comment } = call.json().await?;
    call.report(Accept { id: call.parameters.get("proposal")?, changes, revision, choice, comment })
        .await
}

async fn reject(call: Call) -> Result {
    let NewDecision { changes, revision, choice: None, comment } = call.json().await? else {
        return Err(Problem::invalid("a choice goes with accepting only"));
    };
    call.report(Reject { id: call.parameters.get("proposal")?, changes, revision, comment }).await
}

async fn comment(call: Call) -> Result {
    let NewDecision { changes, revision: None, choice: None, comment } = call.json().await? else {
        return Err(Problem::invalid("a comment takes only its changes and its words"));
    };
    call.report(Comment { id: call.parameters.get("proposal")?, changes, comment }).await
}
