//! A search that tells what it has found so far while it waits for slow peers.
//!
//! Scores depend on who has answered, so a draft is a whole answer that replaces the one before.
//! Each comes from a search of its own that waits less long, which works as well where super-peers
//! and bridges pass on many answers at once.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Answer, DEFAULT_TIMEOUT, Search};
use crate::access::{Caller, Rule};
use crate::{Error, Io, Node, Operation, Result};

/// A search that is done by then needs no draft.
const FIRST_DRAFT_AFTER: Duration = Duration::from_millis(50);

/// How many seconds each draft after this node's own waits for peers.
const DRAFT_TIMEOUTS: [f64; 4] = [0.3, 1.2, 4.8, 19.2];

/// Searches, and meanwhile writes each draft of the [`Answer`] to the output, as a line of JSON.
#[derive(Debug, Serialize, Deserialize)]
pub struct Stream(pub Search);

impl Operation for Stream {
    type Output = Answer;
    const RULE: Rule = Search::RULE;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Answer> {
        let (Self(search), (sender, outcomes)) = (self, mpsc::channel());
        let start = |search, is_draft| start(node, io.caller(), search, is_draft, sender.clone());
        start(search.clone(), false)?;

        let timeout = search.timeout.unwrap_or(DEFAULT_TIMEOUT.as_secs_f64());
        let draft = Search { explain: false, ..search.clone() };
        let waiting = DRAFT_TIMEOUTS.into_iter().filter(|&seconds| seconds < timeout / 2.0);
        let mut drafts = [Search { local: true, ..draft.clone() }]
            .into_iter()
            .chain(waiting.map(|seconds| Search { timeout: Some(seconds), ..draft.clone() }))
            .filter(|_| !search.local);
        let (mut patience, mut most_answered) = (FIRST_DRAFT_AFTER, None);
        loop {
            match outcomes.recv_timeout(patience) {
                Ok((false, answer)) => return answer,
                Ok((true, Ok(answer))) if Some(answer.peers.answered) > most_answered => {
                    most_answered = Some(answer.peers.answered);
                    io.write(&Answer { draft: true, complete: false, ..answer }.to_line()?)?;
                }
                Ok((true, _)) | Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => unreachable!("a sender is held here"),
            }
            patience = Duration::MAX;
            drafts.next().map_or(Ok(()), |draft| start(draft, true))?;
        }
    }
}

/// The thread is not waited for, so that a draft never holds up the answer. Its timeout ends it.
fn start(
    node: &Node,
    caller: Caller,
    search: Search,
    is_draft: bool,
    outcomes: Sender<(bool, Result<Answer>)>,
) -> Result<()> {
    let node = node.shared();
    std::thread::Builder::new().name("search".into()).spawn(move || {
        let run = std::panic::AssertUnwindSafe(move || search.run(&node, &caller));
        let failed = |_| Err(Error::failed("the search failed unexpectedly; see the node's log"));
        let _ = outcomes.send((is_draft, std::panic::catch_unwind(run).unwrap_or_else(failed)));
    })?;
    Ok(())
}
