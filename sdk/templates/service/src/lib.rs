//! Counts the lines, words and characters of a text.
//!
//! It needs no grant. Calling `service::state` or `service::catalog` would make it ask for one.

use stationer_sdk::service::{Request, Response, Service};
use stationer_sdk::{Error, Options, Result, export_service};

struct Counter;

impl Service for Counter {
    fn handle(request: Request, _context: &Options) -> Result<Response> {
        let text = str::from_utf8(&request.body)?;
        if text.is_empty() {
            return Err(Error::new("there is no text to count"));
        }
        let (lines, words) = (text.lines().count(), text.split_whitespace().count());
        let counts = format!("lines {lines}, words {words}, characters {}\n", text.chars().count());
        Ok(Response::ok("text/plain", counts))
    }
}

export_service!(Counter);
