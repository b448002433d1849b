//! Answering before every peer has, to a browser whose script will ask again.

use std::io::{self, Write};

use axum::http::header;
use stationer_node::search::{Answer, Search, Stream};

use crate::pages::Visit;
use crate::problem::Result;

/// Set by the site's script, so that no other client ever gets a draft.
const COOKIE: &str = "stationer-drafts=1";

/// The parameter that asks for a draft in which more peers have answered than it says.
pub(super) const AFTER: &str = "after";

/// The parameter that asks for no draft.
pub(super) const WAIT: &str = "wait";

/// The first answer that is news to the browser.
pub(super) fn answer(visit: &Visit, search: Search) -> Result<Answer> {
    let lines = visit.headers.get_all(header::COOKIE).into_iter().flat_map(|it| it.to_str());
    let has_script = lines.flat_map(|line| line.split(';')).any(|it| it.trim() == COOKIE);
    if !has_script || visit.given.has(WAIT) {
        return visit.run(search);
    }
    let mut news = News { after: visit.given.optional(AFTER)?, draft: None };
    let outcome = visit.worker.run_with(Stream(search), visit.worker.io().writing(&mut news));
    news.draft.map_or(outcome, Ok)
}

/// Takes a draft at each write, and ends the search with the first that is wanted.
struct News {
    after: Option<usize>,
    draft: Option<Answer>,
}

impl Write for News {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let draft: Answer = serde_json::from_slice(line)?;
        if Some(draft.peers.answered) <= self.after {
            return Ok(line.len());
        }
        self.draft = Some(draft);
        Err(io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
