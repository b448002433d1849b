//! Calling a service's operation step by step, until it stops answering 202.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use stationer_model::{Name, Options};
use stationer_sandbox::{Request, Response};

use super::Call;
use crate::components::Entry;
use crate::operation::go_on;
use crate::{Error, Io, Kind, Node, Progress, Result};

const MAX_DURATION: Duration = Duration::from_secs(7 * 24 * 3600);
const MAX_PAUSE: Duration = Duration::from_secs(3600);
const PAUSE_SLICE: Duration = Duration::from_millis(200);
const MAX_QUOTED_CHARS: usize = 500;

/// Gives the last response, whatever its status. `call` prepares each step.
pub(crate) fn take_steps(
    node: &Node,
    io: &dyn Io,
    mut request: Request,
    call: impl Fn(Arc<Entry>) -> Call,
) -> Result<Response> {
    let (started, mut stage) = (Instant::now(), request.target.clone());
    while started.elapsed() < MAX_DURATION {
        // Looked up for each step, so that an upgrade or a revocation takes hold.
        let service = node.registry.service(&request.target)?;
        let response = call(service).handle(&request, Options::new())?;
        if response.status != 202 {
            return Ok(response);
        }
        if let Some(progress) = header(&response.headers, "progress") {
            stage = progress.chars().take(MAX_QUOTED_CHARS).collect();
        }
        let seconds = header(&response.headers, "retry-after").and_then(|text| text.parse().ok());
        let length = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        pause(io, length.unwrap_or_default().min(MAX_PAUSE), &stage)?;
        request.body = response.body;
    }
    Err(Error::failed(format!("{} was stopped after seven days", request.target)))
}

/// The error for a last response whose status is not that of a success.
pub(crate) fn failed_with(operation: &Name, status: u16, body: &[u8]) -> Error {
    let kind = if (400..500).contains(&status) { Kind::Invalid } else { Kind::Failed };
    let body = String::from_utf8_lossy(body);
    Error::new(kind, format!("{operation} failed with status {status}: {body:.MAX_QUOTED_CHARS$}"))
}

pub(crate) fn header<'a>(headers: &'a [(String, String)], name: &str) -> Option<&'a str> {
    let found = headers.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
    found.map(|(_, value)| value.as_str())
}

/// Goes on telling of the stage, since that is how the user's leaving is noticed.
fn pause(io: &dyn Io, length: Duration, stage: &str) -> Result<()> {
    let end = Instant::now() + length;
    loop {
        io.progress(Progress::Stage(stage.into()));
        let left = end.saturating_duration_since(Instant::now());
        go_on(io)?;
        if left.is_zero() {
            return Ok(());
        }
        thread::sleep(left.min(PAUSE_SLICE));
    }
}
