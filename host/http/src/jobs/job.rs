//! One job, and what its starter is told of it.

use jiff::Timestamp;
use parking_lot::Mutex;
use serde::Serialize;
use serde_json::Value;
use stationer_model::Address;
use stationer_node::Progress;
use tokio::sync::watch;

use crate::problem::{Problem, Result};

const MAX_NOTICES: usize = 20;

pub(crate) struct Job {
    pub(crate) id: String,
    report: Mutex<Report>,
    is_cancelled: watch::Sender<bool>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Report {
    pub(crate) id: String,
    pub(crate) kind: &'static str,
    pub(crate) user: String,
    pub(crate) state: State,
    pub(crate) created: Timestamp,
    pub(crate) started: Option<Timestamp>,
    pub(crate) ended: Option<Timestamp>,
    pub(crate) progress: Standing,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) result: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) problem: Option<Problem>,
    #[serde(skip)]
    pub(crate) passage: Option<Passage>,
}

/// Where the records of a job come from and go to, which its result does not say.
#[derive(Clone, Debug)]
pub(crate) struct Passage {
    pub(crate) from: String,
    pub(crate) to: Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(into = "&str")]
pub(crate) enum State {
    Queued,
    Running,
    Done,
    Failed,
    Cancelled,
}

impl State {
    pub(crate) const ALL: [Self; 5] =
        [Self::Queued, Self::Running, Self::Done, Self::Failed, Self::Cancelled];
}

impl From<State> for &str {
    fn from(state: State) -> Self {
        match state {
            State::Queued => "queued",
            State::Running => "running",
            State::Done => "done",
            State::Failed => "failed",
            State::Cancelled => "cancelled",
        }
    }
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Standing {
    pub(crate) stage: Option<String>,
    pub(crate) stored: u64,
    pub(crate) bytes_read: u64,
    pub(crate) bytes_total: Option<u64>,
    pub(crate) notices: Vec<String>,
}

impl Job {
    pub(super) fn new(id: String, kind: &'static str, user: &str) -> Self {
        let report = Report {
            id: id.clone(),
            kind,
            user: user.into(),
            state: State::Queued,
            created: Timestamp::now(),
            started: None,
            ended: None,
            progress: Standing::default(),
            result: None,
            problem: None,
            passage: None,
        };
        Self { id, report: Mutex::new(report), is_cancelled: watch::Sender::new(false) }
    }

    pub(crate) fn report(&self) -> Report {
        self.report.lock().clone()
    }

    pub(crate) fn report_without_result(&self) -> Report {
        Report { result: None, ..self.report() }
    }

    pub(crate) fn state(&self) -> State {
        self.report.lock().state
    }

    pub(super) fn ended(&self) -> Option<Timestamp> {
        self.report.lock().ended
    }

    pub(super) fn is_of(&self, user: Option<&str>) -> bool {
        user == Some(&self.report.lock().user)
    }

    /// Asks it to stop. What it has stored stays.
    pub(crate) fn cancel(&self) {
        self.is_cancelled.send_replace(true);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        *self.is_cancelled.borrow()
    }

    pub(super) async fn cancelled(&self) {
        _ = self.is_cancelled.subscribe().wait_for(|is_cancelled| *is_cancelled).await;
    }

    pub(crate) fn will_bring(&self, from: impl ToString, to: Address) {
        self.report.lock().passage = Some(Passage { from: from.to_string(), to });
    }

    pub(crate) fn will_read(&self, bytes: u64) {
        self.report.lock().progress.bytes_total = Some(bytes);
    }

    pub(crate) fn has_read(&self, bytes: usize) {
        self.report.lock().progress.bytes_read += bytes as u64;
    }

    pub(crate) fn note(&self, news: Progress) {
        let progress = &mut self.report.lock().progress;
        match news {
            Progress::Stored(records) => progress.stored = records,
            Progress::Stage(stage) => progress.stage = Some(stage),
            Progress::Notice(notice) => {
                progress.notices.push(notice);
                progress.notices.drain(..progress.notices.len().saturating_sub(MAX_NOTICES));
            }
        }
    }

    pub(super) fn start(&self) {
        let mut report = self.report.lock();
        (report.state, report.started) = (State::Running, Some(Timestamp::now()));
    }

    /// `None` if it never ran.
    pub(super) fn end(&self, outcome: Option<Result<Value>>) {
        let mut report = self.report.lock();
        report.ended = Some(Timestamp::now());
        (report.state, report.result, report.problem) = match outcome {
            Some(Ok(result)) => (State::Done, Some(result), None),
            Some(Err(problem)) if !self.is_cancelled() => (State::Failed, None, Some(problem)),
            _ => (State::Cancelled, None, None),
        };
        let state: &str = report.state.into();
        tracing::info!(job = self.id, kind = report.kind, user = report.user, state, "job ended");
    }
}
