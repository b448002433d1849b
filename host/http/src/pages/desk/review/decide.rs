//! The forms of a proposal's page.

use stationer_node::conflicts::Choice;
use stationer_node::proposals::{Accept, Comment, Decided, Reject, Withdraw};

use super::{EDITOR, proposal, proposals};
use crate::pages::parts::{count, refused};
use crate::pages::{Page, Visit};
use crate::problem::{Problem, Result};

pub(super) fn pages() -> Vec<Page> {
    vec![
        Page::get("/desk/proposals/{proposal}", EDITOR, |visit| proposal::show(visit, None)),
        Page::post("/desk/proposals/{proposal}/accept", EDITOR, |it| conclude(it, accept(it))),
        Page::post("/desk/proposals/{proposal}/reject", EDITOR, |it| conclude(it, reject(it))),
        Page::post("/desk/proposals/{proposal}/comment", EDITOR, |it| conclude(it, comment(it))),
        Page::post("/desk/proposals/{proposal}/withdraw", EDITOR, withdraw),
    ]
}

/// The operations take no names to mean all, so only the button that says so may give none.
fn chosen(visit: &Visit) -> Result<Vec<String>> {
    let given = &visit.given;
    match ["only", "ticked"].into_iter().find(|name| given.has(name)) {
        _ if given.flag("all")? => Ok(Vec::new()),
        Some(name) => given.list(name),
        None => Err(Problem::invalid("no change is ticked; tick some, or decide them all")),
    }
}

fn accept(visit: &Visit) -> Result<String> {
    let decided = visit.run(Accept {
        id: visit.given.get("proposal")?,
        changes: chosen(visit)?,
        revision: Some(visit.given.get("revision")?),
        choice: visit.given.flag("theirs")?.then_some(Choice::Theirs),
        comment: visit.text("comment").into(),
    })?;
    Ok(notice(&decided, "accepted"))
}

fn reject(visit: &Visit) -> Result<String> {
    let decided = visit.run(Reject {
        id: visit.given.get("proposal")?,
        changes: chosen(visit)?,
        revision: Some(visit.given.get("revision")?),
        comment: visit.text("comment").into(),
    })?;
    Ok(notice(&decided, "rejected"))
}

fn comment(visit: &Visit) -> Result<String> {
    let (id, changes) = (visit.given.get("proposal")?, visit.given.list("ticked")?);
    visit.run(Comment { id, changes, comment: visit.text("comment").into() })?;
    Ok("Your comment has been added.".into())
}

fn notice(Decided { decided, conflicts, problems, proposal }: &Decided, verb: &str) -> String {
    let mut notice = format!("{} {verb}.", count(*decided, "change"));
    if *conflicts > 0 {
        notice +=
            &format!(" {} to resolve in {}.", count(*conflicts, "conflict"), proposal.collection);
    }
    for problem in &problems.problems {
        let outcome = if problem.skipped { "left undecided" } else { "with a warning" };
        notice += &format!(" {} {outcome}: {}.", count(problem.count, "record"), problem.message);
    }
    notice
}

fn conclude(visit: &Visit, outcome: Result<String>) -> Result {
    match outcome {
        Ok(notice) => {
            visit.done(&visit.link("/desk/proposals", &[&visit.text("proposal")]), notice)
        }
        Err(problem) => refused(&problem, proposal::show(visit, Some(&problem))),
    }
}

fn withdraw(visit: &Visit) -> Result {
    let proposal = visit.run(Withdraw(visit.given.get("proposal")?))?;
    visit.done(&proposals::link(visit, &proposal), "The proposal is withdrawn.")
}
