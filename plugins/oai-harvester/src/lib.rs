//! Harvests an OAI-PMH 2.0 repository into a collection.
//!
//! A harvest is a task, and each step of it takes one page. What must outlast a crash is in the
//! [`checkpoint`]; the rest travels in the body that one step hands to the next.

mod address;
mod checkpoint;
mod client;
mod cut;
mod harvest;
mod page;
mod repeats;
mod report;
mod response;
mod retry;
mod sets;
mod settings;
mod store;
mod task;
mod time;
mod versions;
mod window;

use std::hash::Hasher;

use serde_json::json;
use siphasher::sip::SipHasher13;
use stationer_sdk::service::{Request, Response, Service};
use stationer_sdk::{Error, Options, Result, export_service};

use crate::harvest::{Harvest, Next};
use crate::settings::Settings;
use crate::task::{Source, Task};

const JSON: &str = "application/json";

struct Harvester;

impl Service for Harvester {
    fn handle(request: Request, context: &Options) -> Result<Response> {
        let mut task: Task = serde_json::from_slice(&request.body)
            .map_err(|cause| Error::new(format!("the input is not a harvest's JSON: {cause}")))?;
        let mut run = task.run.take().unwrap_or_default();
        let (source, settings) = (Source::of(&task)?, Settings::of(context)?);
        if task.check {
            return Ok(Response::ok(JSON, json!({ "source": source.key() }).to_string()));
        }
        match Harvest::open(&source, &settings, &mut run)?.step()? {
            Next::Done => Ok(Response::ok(JSON, serde_json::to_vec(&run.report)?)),
            Next::Step { wait_seconds, progress } => {
                let body = serde_json::to_vec(&Task { run: Some(run), ..task })?;
                Ok(Response { status: 202, ..Response::ok(JSON, body) }
                    .with_header("retry-after", wait_seconds)
                    .with_header("progress", progress))
            }
        }
    }
}

export_service!(Harvester);

/// A hash that is the same in every version, as stored keys need.
fn fingerprint<'a>(parts: impl IntoIterator<Item = &'a str>) -> u64 {
    let mut hasher = SipHasher13::new();
    for part in parts {
        hasher.write(part.as_bytes());
        hasher.write(&[0xFF]);
    }
    hasher.finish()
}

/// A server's words on one line, short enough for a message.
fn brief(text: &str) -> String {
    const MAX_BYTES: usize = 300;
    let end = text.floor_char_boundary(MAX_BYTES);
    let line = text[..end].split_whitespace().collect::<Vec<_>>().join(" ");
    if end < text.len() { line + "…" } else { line }
}
